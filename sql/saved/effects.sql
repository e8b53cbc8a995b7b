-- After screen: what changes each phenotype's share (or else the count), largest change first.
SELECT perturbation, effects.phenotype, screen."count", effects.share, effects.change
FROM screen_effects AS effects
JOIN (SELECT perturbation, "count" FROM screen) AS screen USING (perturbation)
WHERE effects.set_aside IS NULL
ORDER BY effects.phenotype, abs(effects.change) DESC, effects.change DESC, effects.size, perturbation
