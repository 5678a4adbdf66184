"""Binds a request's text as a value that a column can be compared with."""

from __future__ import annotations

from collections.abc import Callable
from datetime import UTC
from decimal import Context, Decimal
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa
from sqlalchemy.types import TypeDecorator, TypeEngine

from gist.db.dialects import Expression, Loose, constant, exact_number
from gist.db.statement import derive
from gist.errors import ApiError
from gist.schema.columns import SpeltUuid, comparable, key_form
from gist.schema.kinds import Kind, kind_of, parse_instant, parse_number, reader, stored_as
from gist.schema.types import Row

Parse = Callable[[str], Any]

#: Stands in for a malformed UUID. Being random, it equals none that is stored.
_NO_UUID = uuid4()
_DECIMALS = Context(prec=1000)
_NOT_FINITE = ("NaN", "Infinity", "-Infinity", "Inf", "-Inf", "9.0e+999", "-9.0e+999")
_ENDS_OF_TIME = ("infinity", "-infinity")


class _Instant(TypeDecorator[Any]):
    """Also binds the ends of time, which only PostgreSQL has."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> Any:
        return None if value in _ENDS_OF_TIME and dialect.name == "sqlite" else value


def reader_for(type_: TypeEngine[Any], kind: Kind) -> tuple[Parse, TypeEngine[Any]]:
    """How to read and bind a value that a column of this type and kind is compared with."""
    stored = stored_as(type_)
    if isinstance(stored, sa.Uuid):
        wants_text = isinstance(type_, sa.String) or not stored.as_uuid
        return (lambda text: str(_uuid(text))) if wants_text else _uuid, type_
    if kind is Kind.NUMBER and isinstance(stored, sa.Numeric) and not isinstance(stored, sa.Float):
        return _decimal, sa.Numeric()
    if kind is Kind.DATE and getattr(stored, "timezone", False):
        # A naive value would be read in the zone of an application's own connection.
        return lambda text: parse_instant(text).replace(tzinfo=UTC), sa.DateTime(timezone=True)
    return reader(kind)


def for_equality(value: Expression) -> Expression:
    """A value in the form in which an index can find what equals it."""
    column = value.type.column if isinstance(value.type, SpeltUuid) else None
    return column if column is not None and isinstance(column.type, sa.Uuid) else value


def has_id(row: Row, id_: Any) -> Expression:
    """Whether a row has the id given as text. A malformed id is nobody's."""
    prop = row.type.properties.get("id")
    if prop is None:
        raise ApiError(400, f"{row.type.name} have no id.")
    column = key_form(row.c[prop.column]) if prop.column and not prop.compute else row.id
    parse, type_ = reader_for(column.type, prop.kind)

    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except ValueError:
            return None

    return column == derive(id_, parsed, type_)


def carrier(value: Expression, kind: Kind | None) -> tuple[Expression, Parse, TypeEngine[Any]]:
    """What a cursor holds of a sort value, and how that is read and bound again."""
    if isinstance(value.type, Loose):
        literal = sa.func.nullif(sa.func.quote(value), constant("NULL"))
        return literal, _sqlite_literal, sa.Text()  # which hands any value on as it is
    parse, type_ = reader_for(value.type, kind or Kind.TEXT)
    if kind is Kind.BOOLEAN:
        return sa.case((value == sa.true(), "true"), (value == sa.false(), "false")), parse, type_
    if kind is Kind.NUMBER:
        return exact_number(value), lambda t: float(t) if t in _NOT_FINITE else parse(t), type_
    if kind is Kind.DATE:
        zoned = getattr(type_, "timezone", False)
        return value, lambda t: t if t in _ENDS_OF_TIME else parse(t), _Instant(zoned)
    return comparable(value) if kind_of(value.type) is Kind.IDENTIFIER else value, parse, type_


def _uuid(text: str) -> UUID:
    try:
        return UUID(text)
    except ValueError:
        return _NO_UUID


def _decimal(text: str) -> Decimal:
    # Going by the double first keeps out exponents that PostgreSQL would choke on.
    return _DECIMALS.create_decimal(text) if parse_number(text) else Decimal(0)


def _sqlite_literal(text: str) -> Any:
    if text.startswith("'"):
        return text[1:-1].replace("''", "'")
    if text.startswith("X'"):
        return bytes.fromhex(text[2:-1])
    return reader(Kind.INTEGER)[0](text) if text.lstrip("-").isdigit() else float(text)
