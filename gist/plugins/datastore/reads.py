"""Reads of values and of the lists of names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import sqlalchemy as sa

from gist import Database, Statement, late
from gist.plugins.datastore.entries import (
    Address,
    At,
    Entry,
    caller_may,
    given,
    in_namespace,
    select_entry,
)
from gist.plugins.datastore.tables import entries

KEYS_PER_BATCH = 2000


@dataclass(frozen=True)
class _Listing:
    address: Address
    since: datetime
    after: str = ""


class Reads:
    def __init__(self, database: Database) -> None:
        self._entry = Statement(select_entry(), database)
        self._namespaces = Statement(_select_namespaces(), database)
        self._keys = Statement(_select_keys(), database)
        self._any = Statement(sa.select(entries.c.key).where(in_namespace()).limit(1), database)

    def entry(self, address: Address) -> Entry:
        row = self._entry.one(At(address)) if address.is_shown() else None
        if row is None:
            raise address.missing()
        return Entry.readable(row, address)

    def namespaces(self, user: str) -> list[str]:
        return [name for (name,) in self._namespaces.rows(user)]

    def keys(self, address: Address, since: datetime) -> Iterator[list[str]]:
        """The keys that the caller may read, in batches: at least one, and only the last short."""
        if not address.is_shown():
            raise address.missing()
        listing = _Listing(address, since)
        while True:
            keys = [key for (key,) in self._keys.rows(listing)]
            if not (keys or listing.after or self._any.one(listing)):
                raise address.missing()
            yield keys
            if len(keys) < KEYS_PER_BATCH:
                return
            listing = replace(listing, after=keys[-1])


def _select_keys() -> sa.Select[str]:
    c = entries.c
    wanted = (c.key > given("after"), c.last_updated >= given("since", sa.DateTime))
    select = sa.select(c.key).where(in_namespace(), *wanted, caller_may("r"))
    return select.order_by(c.key).limit(KEYS_PER_BATCH)


def _select_namespaces() -> sa.Select[str]:
    """Hops through the index from one name to the next, where DISTINCT would read every entry."""
    name = entries.c.namespace
    first = sa.select(name).where(entries.c.user_id == late(str, sa.Text)).order_by(name).limit(1)
    names = sa.select(first.scalar_subquery().label("name")).cte("names", recursive=True)
    following = first.where(name > names.c.name).scalar_subquery()
    names = names.union_all(sa.select(following).where(names.c.name.is_not(None)))
    return sa.select(names.c.name).where(names.c.name.is_not(None)).order_by(names.c.name)
