"""The one write path for metadata. `path.py` runs its stages.

records > validation/ > drafts, held in staging.py > authorization.py > storage/ > rows
"""
