"""Builds the order of a list."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from sqlalchemy.types import TypeEngine

from gist.db.dialects import Expression, Loose, folded
from gist.query.fields import is_held_id
from gist.query.grammar import quoting
from gist.query.plan import Plan, PlannedOrder
from gist.schema.columns import key_form, sortable
from gist.schema.kinds import TEXTUAL, kind_of
from gist.schema.types import Row
from gist.sql.fields import transformed
from gist.sql.values import carrier, has_id


@dataclass(frozen=True, eq=False)
class SortKey:
    column: Expression
    descending: bool
    #: Never NULL. Saying where NULLs go would keep SQLite from using an index.
    required: bool
    #: What a cursor holds of an item, and how that is read and bound again.
    carried: Expression
    parse: Callable[[str], Any]
    type: TypeEngine[Any]
    #: Finds the column's value from what the cursor holds, where the two differ.
    restore: Callable[[Expression], Expression]

    @property
    def clause(self) -> Expression:
        if self.descending:
            return self.column.desc() if self.required else self.column.desc().nulls_first()
        return self.column if self.required else self.column.nulls_last()


def sort_keys(
    row: Row, plan: Plan, unasked: Sequence[SortKey], key: Sequence[Expression]
) -> list[SortKey]:
    """The order asked for, else `unasked`; then `key`, to break ties."""
    keys = [_planned(row, order) for order in plan.order] or list(unasked)
    id_ = row.type.properties.get("id")
    if id_ is None or id_.column in row.type.key or len(key) > 1 or callable(row.type.source):
        return keys + [
            column_key(column, required=not getattr(column, "nullable", len(key) > 1))
            for column in key
        ]

    # A cursor names the last item by id, as an internal key would tell how many are hidden.
    def restore(value: Expression) -> Expression:
        assert not callable(row.type.source)
        named = Row(row.scope, row.type, row.type.source.alias())
        return named.select(sa.func.min(named.key[0])).where(has_id(named, value)).scalar_subquery()

    return [*keys, SortKey(key[0], False, True, row.id, str, sa.Text(), restore)]


def _planned(row: Row, order: PlannedOrder) -> SortKey:
    *through, prop = order.path
    kind, applied = prop.kind, order.entry.transformer
    with quoting("order", order.entry.text):
        if is_held_id(order.path) and not applied:
            for reference in through[:-1]:
                row = row.follow(reference)
            value = row.reference_id(through[-1], joined=True)
        else:
            for reference in through:
                row = row.follow(reference)
            if applied:
                value, kind = transformed(row, prop, applied, followed=bool(through))
            else:
                value = row.value(prop.name)
    folds = order.entry.ignore_case and kind in TEXTUAL
    if folds and isinstance(value.type, Loose):
        value = sa.type_coerce(folded(value), value.type)
    else:
        value = folded(value) if folds else sortable(value)
    required = prop.required and not through and not applied
    return SortKey(value, order.entry.descending, required, *carrier(value, kind))


def column_key(column: Expression, *, required: bool) -> SortKey:
    value = sortable(key_form(column))
    return SortKey(value, False, required, *carrier(value, kind_of(value.type)))
