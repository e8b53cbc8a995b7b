"""A statement as DuckDB parses it, and what its names mean."""
