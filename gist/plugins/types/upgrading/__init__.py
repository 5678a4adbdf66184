"""Moves what imports kept as unknown into the tables and columns that a migration has added.

It runs once, in the migration's transaction, and is no change to the metadata. History runs the
same code on its own tables, with a subclass of `Rows`.
"""
