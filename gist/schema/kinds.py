"""The kinds of property, and how text is read as a value of each."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql
from sqlalchemy.types import TypeDecorator, TypeEngine

from gist.db.dialects import JsonText, Text
from gist.db.stamps import note_source
from gist.settings import parse_boolean


class Kind(Enum):
    """From simple to complex, which is the order of a preset."""

    IDENTIFIER = auto()
    TEXT = auto()
    INTEGER = auto()
    NUMBER = auto()
    BOOLEAN = auto()
    EMAIL = auto()
    URL = auto()
    DATE = auto()
    PHONE = auto()
    ENUM = auto()
    JSON = auto()
    REFERENCE = auto()
    VALUE_LIST = auto()
    COLLECTION = auto()


TEXTUAL = frozenset({Kind.IDENTIFIER, Kind.TEXT, Kind.EMAIL, Kind.URL, Kind.PHONE})
#: The plain kinds: every one of them can be compared and sorted.
ORDERED = TEXTUAL | {Kind.INTEGER, Kind.NUMBER, Kind.BOOLEAN, Kind.DATE, Kind.ENUM}

_INSTANT = re.compile(
    r"(\d{4})(?:-(\d\d)(?:-(\d\d)"
    r"(?:[T ](\d\d)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?)?)?)?)?"
    r"(?:Z|([-+ ])(\d\d)(?::?([0-5]\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_FAR_INSTANT = re.compile(
    r"(?P<year>\d{4,6})(?P<rest>-\d\d-\d\d(?:[T ][\d:.]+)?)(?:[+ ]00(?::00)?)?(?P<era> BC)?",
    re.ASCII,
)
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def parse_instant(text: str) -> datetime:
    """Read `now`, or ISO 8601 cut off after any part, as naive UTC. Raises ValueError."""
    if text.lower() == "now":
        note_source(None)
        return datetime.now(UTC).replace(tzinfo=None)
    if match := _INSTANT.fullmatch(text):
        year, month, day, hour, minute, second, fraction, sign, hours, minutes = match.groups()
        # A query string turns an unescaped plus into a space.
        offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
        try:
            local = datetime(
                int(year),
                int(month or 1),
                int(day or 1),
                int(hour or 0),
                int(minute or 0),
                int(second or 0),
                int((fraction or "").ljust(6, "0")[:6]),
            )
            if offset < timedelta(hours=24):
                return local + offset if sign == "-" else local - offset
        except (ValueError, OverflowError):
            pass
    raise ValueError("must be `now` or an ISO 8601 date, such as 2020-03-04T05:06")


def parse_far_instant(text: str) -> str:
    """Also read what only PostgreSQL can hold, as it spells that: infinity, BC, and after 9999."""
    if text in ("infinity", "-infinity"):
        return text
    match = _FAR_INSTANT.fullmatch(text)
    if not match or not (match["era"] or len(match["year"]) > 4):
        return f"{parse_instant(text).isoformat()}+00"
    year = 1 - int(match["year"]) if match["era"] else int(match["year"])
    if not int(match["year"]) or not -4712 <= year <= 294276:
        raise ValueError("must be a date from 4713 BC to 294276")
    # The calendar repeats every 400 years.
    instant = parse_instant(f"{2000 + year % 400}{match['rest']}")
    return f"{match['year']}{instant.isoformat()[4:]}+00{match['era'] or ''}"


def parse_integer(text: str, bits: int = 64) -> int:
    """Read a signed integer in ASCII digits that fits in so many bits. Raises ValueError."""
    beyond = 2 ** (bits - 1)
    if _INTEGER.fullmatch(text) and -beyond <= int(text) < beyond:
        return int(text)
    raise ValueError(f"must be a {bits}-bit integer")


def parse_number(text: str) -> float:
    if _NUMBER.fullmatch(text) and math.isfinite(number := float(text)):
        return number
    raise ValueError("must be a number")


def _parse_truth(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError("must be true or false")
    return parse_boolean(text)


_READERS: dict[Kind, tuple[Callable[[str], Any], TypeEngine[Any]]] = {
    Kind.INTEGER: (parse_integer, sa.BigInteger()),
    Kind.NUMBER: (parse_number, sa.Double()),
    Kind.BOOLEAN: (_parse_truth, sa.Boolean()),
    Kind.DATE: (parse_instant, sa.DateTime()),
}


def reader(kind: Kind) -> tuple[Callable[[str], Any], TypeEngine[Any]]:
    """How a request's text becomes a value of this kind, and the SQL type to bind it as."""
    return _READERS.get(kind, (str, sa.Text()))


class Ranked(sa.Text):
    """The text of a PostgreSQL enum, whose values sort as they were declared."""

    labels: tuple[str, ...] = ()


BINARY = (sa.LargeBinary, sa.BINARY, sa.VARBINARY)
INTERVAL = (sa.Interval, postgresql.INTERVAL)

_BY_SQL_TYPE: tuple[tuple[Any, Kind | None], ...] = (
    ((JsonText, sa.JSON, sa.ARRAY, postgresql.HSTORE), Kind.JSON),
    ((sa.Enum, Ranked), Kind.ENUM),
    (sa.Boolean, Kind.BOOLEAN),
    (sa.Integer, Kind.INTEGER),
    ((sa.Numeric, sa.Float, postgresql.MONEY, *INTERVAL), Kind.NUMBER),
    ((sa.DateTime, sa.Date), Kind.DATE),
    (sa.Uuid, Kind.IDENTIFIER),
    ((*BINARY, sa.types.NullType), None),
)


@cache
def _dialect(name: str) -> sa.Dialect:
    return sa.make_url(f"{name}://").get_dialect()()


def stored_as(type_: TypeEngine[Any], database: str = "postgresql") -> TypeEngine[Any]:
    """The type beneath variants, domains and decorators. PostgreSQL's is the more exact."""
    type_ = type_._variant_mapping.get(database, type_)
    if isinstance(type_, postgresql.DOMAIN):
        return stored_as(type_.data_type, database)
    if isinstance(type_, TypeDecorator) and not isinstance(type_, Text | JsonText | sa.Interval):
        return stored_as(type_.load_dialect_impl(_dialect(database)), database)
    return type_


def kind_of(type_: TypeEngine[Any]) -> Kind | None:
    """The kind that a SQL type is served as: text if there is no better, None for bytes."""
    stored = stored_as(type_)
    return next((kind for classes, kind in _BY_SQL_TYPE if isinstance(stored, classes)), Kind.TEXT)
