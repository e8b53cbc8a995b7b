-- Made on demand for a query that names it: how many fixed points have each variable at each level.
CREATE TEMP TABLE variable_levels (
    name VARCHAR,
    position INTEGER,
    level TINYINT,
    "count" {count_type},
    share DOUBLE
)
