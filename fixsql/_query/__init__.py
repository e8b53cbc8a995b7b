"""Questions about a set of fixed points: filters, groups and SQL, at any size."""
