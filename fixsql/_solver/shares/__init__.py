"""In how many fixed points each variable is on, read from the factored solution."""
