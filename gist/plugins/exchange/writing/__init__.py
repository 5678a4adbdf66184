"""Staged drafts to rows, inside one transaction."""
