"""An object as the caller would read it, within a change."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import msgspec
import sqlalchemy as sa

from gist.plugins.types import (
    Change,
    Links,
    RowValues,
    Shape,
    among,
    json_value,
    not_found,
    select_rows,
    shape_of,
    stored_types,
    visible,
)


@dataclass(frozen=True)
class Stored:
    change: Change
    shape: Shape
    row: RowValues

    @classmethod
    def get(cls, change: Change, shape: Shape, uid: str) -> Stored:
        """The object or a 404. Whether the caller sees it is for `require_right` to say."""
        row = change.connection.execute(_by_id(shape), {"id": uid}).mappings().first()
        if row is None:
            raise not_found(shape, uid)
        return cls(change, shape, dict(row))

    @property
    def id(self) -> str:
        return str(self.row["uid"])

    def document(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """Its JSON with these properties, or else with all that it owns. Null is left out."""
        shape, unknown = self.shape, msgspec.json.decode(self.row["extra"] or "{}")
        found = {}
        for name in (*shape.fields, *shape.collections) if names is None else names:
            if name in shape.fields:
                found[name] = self._value(name)
            elif name in shape.collections or name in shape.inverses:
                found[name] = self._members(name)
            elif name == "settings" and name in self.row:
                found[name] = msgspec.json.decode(self.row[name] or "{}")
            else:
                found[name] = unknown.get(name)
        return {name: value for name, value in found.items() if value is not None}

    def members(self, name: str, only: Collection[str] | None = None) -> list[str]:
        """The ids of a collection's visible members, in their order."""
        return list(self._listed(name, "uid", only).values())

    def back_reference(self, name: str) -> str:
        """For a collection that is no link table: the members' reference to this object."""
        relation = stored_types()[self.shape.name].properties[name].relation
        assert relation
        fields = self.target(name).fields.values()
        return next(field.name for field in fields if field.column == relation.remote)

    def target(self, name: str) -> Shape:
        return shape_of(self.shape.inverses.get(name) or self.shape.collections[name].target)

    def _value(self, name: str) -> Any:
        field = self.shape.fields[name]
        value = self.row[field.column]
        if value is None:
            is_list = (field.info.get("schema") or {}).get("itemPropertyType")
            return [] if is_list or name == "attributeValues" else None
        if field.target:
            target = shape_of(field.target)
            if field.info.get("embedded") and (whole := self._whole(target, [value])):
                return whole[0]
            select = sa.select(target.table.c.uid).where(target.table.c.pk == value)
            value = self.change.connection.scalar(select)
        shown = json_value(field, value)
        return msgspec.json.decode(shown) if isinstance(shown, msgspec.Raw) else shown

    def _members(self, name: str) -> list[dict[str, Any]]:
        target, owned = self.target(name), self.shape.collections.get(name)
        if target.is_link_object or (isinstance(owned, Links) and owned.embedded):
            return self._whole(target, list(self._listed(name, "pk")))
        return [{"id": uid} for uid in self.members(name)]

    def _whole(self, shape: Shape, pks: list[int]) -> list[dict[str, Any]]:
        table = shape.table
        select = table.select().where(among(table.c.pk, visible(self.change, shape, "pk", pks)))
        rows = {row["pk"]: row for row in select_rows(self.change.connection, select)}
        return [Stored(self.change, shape, rows[pk]).document() for pk in pks if pk in rows]

    def _listed(
        self, name: str, column: str, only: Collection[str] | None = None
    ) -> dict[int, Any]:
        """One column of the visible members, by their keys, in the order that a read has."""
        target, owned = self.target(name), self.shape.collections.get(name)
        table, pk = target.table, self.row["pk"]
        select = sa.select(table.c.pk, table.c[column].label("value"))
        if only is not None:
            select = select.where(among(table.c.uid, only))
        if isinstance(links := owned or self.shape.inverse_links.get(name), Links):
            ends = links.table.c
            near, far = (ends.holder, ends.member) if owned else (ends.member, ends.holder)
            select = select.join(links.table, far == table.c.pk).where(near == pk)
            order = [ends.position] if links.ordered else []
        else:
            remote = links.column if links else target.fields[self.back_reference(name)].column
            select = select.where(table.c[remote] == pk)
            order = [table.c[n] for n in ("position", "sort_order") if owned and n in table.c]
        select = select.order_by(*(each.nulls_last() for each in order), table.c.pk)
        rows = dict(self.change.connection.execute(select).all())
        seen = visible(self.change, target, "pk", rows)
        return {key: value for key, value in rows.items() if key in seen}


@lru_cache(maxsize=256)
def _by_id(shape: Shape) -> sa.Select[*tuple[Any, ...]]:
    table = shape.table
    return table.select().where(shape.own_rows, table.c.uid == sa.bindparam("id"), table.c.present)
