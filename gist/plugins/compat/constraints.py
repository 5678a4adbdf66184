"""What a schema says of the values that a property takes, as DHIS2 words it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from gist import TEXTUAL, Kind, Property, Type
from gist.plugins.compat.dhis2 import is_metadata

_LARGEST = 2**31 - 1
#: DHIS2 reports its column's length for every kind, also where that limits nothing.
_OTHER_LENGTH = 255
_UNBOUNDED = {*TEXTUAL, Kind.INTEGER, Kind.NUMBER}
#: These are worked out, but a client may send them back.
_ECHOED = ("href", "access", "dimension", "dimensionType", "dimensionItemType")


def constraints(type_: Type, prop: Property) -> dict[str, Any]:
    column = _column(type_, prop)
    info: Mapping[str, Any] = {} if column is None else column.info
    unique = prop.name == "id" or (column is not None and bool(column.unique))
    if not is_metadata(type_):
        return {"required": prop.required, "unique": unique, "writable": False}
    found = {
        "required": bool(info.get("required") or info.get("required_in_edits")),
        "unique": unique or bool(info.get("unique_in_edits")),
        "writable": prop.stored or prop.name in _ECHOED,
    }
    return found | (_lengths(prop, info) if info else {}) | (info.get("schema") or {})


def _column(type_: Type, prop: Property) -> sa.ColumnElement[Any] | None:
    relation = prop.relation if prop.kind is Kind.REFERENCE else None
    name = relation.local if relation and relation.owned else prop.column
    return type_.source.c.get(name or "") if isinstance(type_.source, sa.Table) else None


def _lengths(prop: Property, info: Mapping[str, Any]) -> dict[str, int]:
    length = info.get("length") or (_LARGEST if prop.kind in _UNBOUNDED else _OTHER_LENGTH)
    if prop.kind not in TEXTUAL:
        return {"length": length}
    named = prop.name in ("name", "shortName")
    return {"length": length, "min": length if prop.name == "id" else int(named), "max": length}
