"""What a type is, and how one is read from a SQLAlchemy model."""
