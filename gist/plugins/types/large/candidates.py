"""Starts a filtered list from the keys that an index finds, if they are few.

If they are many, it is faster to read the rows in the list's order until the page is full.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from gist import (
    ApiError,
    Call,
    Database,
    Expression,
    FilterEntry,
    Query,
    Row,
    Statement,
    Type,
    by_dialect,
    late,
)

#: Fetching a row that an index found costs about as much as scanning this many.
_COST_OF_A_MATCH = 8
#: An `eq` or `in` on one of these has an index of its own, and seldom finds many.
_SELECTIVE = {("id",), ("code",), ("name",), ("parent",), ("parent", "id")}


def is_one_of(key: Expression, few: sa.Select[Any] | sa.CompoundSelect[Any]) -> Expression:
    """Makes the database start from these keys. PostgreSQL assumes that an array is short."""
    in_array = key == sa.any_(sa.func.array(few.scalar_subquery()))
    return by_dialect(key.in_(few), in_array, sa.Boolean)


def can_narrow(type_: Type, call: Call, table: sa.Table) -> bool:
    """Whether this is a filtered list of the table as it is today, which its indexes describe."""
    is_ours = type_.source is table and type_.database is None
    return is_ours and bool(call.query.filters) and call.query.as_of is None


def reads_all(call: Call) -> bool:
    """Whether the request would read the whole table, rather than stop at a full page."""
    query = call.query
    is_collection = call.id is not None and not query.inverse
    if is_collection or any(_is_selective(query, entry) for entry in query.filters):
        return False
    return query.total or query.paging == "none" or bool(query.facets)


def _is_selective(query: Query, entry: FilterEntry) -> bool:
    operator = entry.operator.names[0]
    if entry.path == ("path",) and operator in ("startsWith", "$like"):
        finds_few = "/" in "".join(entry.values).strip("/")  # A subtree below a root.
    else:
        finds_few = entry.path in _SELECTIVE and operator in ("eq", "in") and not entry.digits
    return finds_few and query.requires(entry)


def most_matches(call: Call, rows: int, *, scans: bool) -> int:
    """With more, it is cheaper to read rows until a page is full or, if it `scans`, all rows.

    To fill a page from `m` matches takes `wanted * rows / m` rows, which is `m` at this root.
    """
    wanted = rows if scans else min(rows, call.query.page * call.query.page_size)
    return math.ceil(min(math.sqrt(rows * wanted), rows / _COST_OF_A_MATCH))


class Candidates(ABC):
    """One of a type's `narrowings`. It first asks the index whether the candidates are few."""

    def __init__(self, database: Database, table: sa.Table) -> None:
        self._database, self.table = database, table
        #: The size of the table when the index was last asked. Until then, a guess.
        self._rows = 100_000

    @abstractmethod
    def wanted(self, type_: Type, call: Call) -> object:
        """What to look for, which `select` reads as `call.found[self]`. None if it can't help."""

    @abstractmethod
    def select(self) -> sa.Select[Any]:
        """Keys, among which are those of all matches."""

    def scans(self, call: Call) -> bool:
        """Whether every row would be read otherwise."""
        return reads_all(call)

    def applies(self) -> Expression:
        """False where the data shows that `select` could miss a match, or finds many."""
        return sa.true()

    def __call__(self, type_: Type, call: Call) -> Callable[[Row], Expression] | None:
        if not can_narrow(type_, call, self.table):
            return None
        if call.found:
            return None  # Another has asked, and a request has at most two statements.
        try:
            wanted = self.wanted(type_, call)
        except (ValueError, ApiError):
            return None  # The filter itself will say what is wrong with its value.
        if wanted is None:
            return None
        call.found[self] = wanted
        are_few, rows = self._probe.one(call)
        self._rows = rows or 0
        return self._narrow if are_few else None

    def _narrow(self, row: Row) -> Expression:
        return is_one_of(row.c.pk, self.select())

    @cached_property
    def _probe(self) -> Statement:
        def most(call: Call) -> int:
            return most_matches(call, self._rows, scans=self.scans(call))

        beyond = self.select().limit(sa.literal_column("1")).offset(late(most, sa.BigInteger))
        are_few = sa.case((self.applies(), beyond.scalar_subquery().is_(None)), else_=sa.false())
        rows = sa.select(sa.func.max(self.table.c.pk)).scalar_subquery()
        return Statement(sa.select(are_few, rows), self._database)
