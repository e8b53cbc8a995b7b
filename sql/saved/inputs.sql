-- The number of fixed points for each combination of the free inputs.
SELECT {inputs}count(*) AS "count"
FROM fixed_points
GROUP BY ALL
ORDER BY ALL
