"""Looks up users and their rights, and remembers them for a moment."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import msgspec
import sqlalchemy as sa

from gist import Caller, Service
from gist.plugins.accounts.keys import digest
from gist.plugins.accounts.tables import passwords
from gist.plugins.types import User, UserGroup, UserRole, metadata, now, stamp

#: How long a change made by another process can go unseen.
FRESH_SECONDS = 2.0
LONGEST_NAME = 255
_MOST_REMEMBERED = 10_000
_NEVER_READ: tuple[float, Any] = (-math.inf, None)

T = TypeVar("T")

_users, _groups, _roles = User.__table__, UserGroup.__table__, UserRole.__table__
_group_members = metadata.tables["dhis2_user_group__users"]
user_roles = metadata.tables["dhis2_user__user_roles"]


@dataclass(frozen=True)
class Account:
    pk: int
    caller: Caller
    password_hash: str | None
    #: False if the user is disabled, or the account has expired.
    active: bool
    #: The metadata's stamp when this was read.
    stamp: str | None = None


class Directory:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._remembered: dict[tuple[str, str], tuple[float, Any]] = {}

    def forget(self) -> None:
        # A look-up that is under way keeps the old dictionary, and so can't put stale rights back.
        self._remembered = {}

    def by_username(self, username: str) -> Account | None:
        return self._by("username", username)

    def by_id(self, id_: str) -> Account | None:
        return self._by("uid", id_)

    def by_key(self, table: sa.Table, key: str) -> Account | None:
        """The holder of a token or a session that has not expired."""
        hashed = digest(key)
        held = self._recall((table.name, hashed), lambda db: _load_key(db, table, hashed))
        return held[0] if held and (held[1] is None or held[1] > now()) else None

    def _by(self, column: str, value: str) -> Account | None:
        if len(value) > LONGEST_NAME or "\0" in value:
            return None
        return self._recall((column, value), lambda db: _load(db, _users.c[column] == value))

    def _recall(self, key: tuple[str, str], load: Callable[[sa.Connection], T]) -> T:
        remembered, started = self._remembered, time.monotonic()
        found: T
        read_at, found = remembered.get(key, _NEVER_READ)
        if started - read_at > FRESH_SECONDS:
            with self._service.database.read() as connection:
                found = load(connection)
            if len(remembered) >= _MOST_REMEMBERED:
                remembered.clear()
            remembered[key] = (started, found)
        return found


def _load_key(
    connection: sa.Connection, table: sa.Table, hashed: str
) -> tuple[Account | None, datetime | None] | None:
    key = connection.execute(sa.select(table).where(table.c.digest == hashed)).first()
    return (_load(connection, _users.c.pk == key.user_pk), key.expires) if key else None


def _load(connection: sa.Connection, which: sa.ColumnElement[bool]) -> Account | None:
    source = _users.outerjoin(passwords, passwords.c.user_pk == _users.c.pk)
    columns = (_users, passwords.c.hash, stamp.label("stamp"))
    select = sa.select(*columns).select_from(source).where(which, _users.c.present)
    user = connection.execute(select.order_by(_users.c.pk)).first()
    if user is None:
        return None
    groups = connection.scalars(
        sa.select(_groups.c.uid)
        .join(_group_members, _group_members.c.holder == _groups.c.pk)
        .where(_group_members.c.member == user.pk, _groups.c.present)
    )
    group_ids = frozenset(groups)
    lists = connection.scalars(
        sa.select(_roles.c.authorities)
        .join(user_roles, user_roles.c.member == _roles.c.pk)
        .where(user_roles.c.holder == user.pk, _roles.c.present)
    )
    authorities = frozenset(str(a) for text in lists if text for a in msgspec.json.decode(text))
    settings = msgspec.json.decode(user.settings or "{}")
    locale = settings.get("keyDbLocale") or settings.get("keyUiLocale")
    caller = Caller(user.uid, user.username, group_ids, authorities, locale and str(locale))
    expired = user.account_expiry is not None and user.account_expiry < now()
    return Account(user.pk, caller, user.hash, not user.disabled and not expired, user.stamp)
