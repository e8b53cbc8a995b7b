-- Each variable's share of the minimal trap spaces in which it is on, is off, and oscillates.
-- Rounding must not lift a sum of shares above 1.
SELECT
    name,
    sum("count") FILTER (level > 0) AS "count",
    least(sum(share) FILTER (level > 0), 1) AS share,
    max("count") FILTER (level = 0) AS off_count,
    max(share) FILTER (level = 0) AS off_share,
    max("count") FILTER (level IS NULL) AS oscillating_count,
    max(share) FILTER (level IS NULL) AS oscillating_share
FROM variable_levels
GROUP BY name, position
ORDER BY position
