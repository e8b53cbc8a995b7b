"""Networks and their names: what a model means, with no input or output."""
