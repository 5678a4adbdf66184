"""Binds a request's text as a value that a column can be compared with."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Context, Decimal
from functools import partial
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql as pg
from sqlalchemy.types import TypeDecorator, TypeEngine

from gist.db.dialects import Expression, Loose, constant, exact_number
from gist.db.statement import derive
from gist.errors import ApiError, suggestion
from gist.schema.columns import Rank, comparable, for_equality, key_form, sortable
from gist.schema.composite import CompositeId, part
from gist.schema.kinds import (
    Kind,
    kind_of,
    parse_far_instant,
    parse_instant,
    parse_integer,
    parse_number,
    reader,
    stored_as,
)
from gist.schema.types import Property, Row

Parse = Callable[[str], Any]
Carrier = tuple[Expression, Parse, TypeEngine[Any], Callable[[Expression], Expression]]

#: Stands in for a malformed UUID. Being random, it equals none that is stored.
_NO_UUID = uuid4()
_DECIMALS = Context(prec=1000)
_NOT_FINITE = ("NaN", "Infinity", "-Infinity", "Inf", "-Inf", "9.0e+999", "-9.0e+999")


class _FarInstant(TypeDecorator[Any]):
    """Binds the text of `parse_far_instant`. To SQLite, what only PostgreSQL can hold is NULL."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> Any:
        if value is None or dialect.name != "sqlite":
            return value
        with suppress(ValueError):
            return parse_instant(value)


def reader_for(type_: TypeEngine[Any], kind: Kind) -> tuple[Parse, TypeEngine[Any]]:
    """How to read and bind a value that a column of this type and kind is compared with."""
    stored = stored_as(type_)
    if isinstance(stored, sa.Uuid):
        wants_text = isinstance(type_, sa.String) or not stored.as_uuid
        return (lambda text: str(_uuid(text))) if wants_text else _uuid, type_
    if kind is Kind.NUMBER and isinstance(stored, sa.Numeric) and not isinstance(stored, sa.Float):
        return _decimal, sa.Numeric()
    if isinstance(stored, pg.CITEXT):  # Compared with plain text, it would mind case.
        return str, sa.Text().with_variant(stored, "postgresql")
    if kind is Kind.DATE and isinstance(stored, sa.TIMESTAMP) and not isinstance(type_, Loose):
        return parse_far_instant, _FarInstant(stored.timezone)
    if kind is Kind.DATE and getattr(stored, "timezone", False):
        # A naive value would be read in the zone of an application's own connection.
        return lambda text: parse_instant(text).replace(tzinfo=UTC), sa.DateTime(timezone=True)
    return reader(kind)


def operand(value: Expression, *, collates: bool) -> Expression:
    """A value as an operator gets it. One that `collates` does more than test equality."""
    return sortable(value) if collates else for_equality(value)


def filter_reader(prop: Property, type_: TypeEngine[Any]) -> tuple[Parse, TypeEngine[Any]]:
    """How to read and bind a filter's value, for a property's `operand` of this type."""
    if isinstance(type_, Rank):
        labels = type_.labels
        return lambda text: labels.index(_choice(prop.name, labels, text)), sa.Integer()
    parse, bound = reader_for(type_, prop.kind)
    return partial(_choice, prop.name, prop.choices) if prop.choices else prop.parse or parse, bound


def _choice(name: str, choices: tuple[str, ...], text: str) -> str:
    if text not in choices:
        hint = suggestion(text, choices) or f" It takes {', '.join(choices)}."
        raise ValueError(f"`{text}` is not one that `{name}` can have.{hint}")
    return text


def is_addressed(row: Row, id_: Any) -> Expression:
    """Whether a path names this row: by its whole key, or by an `id` that no other row has."""
    name = row.type.id_name
    if name == "id":
        return has_id(row, id_)
    other = row.scope.open(row.type)
    named = other.select(sa.func.count()).where(has_id(other, id_) | has_id(other, id_, name))
    return has_id(row, id_, name) | (has_id(row, id_) & (named.scalar_subquery() == 1))


