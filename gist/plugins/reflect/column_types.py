"""Settles the SQL type that each reflected column is served as."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import MONEY
from sqlalchemy.types import NullType, TypeEngine, UserDefinedType

from gist import ApiError, Database, Loose, parse_instant, parse_integer

Types = Mapping[str, TypeEngine[Any]]

_SAMPLE_ROWS = 1000
_SAMPLE_SECONDS = 3.0
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_NUMBERS = {"integer", "real"}


class Unknown(UserDefinedType[str]):
    """A type that SQLAlchemy has no class for, such as `point`. It is served as its text."""

    cache_ok = True


class Money(MONEY):
    """SQLAlchemy's own class warns when it is compared, as a key is."""

    operator_classes = sa.Numeric.operator_classes


class Mixed(sa.Text):
    """In SQLite, a column that holds both numbers and text, or that may come to."""


class NumberedInstant:
    """In SQLite, a column of dates that holds numbers: Unix time or Julian days."""

    #: The size of the values, which tells their unit.
    typical = 0.0

    def parse(self, text: str) -> float:
        """A filter's value: such a number, or a date. Four digits are a year."""
        try:
            seconds = (parse_instant(text) - datetime(1970, 1, 1)) / timedelta(seconds=1)
        except ValueError:
            if _NUMBER.fullmatch(text):
                with suppress(ValueError):
                    return parse_integer(text)
                return float(text)
            raise
        if 1e6 < self.typical < 1e7:
            return seconds / 86400 + 2440587.5
        # Seconds, or thousandths of the unit before, down to nanoseconds.
        exponent = 3 * sum(self.typical >= bound for bound in (1e11, 1e14, 1e17))
        exact = Decimal(repr(seconds)).scaleb(exponent)
        return int(exact) if exact == int(exact) and abs(exact) < 2**63 else float(exact)


class WholeInstant(NumberedInstant, sa.BigInteger):
    pass


class FractionalInstant(NumberedInstant, sa.Double[float]):
    pass


def postgresql_types(declared: Types) -> Types:
    ours: dict[type, TypeEngine[Any]] = {NullType: Unknown(), MONEY: Money()}
    return {name: ours.get(type(type_), type_) for name, type_ in declared.items()}


def sqlite_types(database: Database, table: sa.TableClause, declared: Types) -> Types:
    """A declared type is only a hint there, and may be missing, so the first rows have a say."""
    sample = sa.select(table).limit(_SAMPLE_ROWS).subquery()
    classes = (sa.func.group_concat(sa.distinct(sa.func.typeof(column))) for column in sample.c)
    dates = [name for name, type_ in declared.items() if isinstance(type_, sa.DateTime | sa.Date)]
    sizes = (sa.func.max(sa.func.abs(sa.cast(sample.c[name], sa.Double))) for name in dates)
    seconds = min(_SAMPLE_SECONDS, database.limits.statement_seconds)
    hasty = Database(database.engine.url, replace(database.limits, statement_seconds=seconds))
    found: list[Any] = [None] * (len(declared) + len(dates))
    # A view may take too long to give even its first rows.
    with closing(hasty), suppress(ApiError), hasty.read() as connection:
        found = list(connection.execute(sa.select(*classes, *sizes)).one())
    typical = dict(zip(dates, found[len(declared) :], strict=True))
    return {
        name: Loose(_meant(type_, set((stored or "null").split(",")) - {"null"}, typical.get(name)))
        for (name, type_), stored in zip(declared.items(), found, strict=False)
    }


def _meant(declared: TypeEngine[Any], stored: set[str], typical: float | None) -> TypeEngine[Any]:
    if stored == {"blob"} or (isinstance(declared, sa.LargeBinary) and not stored):
        return sa.LargeBinary()
    if isinstance(declared, sa.String):
        return sa.Text()
    if isinstance(declared, sa.Boolean | sa.JSON):
        return declared
    has_numbers = bool(stored & _NUMBERS)
    if isinstance(declared, sa.DateTime | sa.Date | sa.Time):
        if "text" in stored or not has_numbers:
            return declared
        if typical is not None:
            instant = FractionalInstant() if "real" in stored else WholeInstant()
            instant.typical = typical
            return instant
    elif "text" in stored or not stored:
        is_numeric = isinstance(declared, sa.Integer | sa.Numeric | sa.Float)
        if not is_numeric or (stored and not has_numbers):
            return Mixed() if has_numbers or not stored else sa.Text()
    is_fraction = "real" in stored or isinstance(declared, sa.Numeric | sa.Float)
    return sa.Double() if is_fraction else sa.BigInteger()
