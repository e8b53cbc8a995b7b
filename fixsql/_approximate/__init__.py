"""Answers that need no count: the first rows, and the draws of an estimate."""
