"""One table holds the entries of both stores."""

import sqlalchemy as sa

from gist import Text
from gist.plugins.datastore.json_sql import Document

metadata = sa.MetaData()

entries = sa.Table(
    "datastore_entry",
    metadata,
    # The id of the user whose own store this is; empty in the shared store.
    sa.Column("user_id", Text, primary_key=True),
    sa.Column("namespace", Text, primary_key=True),
    sa.Column("key", Text, primary_key=True),
    sa.Column("uid", Text, nullable=False, unique=True),
    sa.Column("created", sa.DateTime, nullable=False),
    sa.Column("last_updated", sa.DateTime, nullable=False),
    sa.Column("last_updated_by", Text, nullable=False),
    # The creator, for good.
    sa.Column("owner", Text, nullable=False),
    sa.Column("public_access", Text, nullable=False),
    # Access strings by principal, or NULL. They are in the row, so that its lock covers them.
    sa.Column("grants", Document),
    # Random, and new with each value. A hash of the value would give an encrypted one away.
    sa.Column("revision", Text, nullable=False),
    # The bytes that queries can see, by which they plan their memory.
    sa.Column("size", sa.Integer, nullable=False),
    sa.Column("key_id", Text),
    # The large columns come last, since SQLite reads a row from its start.
    sa.Column("sealed", sa.LargeBinary),
    sa.Column("value", Document),
    sa.CheckConstraint("(value IS NULL) <> (sealed IS NULL)", name="datastore_entry_one_form"),
)

is_encrypted = entries.c.key_id.is_not(None)
sa.Index(
    "ix_datastore_entry_by_key_id",
    entries.c.key_id,
    sqlite_where=is_encrypted,
    postgresql_where=is_encrypted,
)
