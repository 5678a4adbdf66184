"""Starts a list from the keys that an index finds, if they are few. Else its order is better."""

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
    Row,
    Statement,
    Type,
    by_dialect,
    late,
)

#: Fetching a row that an index found costs about as much as scanning this many.
_COST_OF_A_MATCH = 8


def is_one_of(key: Expression, few: sa.Select[Any] | sa.CompoundSelect[Any]) -> Expression:
    """Makes the database start from these keys. PostgreSQL takes an array to be short."""
    in_array = key == sa.any_(sa.func.array(few.scalar_subquery()))
    return by_dialect(key.in_(few), in_array, sa.Boolean)


def can_narrow(type_: Type, call: Call, table: sa.Table) -> bool:
    """Whether this is a filtered list of the table as it is today, which its indexes describe."""
    is_ours = type_.source is table and type_.database is None
    return is_ours and bool(call.query.filters) and call.query.as_of is None


def reads_all(call: Call) -> bool:
    query = call.query
    return query.total or query.paging == "none" or bool(query.facets)


def most_matches(call: Call, rows: int, *, scans: bool) -> int:
    """With more, it is cheaper to read rows until a page is full or, if it `scans`, all rows."""
    wanted = rows if scans else min(rows, call.query.page * call.query.page_size)
    return math.ceil(min(math.sqrt(rows * wanted), rows / _COST_OF_A_MATCH))


class Candidates(ABC):
    """A narrowing. A statement of its own asks the index whether they are few."""

    def __init__(self, database: Database, table: sa.Table) -> None:
        self._database, self.table = database, table
        #: As of the last time that it asked.
        self._rows = 100_000

    @abstractmethod
    def wanted(self, type_: Type, call: Call) -> object:
        """What `select` finds in `call.found[self]`, or None if the request has no use for it."""

    @abstractmethod
    def select(self) -> sa.Select[Any]:
        """Keys, among which are those of all matches."""

    def scans(self, call: Call) -> bool:
        """Whether every row would be read otherwise."""
        return reads_all(call)

    def is_sound(self) -> Expression:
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
        are_few = sa.and_(self.is_sound(), beyond.scalar_subquery().is_(None))
        rows = sa.select(sa.func.max(self.table.c.pk)).scalar_subquery()
        return Statement(sa.select(are_few, rows), self._database)
