"""Step 2: simplify the equations."""
