"""Step 4: combine the subsystems by natural joins in DuckDB."""
