"""Boolean functions with no biology: circuits, truth tables, BDDs and SAT."""
