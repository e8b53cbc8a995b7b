-- Each variable's share of the fixed points in which it is on.
SELECT name, sum("count") AS "count", least(sum(share), 1) AS share
FROM variable_levels
WHERE level > 0
GROUP BY name, position
ORDER BY position
