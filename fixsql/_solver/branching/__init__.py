"""For components that are too wide to join: the backbone, branching, and the component cache."""
