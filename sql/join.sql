-- One join of step 4. Working tables pack their variables into words k0, k1, ... and carry a
-- weight: the number of ways to fill in the variables that were already summed away. Each side
-- exposes the shared variables as shared0, shared1, ..., the only names that the two have in
-- common, so weights never become join keys.
CREATE TEMP TABLE {result} AS
SELECT {columns}
FROM {left}
NATURAL JOIN {right}
{grouping}
