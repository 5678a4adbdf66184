"""What a field adds to a statement: a column, and how its values become JSON."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, Protocol

import msgspec

from gist.db.dialects import Expression, JsonText, exact_number, json_row
from gist.schema.columns import comparable
from gist.schema.kinds import Kind, kind_of


class Linkable(Protocol):
    """What a link needs of the `Type` that it leads to."""

    name: str


@dataclass(frozen=True, eq=False)
class Output:
    """A SQL column. Each of its values that is not NULL goes through `render`."""

    column: Expression
    render: Callable[[Any], Any] | None = None
    #: The value is the id of an object of this type, and is shown as the link to it.
    link: Linkable | None = None
    #: The value is a list of these.
    each: Output | None = None
    #: The value is an array of these, shown as an object.
    members: Mapping[str, Output] | None = None
    #: Keep an empty list, or an object's NULL members.
    complete: bool = False

    @classmethod
    def json(cls, column: Expression) -> Output:
        """Text that is known to be valid JSON, embedded as it is."""
        return cls(column, msgspec.Raw)

    @classmethod
    def record(cls, members: Mapping[str, Output], *, complete: bool = False) -> Output:
        """An object with these members."""
        column = json_row([member.column for member in members.values()])
        return cls(column, members=members, complete=complete)


def as_output(value: Output | Expression, kind: Kind | None = None) -> Output:
    """The usual way to show an expression, by its kind or else by its SQL type."""
    if isinstance(value, Output):
        return value
    if kind is None:
        value, kind = comparable(value), kind_of(value.type)
    if kind is Kind.NUMBER:
        return Output(exact_number(value), _number)
    if kind in (Kind.JSON, Kind.VALUE_LIST):
        trusted = isinstance(value.type, JsonText)
        return Output.json(value) if trusted else Output(value, _foreign_json)
    return Output(value, _RENDERERS.get(kind))


# SQLite lets any column hold anything, so each of these passes on what it can't read.


def _boolean(value: Any) -> Any:
    return bool(value) if value in (0, 1) else value


def _date(value: Any) -> Any:
    try:
        instant = datetime.fromisoformat(value)
        if instant.tzinfo:
            instant = instant.astimezone(UTC).replace(tzinfo=None)
    except (TypeError, ValueError, OverflowError):
        return value
    # Without its last digits, a value would not find its own row.
    return instant.isoformat("T", "microseconds" if instant.microsecond % 1000 else "milliseconds")


def _number(value: Any) -> Any:
    try:
        number = float(value)
    except ValueError:
        return value
    text = str(value)
    if not math.isfinite(number) or "_" in text:
        return value
    is_long_decimal = len(text) > 15 and text.lstrip("-").replace(".", "", 1).isdigit()
    if is_long_decimal and Decimal(text) != Decimal(repr(number)):
        return msgspec.Raw(format(Decimal(text), "f"))
    return number


def _foreign_json(value: Any) -> Any:
    try:
        return _EXACT_JSON.decode(value)
    except (TypeError, ValueError, RecursionError):
        return value


_EXACT_JSON = msgspec.json.Decoder(float_hook=msgspec.Raw)
_RENDERERS: dict[Kind | None, Callable[[Any], Any]] = {Kind.BOOLEAN: _boolean, Kind.DATE: _date}
