"""Step 3: divide the equations into subsystems, and enumerate each."""
