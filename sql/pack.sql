-- A subsystem as step 4 reads it: shared variables packed into words, the others counted.
CREATE TEMP TABLE {table}_packed AS
SELECT {words}, count(*) AS weight FROM {table} GROUP BY ALL
