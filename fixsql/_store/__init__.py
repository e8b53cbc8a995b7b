"""The result database: writing, reading and verifying it."""
