"""What readers put a network together with."""
