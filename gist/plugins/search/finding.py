"""Decides whether an index beats a scan that stops at a full page, and what to ask it for."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Protocol

import sqlalchemy as sa

from gist import Call, Database, Expression, Row, Statement, Type, fold, late, value_list
from gist.plugins.search.texts import requirements, text_of
from gist.plugins.types import can_narrow, is_one_of, most_matches, reads_all

_FRESH_SECONDS = 5.0
_SAMPLED, _SAMPLED_LENGTH = 1500, 300
#: A table that has grown by this factor is sampled again.
_GROWTH = 1.1
#: An index reads the whole list of each trigram that it is asked for, so it gets the rarest.
_MOST_TRIGRAMS = 4


class Dialect(Protocol):
    def has_index(self, table: sa.Table) -> Expression: ...

    def spell(self, pieces: Sequence[str], rarest: Callable[[str], list[str]]) -> str:
        """What `candidates` takes to find the objects that have one of these pieces."""

    def candidates(self, table: sa.Table, spelt: Expression) -> Any: ...


def _trigrams(text: str) -> set[str]:
    return {text[at : at + 3] for at in range(len(text) - 2)}


class _Sample:
    """The texts of rows from all over a table. They only choose the plan, so they may be old."""

    def __init__(self, texts: list[str], rows: int) -> None:
        self._texts, self.rows = texts, rows
        counts = Counter(trigram for text in texts for trigram in _trigrams(text))
        self._common = {trigram: count for trigram, count in counts.items() if count > 1}

    def matches(self, piece: str) -> float:
        """An estimate of how many rows of the table have it."""
        if not self._common.keys() >= _trigrams(piece):
            return 0
        return self.rows * sum([piece in text for text in self._texts]) / len(self._texts)

    def rarest(self, piece: str) -> list[str]:
        ranked = sorted((self._common.get(trigram, 0), trigram) for trigram in _trigrams(piece))
        return [trigram for _, trigram in ranked[:_MOST_TRIGRAMS]]


class Finder:
    """One of a type's `narrowings`: the objects that the trigram index of a table finds."""

    def __init__(self, database: Database, table: sa.Table, dialect: Dialect) -> None:
        self._database, self._table, self._dialect = database, table, dialect
        #: None while there is no index.
        self._sample: _Sample | None = None
        self._looked_at = -math.inf

    def look_again(self) -> None:
        self._looked_at = -math.inf

    def __call__(self, type_: Type, call: Call) -> Callable[[Row], Expression] | None:
        has_pattern = any(entry.operator.pattern for entry in call.query.filters)
        if not (has_pattern and can_narrow(type_, call, self._table)):
            return None
        choices = list(requirements(type_, call.query))
        if not (choices and (sample := self._current_sample())):
            return None

        def best(choice: list[list[str]]) -> tuple[float, int, list[str]]:
            """The rarest piece of each alternative. Of equally rare ones, the longer is safer."""
            known = {piece: sample.matches(piece) for piece in set().union(*choice)}
            taken = {min(pieces, key=lambda p: (known[p], -len(p))) for pieces in choice}
            return sum(known[piece] for piece in taken), -min(map(len, taken)), sorted(taken)

        matches, _, pieces = min(map(best, choices))
        if matches > most_matches(call, sample.rows, scans=reads_all(call)):
            return None
        call.found[self] = self._dialect.spell(pieces, sample.rarest)
        return self._narrow

    def _narrow(self, row: Row) -> Expression:
        spelt = row.scope.bind(lambda call: call.found[self], sa.Text)
        return is_one_of(row.c.pk, self._dialect.candidates(self._table, spelt))

    def _current_sample(self) -> _Sample | None:
        if time.monotonic() - self._looked_at > _FRESH_SECONDS:
            has_index, rows = self._state.one()
            if not (has_index and rows):
                self._sample = None
            elif self._sample is None or rows > self._sample.rows * _GROWTH:
                keys = {1 + step * rows // _SAMPLED for step in range(_SAMPLED)}
                self._sample = _Sample([fold(text) for (text,) in self._texts.rows(keys)], rows)
            self._looked_at = time.monotonic()
        return self._sample

    @cached_property
    def _state(self) -> Statement:
        rows = sa.select(sa.func.max(self._table.c.pk)).scalar_subquery()
        return Statement(sa.select(self._dialect.has_index(self._table), rows), self._database)

    @cached_property
    def _texts(self) -> Statement:
        keys = value_list(late(list, sa.BigInteger), sa.BigInteger)
        start = sa.func.substr(text_of(self._table), 1, _SAMPLED_LENGTH)
        return Statement(sa.select(start).where(self._table.c.pk.in_(keys)), self._database)
