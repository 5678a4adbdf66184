"""API tokens and session keys: random secrets that stand for a user, stored only as digests."""

from __future__ import annotations

import hashlib
import secrets
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gist.plugins.accounts.tables import passwords, sessions, tokens
from gist.plugins.types import ChangeWritten, User, now

_users = User.__table__


def digest(key: str) -> str:
    """A key is too random to be guessed, so a quick hash will do."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def issue(
    connection: sa.Connection,
    table: sa.Table,
    user_pk: int,
    expires: datetime | None,
    **values: Any,
) -> str:
    """Store a new key, and return it."""
    key = f"gist_{secrets.token_hex(24)}"
    row = {"digest": digest(key), "user_pk": user_pk, "expires": expires, **values}
    connection.execute(table.insert().values(row))
    return key


def open_session(connection: sa.Connection, user_pk: int, expires: datetime) -> str:
    connection.execute(sessions.delete().where(sessions.c.expires < now()))
    return issue(connection, sessions, user_pk, expires)


def close_session(connection: sa.Connection, key: str) -> None:
    connection.execute(sessions.delete().where(sessions.c.digest == digest(key)))


def revoke_orphans(event: ChangeWritten) -> None:
    """A deleted user keeps its `pk`, so its secrets would work again if the id came back."""
    if _users in event.change.beyond_rows:
        deleted = sa.select(_users.c.pk).where(~_users.c.present)
        for table in (passwords, tokens, sessions):
            event.change.connection.execute(table.delete().where(table.c.user_pk.in_(deleted)))
