"""Where secrets are kept: apart from the users, so that no type, export or history has them."""

import sqlalchemy as sa

from gist import Text
from gist.plugins.types.columns import Integer

metadata = sa.MetaData()

passwords = sa.Table(
    "account_password",
    metadata,
    sa.Column("user_pk", Integer, primary_key=True, autoincrement=False),
    sa.Column("hash", Text, nullable=False),
)
