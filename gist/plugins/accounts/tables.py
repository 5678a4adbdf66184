"""Where secrets are kept: apart from the users, so that no type, export or history has them."""

import sqlalchemy as sa

from gist import Text
from gist.plugins.types import Integer

metadata = sa.MetaData()

passwords = sa.Table(
    "account_password",
    metadata,
    sa.Column("user_pk", Integer, primary_key=True, autoincrement=False),
    sa.Column("hash", Text, nullable=False),
)

tokens = sa.Table(
    "account_token",
    metadata,
    sa.Column("digest", Text, primary_key=True),
    #: What a token is listed and revoked by. It is no secret.
    sa.Column("id", Text, nullable=False, unique=True),
    sa.Column("user_pk", Integer, nullable=False),
    sa.Column("label", Text, nullable=False),
    sa.Column("created", sa.DateTime, nullable=False),
    sa.Column("expires", sa.DateTime),
)

sessions = sa.Table(
    "account_session",
    metadata,
    sa.Column("digest", Text, primary_key=True),
    sa.Column("user_pk", Integer, nullable=False, index=True),
    sa.Column("expires", sa.DateTime, nullable=False, index=True),
)
