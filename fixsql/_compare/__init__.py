"""Compare a set of states with something else: samples, expectations or another model."""
