"""Settles the SQL type that each reflected column is served as."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import sqlalchemy as sa
from sqlalchemy.types import NullType, TypeEngine, UserDefinedType

from gist import ApiError, Database, Loose

Types = Mapping[str, TypeEngine[Any]]

_SAMPLE_ROWS = 1000
_SAMPLE_SECONDS = 3.0
_NUMBERS = {"integer", "real"}


class Unknown(UserDefinedType[str]):
    """A type that SQLAlchemy has no class for, such as `point`. It is served as its text."""

    cache_ok = True


class Mixed(sa.Text):
    """In SQLite, a column that holds both numbers and text, or that may come to."""


def postgresql_types(declared: Types) -> Types:
    return {
        name: Unknown() if isinstance(type_, NullType) else type_
        for name, type_ in declared.items()
    }


def sqlite_types(database: Database, table: sa.TableClause, declared: Types) -> Types:
    """A declared type is only a hint there, and may be missing, so the first rows have a say."""
    sample = sa.select(table).limit(_SAMPLE_ROWS).subquery()
    classes = (sa.func.group_concat(sa.distinct(sa.func.typeof(column))) for column in sample.c)
    seconds = min(_SAMPLE_SECONDS, database.limits.statement_seconds)
    hasty = Database(database.engine.url, replace(database.limits, statement_seconds=seconds))
    found = [None] * len(declared)
    # A view may take too long to give even its first rows.
    with closing(hasty), suppress(ApiError), hasty.read() as connection:
        found = list(connection.execute(sa.select(*classes)).one())
    return {
        name: Loose(_meant(type_, set((stored or "null").split(",")) - {"null"}))
        for (name, type_), stored in zip(declared.items(), found, strict=True)
    }


def _meant(declared: TypeEngine[Any], stored: set[str]) -> TypeEngine[Any]:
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
    elif "text" in stored or not stored:
        is_numeric = isinstance(declared, sa.Integer | sa.Numeric | sa.Float)
        if not is_numeric or (stored and not has_numbers):
            return Mixed() if has_numbers or not stored else sa.Text()
    is_fraction = "real" in stored or isinstance(declared, sa.Numeric | sa.Float)
    return sa.Double() if is_fraction else sa.BigInteger()
