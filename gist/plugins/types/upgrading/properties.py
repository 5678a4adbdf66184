"""Moves the values of unknown properties that have become columns, references or collections.

A value that doesn't fit its new kind stays in `extra`, where exports find it.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from typing import Any

import msgspec
import sqlalchemy as sa

from gist.plugins.types.upgrading.rows import Rows
from gist.plugins.types.writing.bulk import RowValues, update_rows
from gist.plugins.types.writing.shapes import Children, ColumnProperty, Links, Shape, shape_of
from gist.plugins.types.writing.uids import derived_uid
from gist.plugins.types.writing.validation.drafter import IDENTITY
from gist.plugins.types.writing.validation.old_forms import take_sharing
from gist.plugins.types.writing.validation.values import (
    as_extra,
    converter,
    key_text,
    objects_in,
    reference_id,
)

#: A link object's key is made of its holder's and its position. So today's tables and history's
#: agree on it, even if they are upgraded years apart.
_MOST_LINK_OBJECTS = 1 << 20


class Properties:
    """The new properties of one type."""

    def __init__(self, rows: Rows, shape: Shape) -> None:
        self._rows = rows
        self._shape = shape
        added = rows.added(shape.table)
        self._fields = [field for field in _movable(shape) if field.column in added]
        self._collections = [each for each in shape.collections.values() if self._is_new(each)]
        self._parts: defaultdict[sa.Table, list[RowValues]] = defaultdict(list)
        #: For `Rows.place_children`, by the children's table.
        self.places: defaultdict[sa.Table, list[RowValues]] = defaultdict(list)

    def move(self) -> None:
        rows, shape = self._rows, self._shape
        names = {each.name for each in self._fields} | {each.name for each in self._collections}
        if not names:
            return
        table = rows.table(shape.table)
        columns = [*table.primary_key.columns.keys(), *sorted(rows.added(shape.table)), "extra"]
        for batch in rows.batches(shape.table, table.c.extra.is_not(None)):
            changed = [row for row in batch if self._move_row(row)]
            rows.store_placeholders()
            update_rows(rows.connection, table, [{c: row[c] for c in columns} for row in changed])
            while self._parts:
                rows.add_parts(*self._parts.popitem())
        if not shape.is_kept:
            rows.declare_names(shape.name, names, set())

    def _is_new(self, collection: Links | Children) -> bool:
        if isinstance(collection, Links):
            return "holder" in self._rows.added(collection.table)
        added = self._rows.added(shape_of(collection.target).table)
        return collection.column in added or "position" in added

    def _move_row(self, row: RowValues) -> bool:
        """Returns whether the row changed."""
        extra, before = msgspec.json.decode(row["extra"]), dict(row)
        self._move_fields(self._fields, extra, row)
        for collection in self._collections:
            if isinstance(members := extra.get(collection.name), list):
                with suppress(ValueError):
                    if self._move_members(collection, [m for m in members if m], row):
                        del extra[collection.name]
        row["extra"] = as_extra(extra)
        return row != before

    def _move_fields(
        self, fields: list[ColumnProperty], extra: dict[str, Any], row: RowValues
    ) -> None:
        for field in fields:
            if (value := extra.get(field.name)) is not None:
                with suppress(ValueError):
                    row.update(self._columns(field, value))
                    if not field.target or _is_only_reference(value):
                        del extra[field.name]

    def _columns(self, field: ColumnProperty, value: Any) -> RowValues:
        if field.target:
            return {field.column: self._rows.key(field.target, _id_in(value))}
        if field.name == "sharing" and (sharing := take_sharing({"sharing": value})):
            return sharing.columns()
        converted = converter(field)(value)
        if converted is None and value not in ("", [], {}):
            raise ValueError(value)
        spellings = (known for known in field.choices if known.lower() == str(converted).lower())
        return {} if converted is None else {field.column: next(spellings, converted)}

    def _move_members(
        self, collection: Links | Children, members: list[Any], holder: RowValues
    ) -> bool:
        """Returns whether the collection now says all that the list did."""
        target = shape_of(collection.target)
        period = {name: holder[name] for name in self._rows.period}
        if isinstance(collection, Children) and target.is_link_object:
            made = [
                self._link_object(target, data, holder, position) | period
                for position, data in enumerate(objects_in(members))
            ]
            self._parts[target.table] += made
            return True
        uids = dict.fromkeys([_id_in(member) for member in members])
        for position, pk in enumerate(self._rows.key(target.name, uid) for uid in uids):
            if isinstance(collection, Links):
                order = {"position": position} if collection.ordered else {}
                link = {"holder": holder["pk"], "member": pk, **order}
                self._parts[collection.table].append(link | period)
            else:
                place = {"pk": pk, collection.column: holder["pk"], "position": position}
                self.places[target.table].append(place | period)
        return all(map(_is_only_reference, members))

    def _link_object(
        self, shape: Shape, data: dict[str, Any], holder: RowValues, position: int
    ) -> RowValues:
        assert shape.holder
        if data.keys() == {"id"} or position >= _MOST_LINK_OBJECTS:
            raise ValueError(data)
        dropped = {shape.holder.name, *shape.computed}
        extra = {name: value for name, value in data.items() if name not in dropped}
        pk = holder["pk"] * _MOST_LINK_OBJECTS + position
        made = {"uid": derived_uid(shape.name, holder["pk"], pk), "position": position, "pk": pk}
        made |= dict.fromkeys(("created", "last_updated"), holder.get("created"))
        row = {name: made.get(name, blank) for name, blank in shape.blank.items()}
        self._move_fields(_movable(shape), extra, row)
        required = (field for field in shape.fields.values() if field.required and field.target)
        if any(row[field.column] is None for field in required):
            raise ValueError(data)
        return row | {shape.holder.column: holder["pk"], "extra": as_extra(extra)}


def _movable(shape: Shape) -> list[ColumnProperty]:
    """`lastUpdatedBy` in `extra` is who changed the object elsewhere, and belongs there."""
    return [field for field in shape.fields.values() if field.name != "lastUpdatedBy"]


def _id_in(reference: Any) -> str:
    if not (uid := reference_id(reference)):
        raise ValueError(reference)
    return key_text(uid)


def _is_only_reference(value: Any) -> bool:
    """An embedded object says more than a reference can hold."""
    return not isinstance(value, dict) or IDENTITY.issuperset(value)
