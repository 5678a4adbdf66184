"""Engines, transactions, compiled statements and migrations."""