def has_id(row: Row, id_: Any, name: str = "id") -> Expression:
    """Whether a row has the id given as text. A malformed id is nobody's."""
    prop = row.type.properties.get(name)
    if prop is None:
        raise ApiError(400, f"{row.type.name} have no id.")
    if isinstance(prop.compute, CompositeId):
        return _has_parts(row, prop.compute, id_)
    column = key_form(row.c[prop.column]) if prop.column and not prop.compute else row.value(name)
    return _equals(column, prop.kind, id_, lambda text: text)


def _has_parts(row: Row, key: CompositeId, id_: Any) -> Expression:
    """Column by column, so that the key's index finds the row."""

    def piece(index: int, text: str) -> str | None:
        return parts[index] if (parts := key.split(text)) else None

    def equals(index: int) -> Expression:
        value = part(row, key.columns[index])
        return _equals(value, kind_of(value.type) or Kind.TEXT, id_, partial(piece, index))

    return sa.and_(*map(equals, range(len(key.columns))))


def _equals(
    value: Expression, kind: Kind, id_: Any, pick: Callable[[str], str | None]
) -> Expression:
    """Whether a value is the one whose text `pick` finds in an id."""
    column = for_equality(value)
    parse, type_ = reader_for(column.type, kind)

    def bound(read: Parse, type_: TypeEngine[Any]) -> Expression:
        def parsed(whole: str) -> Any:
            with suppress(ValueError):
                return None if (text := pick(whole)) is None else read(text)

        return derive(id_, parsed, type_)

    if not isinstance(column.type, Loose):
        return column == bound(parse, type_)
    # The key may be text or a number, whatever its column is meant for.
    return column.in_([bound(partial(_loosely, parse), sa.Text()), bound(_number, sa.Text())])


def _loosely(parse: Parse, text: str) -> Any:
    try:
        value = parse(text)
    except ValueError:
        return text
    return value.isoformat(" ", "microseconds") if isinstance(value, datetime) else value


def _number(text: str) -> float | None:
    number = parse_integer(text) if text.lstrip("-").isdigit() else parse_number(text)
    return number if str(number) == text else None


def carrier(value: Expression, kind: Kind | None) -> Carrier:
    """What a cursor holds of a sort value, and how that is read and bound again."""
    if isinstance(value.type, Loose):
        # Text goes as its bytes, since it may hold NUL or not be UTF-8.
        spelt = constant("T").concat(sa.func.hex(value))
        literal = sa.func.nullif(sa.func.quote(value), constant("NULL"))
        carried = sa.case((sa.func.typeof(value) == constant("text"), spelt), else_=literal)
        return carried, _sqlite_literal, sa.Text(), _sqlite_value
    kind = Kind.INTEGER if isinstance(value.type, Rank) else kind
    parse, type_ = reader_for(value.type, kind or Kind.TEXT)
    if kind is Kind.BOOLEAN:
        value = sa.case((value == sa.true(), "true"), (value == sa.false(), "false"))
    elif kind is Kind.NUMBER:
        finite = parse
        value, parse = exact_number(value), lambda t: float(t) if t in _NOT_FINITE else finite(t)
    elif kind is Kind.DATE:
        parse, type_ = parse_far_instant, _FarInstant(getattr(type_, "timezone", False))
    elif kind_of(value.type) is Kind.IDENTIFIER:
        value = comparable(value)
    return value, parse, type_, lambda bound: bound


def _uuid(text: str) -> UUID:
    try:
        return UUID(text)
    except ValueError:
        return _NO_UUID


def _decimal(text: str) -> Decimal:
    # Going by the double first keeps out exponents that PostgreSQL would choke on.
    return _DECIMALS.create_decimal(text) if parse_number(text) else Decimal(0)


class _RawText(bytes):
    """The bytes of a SQLite text, as opposed to those of a blob."""


def _sqlite_literal(text: str) -> Any:
    if text.startswith("T"):
        return _RawText.fromhex(text[1:])
    if text.startswith("'"):  # As release 1 wrote text.
        return text[1:-1].replace("''", "'")
    if text.startswith("X'"):
        return bytes.fromhex(text[2:-1])
    return parse_integer(text) if text.lstrip("-").isdigit() else float(text)


def _sqlite_value(bound: Expression) -> Expression:
    is_text = derive(bound, lambda value: isinstance(value, _RawText), sa.Integer)
    # Joined to text, the bytes are taken to be in the database's encoding, which may be UTF-16.
    return sa.case((is_text == 1, constant("").concat(bound)), else_=bound)
