-- Each variable's share of the fixed points in which it is on; for trap spaces, also off and oscillating.
-- With no fixed point there is no share, and rounding must not lift a sum of shares above 1.
SELECT
    name,
    sum("count") AS "count",
    CASE WHEN sum(share) > 1 THEN 1 ELSE sum(share) END AS share
FROM variable_levels
WHERE level > 0
GROUP BY name, position
ORDER BY position
