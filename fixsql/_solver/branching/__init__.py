"""The fallback for what is too wide to join: SAT, splitting and the cache."""
