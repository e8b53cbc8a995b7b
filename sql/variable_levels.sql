-- Made on demand for a query that names it: how many rows have each variable at each level.
-- The level is NULL for the trap spaces in which the variable oscillates.
CREATE TEMP TABLE variable_levels (
    name VARCHAR,
    position INTEGER,
    level TINYINT,
    "count" {count_type},
    share DOUBLE
)
