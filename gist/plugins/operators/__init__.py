"""The filter operators."""
