"""Other databases, and our own, through SQLAlchemy."""
