"""What a copy remembers of its source. No credential is among it."""

import sqlalchemy as sa

from gist import Text
from gist.plugins.types import Integer

metadata = sa.MetaData()

#: Always one row.
status = sa.Table(
    "gist_pull_status",
    metadata,
    #: Goes up with each pull, so that one that was overtaken by another can tell.
    sa.Column("number", Integer, primary_key=True, autoincrement=False),
    sa.Column("url", Text),
    sa.Column("system_id", Text),
    #: When the last good pull began, by our clock.
    sa.Column("pulled_at", sa.DateTime),
    #: From when a follower may claim the next pull, and the one that claimed the last.
    sa.Column("due", sa.DateTime),
    sa.Column("claimed_by", Text),
)

followed_types = sa.Table(
    "gist_pull_type",
    metadata,
    sa.Column("name", Text, primary_key=True),
    #: The source's clock when the last pull of this type began.
    sa.Column("server_date", sa.DateTime, nullable=False),
    #: Our clock when all its objects were last compared.
    sa.Column("compared_at", sa.DateTime, nullable=False),
)

#: The objects that the source has, each with its `lastUpdated` as the source spells it.
followed_objects = sa.Table(
    "gist_pull_object",
    metadata,
    sa.Column("type", Text, primary_key=True),
    sa.Column("uid", Text, primary_key=True),
    sa.Column("stamp", Text, nullable=False),
    sqlite_with_rowid=False,
)
