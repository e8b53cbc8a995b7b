-- After intervene: each gene and level, its smallest intervention, and how many it is in.
SELECT gene, level, min(size) AS smallest, count(*) AS interventions
FROM intervention_genes
JOIN interventions USING (intervention)
GROUP BY gene, level
ORDER BY smallest, count(*) DESC, gene, level
