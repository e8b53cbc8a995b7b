-- The number of fixed points, or of trap spaces, for each combination of the inputs that has any.
SELECT {inputs}count(*) AS "count"
FROM {table}
GROUP BY ALL
ORDER BY ALL
