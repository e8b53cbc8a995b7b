"""What is read from a solved set: its rows, their ranks, and marginals."""
