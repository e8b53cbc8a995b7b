"""Screens of knock-outs and over-expressions."""
