"""The result database, and other places that fixed points are written to."""
