"""The id of a row whose key has several columns: their values, joined by `_`.

Within a value, `~` is written `~0` and `_` is written `~1`. A comma or a colon between the values
would be taken for syntax in a filter.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from gist.db.dialects import Expression, Loose, as_text, by_dialect, constant, exact_number
from gist.schema.columns import any_instant, comparable
from gist.schema.kinds import Kind, kind_of, stored_as
from gist.schema.types import Property, Row, Type

_ESCAPES = (("~", "~0"), ("_", "~1"))


@dataclass(frozen=True)
class CompositeId:
    columns: tuple[str, ...]

    def __call__(self, row: Row) -> Expression:
        text, *rest = (_escaped(_spelt(part(row, name))) for name in self.columns)
        for each in rest:
            text = text.concat(constant("_")).concat(each)
        if any(isinstance(row.c[name].type, Loose) for name in self.columns):
            return by_dialect(text, text, Loose(sa.Text))
        return by_dialect(text, text, sa.Text)

    def split(self, id_: str) -> list[str] | None:
        """The text of each column's value, or None if this is no such id."""
        parts = id_.split("_")
        for plain, escape in reversed(_ESCAPES):
            parts = [text.replace(escape, plain) for text in parts]
        return parts if len(parts) == len(self.columns) else None


def add_composite_id(type_: Type, *columns: str) -> None:
    """Give a type the id that is made of these columns: as `id` or, if that is taken, as `id_`."""
    name = "id"
    while name in type_.properties:
        name += "_"
    compute = CompositeId(columns)
    prop = Property(name, Kind.IDENTIFIER, compute=compute, stored=name == "id", queryable=True)
    type_.properties = {"id": prop, **type_.properties, name: prop}
    type_.id_name = name


def part(row: Row, name: str) -> Expression:
    """A column of the key, in the form that is spelt in an id and that finds it again."""
    column = row.c[name]
    value = comparable(column)
    return any_instant(value) if isinstance(column.type, sa.DateTime) else value


def _escaped(text: Expression) -> Expression:
    for plain, escape in _ESCAPES:
        text = sa.func.replace(text, constant(plain), constant(escape), type_=sa.Text)
    return text


def _spelt(value: Expression) -> Expression:
    """A value as text that is the same on both databases."""
    kind, text = kind_of(value.type), as_text(value)
    if kind is Kind.BOOLEAN:
        truths = ((value == sa.true(), constant("true")), (value == sa.false(), constant("false")))
        return sa.case(*truths, else_=text)
    if kind is Kind.DATE:
        return _instant(value)
    if kind is Kind.NUMBER:
        whole = sa.cast(value, sa.BigInteger)
        sqlite = sa.case((value == whole, as_text(whole)), else_=as_text(exact_number(value)))
        is_double = isinstance(stored_as(value.type), sa.Float)
        return by_dialect(sqlite, text if is_double else as_text(sa.func.trim_scale(value)))
    # PostgreSQL can neither search text that ignores case, nor join two collations.
    return by_dialect(text, text.collate("C"))


def _instant(value: Expression) -> Expression:
    """ISO 8601, without a time of midnight or a fraction of zero."""
    is_known = value.op("GLOB", is_comparison=True)(constant("????-??-?? ??:??:??.??????"))
    sqlite = sa.case((is_known, sa.func.replace(value, constant(" "), constant("T"))), else_=value)
    is_zoned = getattr(value.type, "timezone", False)
    utc = sa.func.timezone(constant("UTC"), value) if is_zoned else value
    form = constant('YYYY-MM-DD"T"HH24:MI:SS.US')
    usual = sa.func.to_char(sa.cast(utc, sa.DateTime), form)
    is_usual = utc.between(sa.literal(datetime.min), sa.literal(datetime.max))
    text = by_dialect(sqlite, sa.case((is_usual, usual), else_=as_text(utc)), sa.Text)
    for zeros in ("T00:00:00.000000", ".000000"):
        text = sa.func.replace(text, constant(zeros), constant(""), type_=sa.Text)
    return text
