"""Brings a column of any SQL type into a form that means the same on both databases."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql as pg
from sqlalchemy.types import TypeEngine

from gist.db.dialects import (
    Expression,
    JsonText,
    Loose,
    Nested,
    Text,
    as_text,
    by_dialect,
    constant,
)
from gist.schema.kinds import BINARY, INTERVAL, stored_as

_DAY = "[0-9][0-9][0-9][0-9]-??-??"
_UUID_GROUPS = ((1, 8), (9, 4), (13, 4), (17, 4), (21, 12))


class SpeltUuid(sa.Text):
    """The type of a UUID column's text. It remembers the column, whose index serves equality."""

    column: Expression | None = None


def comparable(column: Expression) -> Expression:
    """A column as fields, filters and order see it."""
    declared = column.type
    if isinstance(declared, Text | JsonText | Nested | SpeltUuid | sa.types.NullType):
        return column
    if isinstance(declared, Loose):
        return _loose(column, declared.meant)
    stored = stored_as(declared)
    for classes, form in _FORMS:
        if isinstance(stored, classes):
            return form(column, stored)
    return _text(column, stored)


def any_instant(column: Expression) -> Expression:
    """A date or time that SQLite may hold in any ISO 8601 form, in the form that we bind."""

    def fits(pattern: str) -> Expression:
        return column.op("GLOB", is_comparison=True)(constant(pattern))

    respelt = sa.func.strftime(constant("%Y-%m-%d %H:%M:%f000"), column)
    sqlite = sa.case(
        (fits(f"{_DAY} ??:??:??.{'[0-9]' * 6}"), column),
        (fits(f"{_DAY}*"), sa.func.coalesce(respelt, column)),
        else_=column,
    )
    return by_dialect(sqlite, column, column.type)


def _loose(column: Expression, meant: TypeEngine[Any]) -> Expression:
    sqlite = column
    if isinstance(meant, sa.DateTime | sa.Date):
        sqlite = any_instant(column)
    elif isinstance(meant, sa.Boolean):
        truths = {"t": 1, "true": 1, "f": 0, "false": 0}
        sqlite = sa.case(truths, value=sa.func.lower(column), else_=column)
    elif isinstance(meant, (*BINARY, sa.JSON, sa.Time)):
        return by_dialect(comparable(sa.type_coerce(column, meant)), column, Loose(sa.Text))
    elif isinstance(meant, sa.String):
        sqlite = column.collate("BINARY")
    return by_dialect(sqlite, column, column.type)


def _as_it_is(column: Expression, stored: TypeEngine[Any]) -> Expression:
    """Without its decorator, which would otherwise convert what the column is compared with."""
    return column if column.type is stored else by_dialect(column, column, stored)


def _text(column: Expression, _: TypeEngine[Any]) -> Expression:
    return by_dialect(sa.type_coerce(column, sa.Text).collate("BINARY"), as_text(column), sa.Text)


def _string(column: Expression, stored: sa.String) -> Expression:
    # These pad with blanks, or may ignore case.
    is_special = isinstance(stored, sa.CHAR | sa.NCHAR | pg.CITEXT) or stored.collation
    return _text(column, stored) if is_special else _as_it_is(column, stored)


def _bytes(column: Expression, _: TypeEngine[Any]) -> Expression:
    sqlite = sa.case((column.is_not(None), sa.func.lower(sa.func.hex(column))))
    return by_dialect(sqlite, sa.func.encode(column, constant("hex")), sa.Text)


def _uuid(column: Expression, stored: sa.Uuid[Any]) -> Expression:
    is_bytes = isinstance(stored_as(column.type, "sqlite"), BINARY)
    digits = _bytes(column, stored) if is_bytes else column
    groups = (sa.func.substr(digits, start, length) for start, length in _UUID_GROUPS)
    spelt = sa.func.printf(constant("%s-%s-%s-%s-%s"), *groups)
    sqlite = sa.case((sa.func.length(digits) == 32, spelt), else_=digits)
    native = column if stored.native_uuid else sa.cast(column, pg.UUID)
    type_ = SpeltUuid()
    type_.column = column
    return by_dialect(sqlite, as_text(native), type_)


def _date(column: Expression, _: TypeEngine[Any]) -> Expression:
    return by_dialect(any_instant(column), column, sa.DateTime)


def _time(column: Expression, _: TypeEngine[Any]) -> Expression:
    trimmed = sa.func.rtrim(sa.func.rtrim(column, constant("0")), constant("."))
    sqlite = sa.case((sa.func.substr(column, 9, 1) == constant("."), trimmed), else_=column)
    return by_dialect(sqlite, as_text(column), sa.Text)


def _seconds(column: Expression, _: TypeEngine[Any]) -> Expression:
    """SQLAlchemy keeps an interval on SQLite as the instant that long after 1970 began."""
    fraction = sa.cast(sa.func.substr(column, 20), sa.Double)
    sqlite = sa.func.unixepoch(sa.func.substr(column, 1, 19), type_=sa.Double) + fraction
    return by_dialect(sqlite, sa.cast(sa.extract("epoch", column), sa.Double), sa.Double)


def _float(column: Expression, stored: sa.Float[Any]) -> Expression:
    """A single-precision 1.1 is not the double 1.1, unless it is widened by way of its text."""
    if isinstance(stored, sa.REAL) or (stored.precision or 53) <= 24:
        return by_dialect(column, sa.cast(as_text(column), sa.Double), sa.Double)
    return _as_it_is(column, stored)


def _json(column: Expression, _: TypeEngine[Any]) -> Expression:
    return sa.func.nullif(as_text(column), constant("null"), type_=sa.Text)


def _as_json(column: Expression, _: TypeEngine[Any]) -> Expression:
    return by_dialect(column, as_text(sa.func.to_json(column)), sa.Text)


_FORMS: tuple[tuple[Any, Callable[[Expression, Any], Expression]], ...] = (
    (sa.Enum, _text),
    (sa.String, _string),
    (sa.Float, _float),
    ((Text, JsonText, sa.Integer, sa.Numeric, sa.Boolean, sa.DateTime), _as_it_is),
    (sa.Uuid, _uuid),
    (sa.Date, _date),
    (sa.Time, _time),
    (INTERVAL, _seconds),
    (sa.JSON, _json),
    ((sa.ARRAY, pg.HSTORE), _as_json),
    (BINARY, _bytes),
)


def key_form(column: Expression) -> Expression:
    """A column that identifies or orders rows, in a form that its index serves if there is one."""
    if isinstance(stored_as(column.type), sa.Uuid):
        return column
    if isinstance(column.type, sa.DateTime) and not column.primary_key:
        return any_instant(column)
    return comparable(column)
