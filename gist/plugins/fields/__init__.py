"""The synthetic fields."""
