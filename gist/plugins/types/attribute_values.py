"""Custom attributes, as fields and in filters."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import msgspec
import sqlalchemy as sa
from sqlalchemy.sql import operators

from gist import (
    Expression,
    Kind,
    Output,
    Property,
    Relation,
    Row,
    Scope,
    Text,
    Through,
    Type,
    constant,
)
from gist.plugins.types import tables

UID = re.compile(r"[A-Za-z][A-Za-z0-9]{10}")
HEAD_LENGTH = 100

_NUMBERS = {"NUMBER", "PERCENTAGE", "UNIT_INTERVAL", "INTEGER"}
_NUMBERS |= {"INTEGER_POSITIVE", "INTEGER_NEGATIVE", "INTEGER_ZERO_OR_POSITIVE"}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def resolve(_: Type, name: str) -> Property | None:
    """A name in the form of an id is an attribute, whether or not that one is loaded."""
    if not UID.fullmatch(name):
        return None
    compute, show = partial(_joined, attribute=name), partial(_typed, attribute=name)
    return Property(name, Kind.TEXT, compute=compute, show=show, attribute=True)


def _selected(row: Row, attribute: str) -> Expression:
    side = row.scope.table(tables.attribute_values)
    select = sa.select(side.c.value).where(_of(side, row, attribute))
    return select.correlate_except(side).scalar_subquery()


def _of(side: sa.FromClause, row: Row, attribute: str) -> Expression:
    return sa.and_(tables.belongs_to(side, row), side.c.attribute == constant(attribute))


class _Indexed(Text):
    """A value whose equality also tests its indexed head."""

    cache_ok = False

    def __init__(self, head: Expression) -> None:
        super().__init__()
        self.head = head

    class comparator_factory(Text.Comparator[str]):
        def operate(self, op: Any, *other: Any, **options: Any) -> Any:
            exact = super().operate(op, *other, **options)
            if op is not operators.eq:
                return exact
            assert isinstance(self.type, _Indexed)
            return sa.and_(self.type.head == sa.func.substr(other[0], 1, HEAD_LENGTH), exact)


def _joined(row: Row, attribute: str) -> Expression:
    """Joined where that can be, so that the database may start from the value's index."""
    if not row.joinable:
        return _selected(row, attribute)
    side = row.scope.table(tables.attribute_values)
    row.join(side, _of(side, row, attribute))
    return sa.type_coerce(side.c.value, _Indexed(side.c.head))


def _typed(row: Row, attribute: str) -> Output:
    text = Output(_selected(row, attribute))
    if row.scope.tabular:
        return text
    # An attribute's sharing doesn't hide its values, nor then how to read them.
    definition = row.scope.table(tables.metadata.tables["dhis2_attribute"])
    value_type = sa.select(definition.c.value_type).where(definition.c.uid == constant(attribute))
    pair = Output.record({"text": text, "type": Output(value_type.scalar_subquery())})
    return Output(pair.column, lambda pair: pair[0] and _parsed(*pair))


def _parsed(text: str, value_type: str | None) -> Any:
    try:
        if value_type in _NUMBERS and _NUMBER.fullmatch(text):
            number = int(text) if text.lstrip("+-").isdigit() else float(text)
            return number if math.isfinite(number) else text
        if value_type in ("BOOLEAN", "TRUE_ONLY"):
            return {"true": True, "false": False}.get(text.lower(), text)
        return msgspec.json.decode(text) if value_type == "GEOJSON" else text
    except (ValueError, OverflowError, RecursionError):
        return text


def link_attributes(types: Mapping[str, Type]) -> None:
    """Let filters go on from `attributeValues` to the attributes that an object has values for."""

    def values_of(scope: Scope, kind: str) -> sa.FromClause:
        side = scope.table(tables.attribute_values)
        select = sa.select(side.c.object, side.c.attribute).where(side.c.kind == constant(kind))
        return select.subquery()

    attributes = types.get("attributes")
    for type_ in types.values():
        if attributes and resolve in type_.resolvers and isinstance(type_.source, sa.Table):
            through = Through(partial(values_of, kind=type_.source.name), "object", "attribute")
            relation = Relation(attributes, "pk", "uid", through)
            within = {"attribute": Property("attribute", Kind.COLLECTION, relation=relation)}
            type_.add(replace(type_.properties["attributeValues"], within=within))
