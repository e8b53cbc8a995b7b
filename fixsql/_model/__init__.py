"""Circuits and networks: what a model means, with no input or output."""
