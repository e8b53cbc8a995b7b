-- The combinations of the free inputs that have no fixed point, so that the network only cycles.
SELECT * FROM {input_levels}
EXCEPT
SELECT DISTINCT {input_columns} FROM fixed_points
ORDER BY ALL
