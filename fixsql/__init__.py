"""Every fixed point of a Boolean network, as a DuckDB database."""
