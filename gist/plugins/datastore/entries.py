"""Where an entry is, what it holds, and who may use it: in Python for one, in SQL for many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

import msgspec
import sqlalchemy as sa

from gist import ApiError, Caller, Expression, constant, late, value_list
from gist.plugins.datastore.json_sql import any_member, to_text
from gist.plugins.datastore.protection import OPEN, Protection
from gist.plugins.datastore.tables import entries
from gist.plugins.types import Sharing

#: In place of a user's id: the store that all users share.
SHARED = ""


@dataclass(frozen=True)
class Address:
    """A namespace, or a key in it, as one caller asks for it."""

    caller: Caller
    user: str
    namespace: str
    key: str = ""
    protection: Protection = OPEN

    def __str__(self) -> str:
        where = f"namespace '{self.namespace}'"
        return f"key '{self.key}' in the {where}" if self.key else where

    def is_shown(self) -> bool:
        """False if the namespace must look unused to the caller; a 403 if it is closed to them."""
        return self.protection.shows_to(self.caller)

    def missing(self) -> ApiError:
        return ApiError(404, f"There is no {self}.", "E1005")


@dataclass(frozen=True)
class Content:
    """A value as it is stored: JSON text, or what a key has made of it."""

    value: str | None
    sealed: bytes | None = None
    key_id: str | None = None
    size: int = 0

    @classmethod
    def plain(cls, text: bytes) -> Content:
        return cls(text.decode(), size=len(text))


@dataclass(frozen=True)
class Entry:
    sharing: Sharing
    revision: str
    content: Content

    @classmethod
    def readable(cls, row: Sequence[Any], address: Address) -> Entry:
        """The entry in a row of `select_entry`, if its sharing lets the caller read it."""
        owner, public, grants, revision, *content = row
        sharing = readable_sharing(owner, public, grants, address)
        return cls(sharing, revision, Content(*content))


SHARING_COLUMNS = (
    entries.c.owner,
    entries.c.public_access,
    to_text(entries.c.grants).label("grants"),
)


def sharing_of(owner: str, public: str, grants: str | None) -> Sharing:
    by_kind: dict[str, dict[str, str]] = {"user": {}, "group": {}}
    for principal, access in msgspec.json.decode(grants).items() if grants else ():
        kind, _, id_ = principal.partition(":")
        by_kind[kind][id_] = access
    return Sharing(owner, public, by_kind["user"], by_kind["group"])


def readable_sharing(owner: str, public: str, grants: str | None, address: Address) -> Sharing:
    sharing = sharing_of(owner, public, grants)
    if not sharing.allows(address.caller, "r"):
        raise ApiError(403, f"You may not read the {address}.", "E1006")
    return sharing


def given(name: str, type_: Any = sa.Text) -> Expression:
    """A parameter: this dotted attribute of what the statement is run with.

    The conditions below expect that to have an `address`.
    """
    return late(attrgetter(name), type_)


@dataclass(frozen=True)
class At:
    """What to run a statement with, if it needs no more than an address."""

    address: Address


def in_namespace() -> Expression:
    in_store = entries.c.user_id == given("address.user")
    return sa.and_(in_store, entries.c.namespace == given("address.namespace"))


def at_key() -> Expression:
    return sa.and_(in_namespace(), entries.c.key == given("address.key"))


def caller_may(right: Literal["r", "w"]) -> Expression:
    """`Sharing.allows` in SQL."""
    principals = value_list(given("address.caller.principals"))

    def gives(access: Expression) -> Expression:
        return access.like(constant("r%" if right == "r" else "_w%"))

    def to_caller(principal: Expression, access: Expression) -> Expression:
        return sa.and_(principal.in_(principals), gives(access))

    return sa.or_(
        gives(entries.c.public_access),
        entries.c.owner == given("address.caller.id"),
        given("address.caller.is_superuser", sa.Boolean),
        sa.and_(entries.c.grants.is_not(None), any_member(entries.c.grants, to_caller)),
    )


def select_entry() -> sa.Select[Any]:
    c = entries.c
    return sa.select(*SHARING_COLUMNS, c.revision, to_text(c.value), c.sealed, c.key_id).where(
        at_key()
    )
