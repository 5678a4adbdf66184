"""Indexes that a pattern filter can use, but that pay off for some values only."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sqlalchemy as sa

from gist.db.dialects import Expression
from gist.db.patterns import Pattern
from gist.query.grammar import quoting
from gist.query.plan import Plan
from gist.schema.calls import Call
from gist.schema.types import Row, Shortcut


@dataclass(frozen=True)
class Offer:
    """A shortcut that one filter of a query could take."""

    index: int
    shortcut: Shortcut
    pattern: Callable[[str], Pattern]

    def bound(self, call: Call) -> Pattern:
        entry = call.query.filters[self.index]
        with quoting("filter", entry.text):
            return self.pattern(entry.values[0])

    def narrow(self, row: Row) -> Expression:
        return self.shortcut.narrow(row, row.scope.bind(self.bound, sa.Text))


def offers(plan: Plan) -> tuple[Offer, ...]:
    """Only a filter on the item's own property that every match must pass can take one."""
    available = plan.endpoint.item_type.shortcuts
    found = {}
    for planned in plan.filters:
        entry = planned.entry
        binding = plan.query.requires(entry)
        name = ".".join(entry.path)
        if binding and entry.operator.pattern and name in available and not entry.transformer:
            found[name] = Offer(planned.index, available[name], entry.operator.pattern)
    return tuple(found.values())
