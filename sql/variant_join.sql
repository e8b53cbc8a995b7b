-- One join of a screen's pass. Tables are packed as in join.sql, and also have the column `first`:
-- the change whose effect a row is, or 0. A row has at most one such change, so {pairs} joins
-- the changed rows of each side only with the unchanged rows of the other. Rows that cancel go.
SELECT *
FROM (SELECT {columns} FROM ({pairs}) GROUP BY ALL)
WHERE {is_not_zero}
