"""Ways to answer a SELECT on ``fixed_points`` without reading every row. See routing.py."""
