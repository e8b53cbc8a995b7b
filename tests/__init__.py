"""A regular package, because mpbn, which a benchmark peer needs, installs one of this name."""
