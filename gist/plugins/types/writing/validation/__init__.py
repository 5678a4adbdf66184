"""Validates records and makes drafts: values as they will be stored, with references by id."""
