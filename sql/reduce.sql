-- The rows of one join that extend to a fixed point: those that the next join, already reduced,
-- still uses.
CREATE TEMP TABLE {result} AS
SELECT *
FROM (SELECT {columns} FROM {left} NATURAL JOIN {right}) AS joined
{survivors}
