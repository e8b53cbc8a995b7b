-- After screen: the pairs that move a mean or a share further than either gene does alone.
-- Both genes must have been screened alone, and each of the three must leave something to count.
WITH
effects AS (
    SELECT perturbation, phenotype, size, change, coalesce(*COLUMNS('^(share|mean)$')) AS value
    FROM screen_effects
    WHERE change IS NOT NULL
),
singles AS (FROM effects JOIN screen_genes USING (perturbation) WHERE size = 1),
pairs AS (
    SELECT
        pair.perturbation,
        pair.phenotype,
        pair.value,
        pair.change,
        arg_max(single.perturbation, (sign(pair.change) * single.change, single.perturbation))
            AS best_single,
        abs(pair.change) - max(sign(pair.change) * single.change) AS further_by
    FROM effects AS pair
    JOIN screen_genes AS member ON member.perturbation = pair.perturbation
    JOIN singles AS single
        ON (single.phenotype, single.gene, single.level) = (pair.phenotype, member.gene, member.level)
    WHERE pair.size = 2 AND pair.change <> 0
    GROUP BY pair.perturbation, pair.phenotype, pair.value, pair.change
    HAVING count(*) = 2
)
SELECT perturbation, phenotype, value, change, best_single, further_by
FROM pairs
WHERE further_by > 0
UNION ALL BY NAME
SELECT error('this screen has no pairs with a mean or a phenotype; screen again with --depth 2 and --mean')
    AS perturbation
WHERE NOT EXISTS (FROM screen_effects WHERE size = 2 AND phenotype IS NOT NULL)
ORDER BY phenotype, sign(change), further_by DESC, perturbation
