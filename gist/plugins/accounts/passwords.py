"""Hashing and storing passwords."""

from __future__ import annotations

import threading
from functools import cache

import argon2
import sqlalchemy as sa

from gist import per_process
from gist.plugins.accounts.tables import passwords, sessions

# Of OWASP's equivalent argon2id parameters, one that needs little memory; two hashes run at a time.
_hasher = argon2.PasswordHasher(time_cost=4, memory_cost=9 * 1024, parallelism=1)
_slots = per_process(lambda: threading.BoundedSemaphore(2))


@cache
def _decoy() -> str:
    return _hasher.hash("")


def verify(hashed: str | None, password: str) -> bool:
    """Takes as long without a hash as with one, so an unknown name looks like a wrong password."""
    with _slots():
        try:
            return _hasher.verify(hashed or _decoy(), password) and hashed is not None
        except argon2.exceptions.VerificationError:
            return False


def set_password(connection: sa.Connection, user_pk: int, password: str) -> bool:
    """Returns whether that changed it."""
    own = passwords.c.user_pk == user_pk
    stored = connection.scalar(sa.select(passwords.c.hash).where(own))
    if stored and verify(stored, password):
        return False
    remove_password(connection, user_pk)
    with _slots():
        hashed = _hasher.hash(password)
    connection.execute(passwords.insert().values(user_pk=user_pk, hash=hashed))
    return True


def remove_password(connection: sa.Connection, user_pk: int) -> None:
    """The sessions that were opened with it end too."""
    for table in (passwords, sessions):
        connection.execute(table.delete().where(table.c.user_pk == user_pk))
