-- After screen: the smallest perturbations that force each phenotype, or prevent it.
-- Something must remain to count, and the phenotype's own genes are left out.
WITH
results AS (
    -- Counts are compared as text, which is exact at any size. UNPIVOT needs a column even if
    -- there is no phenotype, and gives no row for a NULL.
    UNPIVOT (SELECT COLUMNS(*)::VARCHAR, NULL::VARCHAR AS " " FROM screen)
    ON COLUMNS(* EXCLUDE (perturbation, "count"))
    INTO NAME phenotype VALUE matching
),
own AS (
    SELECT phenotype, unnest(from_json(genes, '["VARCHAR"]')) AS gene FROM screen_phenotypes
),
decisive AS (
    SELECT
        perturbation,
        phenotype,
        CASE WHEN matching = '0' THEN 'prevents' ELSE 'forces' END AS effect,
        coalesce(size, 0) AS size
    FROM results
    SEMI JOIN screen_phenotypes USING (phenotype)
    -- A phenotype that comes and goes is neither forced nor prevented.
    ANTI JOIN screen_undecided USING (perturbation, phenotype)
    LEFT JOIN (SELECT perturbation, count(*) AS size FROM screen_genes GROUP BY ALL)
        USING (perturbation)
    ANTI JOIN (FROM screen_genes JOIN own USING (gene)) USING (perturbation, phenotype)
    WHERE "count"::VARCHAR <> '0' AND matching IN ("count"::VARCHAR, '0')
),
needed AS (
    -- What the model does by itself needs no perturbation.
    FROM decisive
    QUALIFY size = 0 OR min(size) OVER (PARTITION BY phenotype, effect) > 0
),
members AS (FROM needed JOIN screen_genes USING (perturbation)),
with_a_smaller_hit AS (
    SELECT whole.perturbation, phenotype
    FROM members AS whole
    JOIN (FROM members WHERE size < (SELECT max(size) FROM needed)) AS part
        USING (phenotype, effect, gene, level)
    WHERE part.size < whole.size
    GROUP BY whole.perturbation, phenotype, part.perturbation, part.size
    HAVING count(*) = part.size
)
FROM needed
JOIN (SELECT perturbation, "count" FROM screen) USING (perturbation)
ANTI JOIN with_a_smaller_hit USING (perturbation, phenotype)
UNION ALL BY NAME
SELECT error('this screen has no phenotype; screen again with --where, or try --saved effects')
    AS perturbation
WHERE NOT EXISTS (FROM screen_phenotypes)
ORDER BY phenotype, effect, size, perturbation
