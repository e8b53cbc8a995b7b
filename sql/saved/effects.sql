-- After screen: what changes each share or mean (or else the count), largest change first.
SELECT
    perturbation,
    effects.phenotype,
    screen."count",
    effects.* EXCLUDE (perturbation, phenotype, size, set_aside)
FROM screen_effects AS effects
JOIN (SELECT perturbation, "count" FROM screen) AS screen USING (perturbation)
WHERE effects.set_aside IS NULL
ORDER BY effects.phenotype, abs(effects.change) DESC, effects.change DESC, effects.size, perturbation
