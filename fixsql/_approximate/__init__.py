"""Answers that need no count: the first rows, and approximate counting by importance sampling."""
