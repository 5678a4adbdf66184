"""The field transformers."""
