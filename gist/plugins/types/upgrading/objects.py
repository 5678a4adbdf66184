"""Moves the kept objects of a type that has become declared into its own table."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Kind
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.tables import SIDE_TABLES
from gist.plugins.types.upgrading.rows import Rows
from gist.plugins.types.writing.bulk import RowValues, among
from gist.plugins.types.writing.shapes import USERS, ColumnProperty, Shape, kept_shape, shape_of
from gist.plugins.types.writing.validation.values import as_extra, json_value


def move_objects(rows: Rows, shape: Shape) -> None:
    """Their unknown properties come along as they are. Tombstones move too."""
    kept, run = kept_shape(shape.name), rows.connection.execute
    source = rows.table(kept.table)
    lacking = [field for field in kept.fields.values() if field.column not in shape.blank]
    unknown: set[str] = set()
    for batch in rows.batches(kept.table, source.c.type == shape.name):
        moved = []
        for old in batch:
            # `type` names a kept object's type, and is not the property that some types have.
            common = old | {"type": None}
            row = {name: common.get(name) for name in (*shape.blank, *rows.period)}
            row["pk"] = rows.key(shape.name, old["uid"])
            if others := _as_unknown(rows, lacking, old):
                row["extra"] = as_extra(others | msgspec.json.decode(old["extra"] or "{}"))
                unknown.update(others)
            moved.append(row)
        rows.store_placeholders()
        rows.put_objects(shape.table, moved)
        pks = {old["pk"] for old in batch}
        for side in map(rows.stored_in, SIDE_TABLES):
            if side is not None:
                run(side.delete().where(among(side.c.object, pks), side.c.kind == kept.table.name))
        run(source.delete().where(among(source.c.pk, pks)))
    rows.declare_names(shape.name, {""}, unknown)


def _as_unknown(rows: Rows, lacking: list[ColumnProperty], old: RowValues) -> dict[str, Any]:
    """What every kept object may have but this type doesn't, as an import would keep it."""
    values = {}
    for field in lacking:
        value = old[field.column]
        # These two were filled in by the import, unless the object brought them.
        if value is None or field.name == "lastUpdatedBy":
            continue
        if field.name == "sharing" and replace(Sharing.loads(value), owner=None) == Sharing():
            continue
        if field.kind is Kind.REFERENCE:
            users = shape_of(USERS).table
            value = rows.connection.scalar(sa.select(users.c.uid).where(users.c.pk == value))
        values[field.name] = json_value(field, value)
    return values
