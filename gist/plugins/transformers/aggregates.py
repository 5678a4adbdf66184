"""Transformers that sum up one property of a collection's visible members."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from gist import (
    ORDERED,
    ApiError,
    Expression,
    Field,
    Kind,
    Loose,
    by_dialect,
    constant,
    transformer,
)

_NUMBERS = {Kind.INTEGER, Kind.NUMBER}
_SCALE = sa.literal_column("1048576.0", sa.Double)
_INFINITY = sa.literal_column("9e999", sa.Double)


def _name(field: Field, names: tuple[str, ...], kinds: Collection[Kind], what: str) -> str:
    if len(names) != 1:
        raise ApiError(400, "An aggregate needs one property of the members, as in `sum(price)`.")
    prop = field.target.readable(names[0], field.row.caller.authorities)
    if prop.kind not in kinds or prop.show or not (prop.column or prop.compute):
        raise ApiError(400, f"`{prop.name}` is not {what}.")
    return prop.name


def _total(value: Expression) -> Expression:
    """A sum of fractions without the errors that adding up doubles piles up."""
    # Multiples of a power of two add up exactly, which leaves only tiny remainders to round.
    coarse = sa.cast(value * _SCALE, sa.BigInteger).op("/", return_type=sa.Double)(_SCALE)
    sqlite = sa.func.total(coarse, type_=sa.Double) + sa.func.total(value - coarse)
    exact = sa.cast(sa.cast(value, sa.Text), sa.Numeric)
    return by_dialect(sqlite, sa.func.coalesce(sa.func.sum(exact), 0), sa.Numeric)


def _rounded(value: Expression) -> Expression:
    """To the 15 digits that a double is sure of, so that 0.1 and 0.2 make 0.3 everywhere."""
    digits = sa.cast(sa.func.printf(constant("%.15g"), value), sa.Double)
    sqlite = sa.case((sa.func.abs(value) < _INFINITY, digits), else_=value)
    postgresql = sa.cast(sa.cast(sa.cast(value, sa.Double), sa.Numeric), sa.Double)
    return by_dialect(sqlite, postgresql, sa.Double)


@transformer("sum", kinds={Kind.COLLECTION})
def sum_(field: Field, *names: str) -> Expression:
    name, members = _name(field, names, _NUMBERS, "a number"), field.members()
    value = members.row.value(name)
    if field.target.get(name).kind is Kind.INTEGER:
        total = sa.func.coalesce(sa.func.sum(value), 0)
        type_: Any = Loose(sa.BigInteger) if isinstance(value.type, Loose) else sa.BigInteger
        return members.value(by_dialect(total, sa.cast(total, sa.BigInteger), type_))
    fractions = _total(value)
    if isinstance(value.type, sa.Numeric) and not isinstance(value.type, sa.Float):
        # PostgreSQL's decimals are exact, so their sum keeps every digit.
        return members.value(by_dialect(_rounded(fractions), fractions, sa.Numeric))
    return members.value(_rounded(fractions))


@transformer("avg", kinds={Kind.COLLECTION})
def avg(field: Field, *names: str) -> Expression:
    name, members = _name(field, names, _NUMBERS, "a number"), field.members()
    value = members.row.value(name)
    count = sa.func.nullif(sa.func.count(value), 0)
    mean = sa.cast(_total(value), sa.Double).op("/", return_type=sa.Double)(count)
    return members.value(mean if field.target.get(name).kind is Kind.INTEGER else _rounded(mean))


def _first(field: Field, names: tuple[str, ...], *, descending: bool) -> Expression:
    """By sorting, since PostgreSQL has no `min` of booleans or UUIDs."""
    name = _name(field, names, ORDERED, "a plain property")
    return field.first(name, descending=descending)


@transformer("min", kinds={Kind.COLLECTION})
def min_(field: Field, *names: str) -> Expression:
    return _first(field, names, descending=False)


@transformer("max", kinds={Kind.COLLECTION})
def max_(field: Field, *names: str) -> Expression:
    return _first(field, names, descending=True)
