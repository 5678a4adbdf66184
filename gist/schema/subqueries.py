"""A subquery that selects no more than is read from it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa


class Narrowable:
    """A subquery whose unused columns can be dropped once its users are known."""

    def __init__(self, select: sa.Select[Any]) -> None:
        self._select = select
        self.table = select.subquery()

    def keep(self, expressions: Iterable[sa.ClauseElement]) -> None:
        """Drop the columns that these don't use. SQLite would read them all, geometry too."""
        used = {
            element.key
            for element in _parts(expressions)
            if isinstance(element, sa.ColumnClause) and element.table is self.table
        }
        columns = self._select.selected_columns
        kept = [column for key, column in columns.items() if key in used] or [columns[0]]
        self.table.element = self._select.with_only_columns(*kept)


def _parts(expressions: Iterable[sa.ClauseElement]) -> Iterable[Any]:
    """Each element once. `visitors.iterate` goes by every way to it, and those double by level."""
    seen: dict[int, Any] = {}
    waiting: list[Any] = list(expressions)
    while waiting:
        if id(element := waiting.pop()) not in seen:
            seen[id(element)] = element
            waiting += element.get_children()
    return seen.values()
