"""Users' SQL: what may run, and its route through the solver."""
