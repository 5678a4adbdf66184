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
    by_code_point,
    by_dialect,
    constant,
)
from gist.schema.kinds import BINARY, INTERVAL, Ranked, stored_as

_DAY = "[0-9][0-9][0-9][0-9]-??-??"
_UUID_GROUPS = ((1, 8), (9, 4), (13, 4), (17, 4), (21, 12))
_MICROSECONDS = f"??:??:??.{'[0-9]' * 6}"


class Respelt:
    """The type of a column's text, where equal values needn't have equal text."""

    #: What a test for equality is made on. The column's index serves it.
    column: Expression | None = None


class SpeltKey(Respelt, sa.Text):
    """A UUID, or a key that has a collation."""


class LooseKey(Respelt, Loose):
    cache_ok = True


class Rank(sa.Integer):
    """A label's place among those of its enum."""

    labels: tuple[str, ...] = ()


def comparable(column: Expression) -> Expression:
    """A column as fields, filters and order see it."""
    declared = column.type
    if isinstance(declared, Text | JsonText | Nested | Respelt | Ranked | sa.types.NullType):
        return column
    if _has_collation(declared) and _is_key(column):
        return _respelt(_text(column, declared), column, collated(column, column))
    if isinstance(declared, Loose):
        return _loose(column, declared.meant)
    stored = stored_as(declared)
    for classes, form in _FORMS:
        if isinstance(stored, classes):
            return form(column, stored)
    return _text(column, stored)


def sortable(value: Expression) -> Expression:
    """A comparable value as `<` and an order see it."""
    if isinstance(value.type, Ranked) and (labels := value.type.labels):
        ranks = ((constant(label), _number(rank)) for rank, label in enumerate(labels))
        type_ = Rank()
        type_.labels = labels
        return sa.type_coerce(sa.case(*ranks, value=value), type_)
    return by_code_point(value)


def for_equality(value: Expression) -> Expression:
    """A comparable value as `=` sees it."""
    column = value.type.column if isinstance(value.type, Respelt) else None
    return value if column is None else column


def has_collation(source: object, name: str) -> bool:
    """Whether a source's column may take texts that differ for equal, as in case."""
    return isinstance(source, sa.FromClause) and _has_collation(source.c[name].type)


def collated(column: Expression, key: Expression) -> Expression:
    """A column that compares by the collation of a key."""
    if not isinstance(stored_as(key.type, "sqlite"), sa.String):
        return column
    sqlite = postgresql = column
    if (name := _collation(key.type, "sqlite")) or isinstance(key.type, Loose):
        sqlite = column.collate(name or "BINARY")
    # PostgreSQL prefers any collation to the default, but won't choose between two.
    if (name := _collation(key.type)) and _collation(column.type) not in (None, name):
        postgresql = column.collate(name)
    return column if sqlite is postgresql else by_dialect(sqlite, postgresql, column.type)


def target_id(key: Expression, held: Expression) -> Expression:
    """A key that was joined to its foreign key. In SQLite, that may refer to nothing."""
    either = sa.func.coalesce(_text(key, key.type), _text(held, held.type))
    return _respelt(either, key, by_dialect(collated(held, key), key, key.type))


def _respelt(text: Expression, key: Expression, equal: Expression) -> Expression:
    type_ = LooseKey(sa.Text) if isinstance(key.type, Loose) else SpeltKey()
    type_.column = equal
    return by_dialect(text, text, type_)


def _collation(type_: TypeEngine[Any], database: str = "postgresql") -> str | None:
    return getattr(stored_as(type_, database), "collation", None)


def _has_collation(type_: TypeEngine[Any]) -> bool:
    is_named = _collation(type_) or _collation(type_, "sqlite")
    return bool(is_named) or isinstance(stored_as(type_), pg.CITEXT)


def _is_key(column: Expression) -> bool:
    return any(base.primary_key or getattr(base, "unique", False) for base in column.base_columns)


def any_instant(column: Expression) -> Expression:
    """A date or time that SQLite may hold in any ISO 8601 form, in the form that we bind."""

    def fits(pattern: str) -> Expression:
        return column.op("GLOB", is_comparison=True)(constant(pattern))

    def piece(*span: int) -> Expression:
        return sa.func.substr(column, *map(_number, span), type_=sa.Text)

    # SQLite's date functions round to the millisecond, so finer digits are carried past them.
    zone = sa.func.ltrim(piece(21), constant("0123456789"))
    second = sa.func.datetime(piece(1, 19).concat(zone), type_=sa.Text)
    sqlite = sa.case(
        (fits(f"{_DAY} {_MICROSECONDS}"), column),
        (fits(f"{_DAY}?{_MICROSECONDS}*"), sa.func.coalesce(second.concat(piece(20, 7)), column)),
        (fits(f"{_DAY}*"), sa.func.coalesce(_strftime(column), column)),
        else_=column,
    )
    return by_dialect(sqlite, column, column.type)


def _number(value: float) -> Expression:
    return sa.literal_column(repr(value), sa.Double)


def _strftime(*arguments: Expression) -> Expression:
    return sa.func.strftime(constant("%Y-%m-%d %H:%M:%f000"), *arguments)


def _loose_instant(column: Expression) -> Expression:
    """Among dates, a number is a Julian day or Unix time, if that puts it near the present."""

    def within(low: float, high: float) -> Expression:
        return column.between(_number(low), _number(high))

    unix = constant("unixepoch")
    return sa.case(
        (sa.func.typeof(column) == constant("text"), any_instant(column)),
        (within(2e6, 3e6), _strftime(column)),
        (within(1e8, 1e11), _strftime(column, unix)),
        (within(1e11, 1e14), _strftime(column.op("/")(_number(1000.0)), unix)),
        else_=column,
    )


def _loose(column: Expression, meant: TypeEngine[Any]) -> Expression:
    sqlite = column
    if isinstance(meant, sa.DateTime | sa.Date):
        sqlite = _loose_instant(column)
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
    type_ = SpeltKey()
    type_.column = column if isinstance(column.type, sa.Uuid) else None
    return by_dialect(sqlite, as_text(native), type_)


def _date(column: Expression, stored: sa.Date) -> Expression:
    type_ = sa.TIMESTAMP if isinstance(stored, sa.DATE) else sa.DateTime
    return by_dialect(any_instant(column), column, type_)


def _enum(column: Expression, stored: pg.ENUM) -> Expression:
    type_ = Ranked()
    type_.labels = tuple(stored.enums)
    return by_dialect(column, as_text(column), type_)


def _money(column: Expression, _: TypeEngine[Any]) -> Expression:
    return sa.cast(column, sa.Numeric)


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
    (pg.ENUM, _enum),
    (pg.MONEY, _money),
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
