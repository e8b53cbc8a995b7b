-- How many rows a join would have, without making them.
SELECT coalesce(sum(left_rows * right_rows), 0)
FROM (SELECT {shared}, count(*) AS left_rows FROM {left} GROUP BY ALL)
NATURAL JOIN (SELECT {shared}, count(*) AS right_rows FROM {right} GROUP BY ALL)
