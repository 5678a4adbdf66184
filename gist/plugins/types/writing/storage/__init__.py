"""Stores drafts as rows, with the checks that need the database: uniqueness and references."""
