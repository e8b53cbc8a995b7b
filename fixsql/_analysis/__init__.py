"""Screens, verification, explanations and pictures."""
