"""Operators that compare values, lengths and sizes."""

from typing import Any

import sqlalchemy as sa

from gist import MANY, ORDERED, TEXTUAL, Expression, Kind, Pattern, matches, operator

_SIZED = TEXTUAL | {Kind.COLLECTION, Kind.VALUE_LIST}
_NULLABLE = ORDERED | {Kind.JSON, Kind.REFERENCE}


@operator("null", kinds=_NULLABLE, values=0, collates=False)
def null(column: Expression) -> Expression:
    return column.is_(None)


@operator("!null", kinds=_NULLABLE, values=0, collates=False)
def not_null(column: Expression) -> Expression:
    return column.is_not(None)


@operator("empty", kinds=_SIZED | {Kind.JSON}, values=0, subject="emptiness")
def empty(is_empty: Expression) -> Expression:
    return is_empty


@operator("!empty", kinds=_SIZED | {Kind.JSON}, values=0, subject="emptiness")
def not_empty(is_empty: Expression) -> Expression:
    return ~is_empty


@operator("eq", kinds=ORDERED, measures=_SIZED, collates=False)
def eq(column: Expression, value: Expression) -> Expression:
    return column == value


@operator("!eq", "ne", "neq", kinds=ORDERED, measures=_SIZED, members="every", collates=False)
def ne(column: Expression, value: Expression) -> Expression:
    return column != value


def _same_letters(text: str) -> Pattern:
    return Pattern((text,), ignore_case=True)


@operator("ieq", kinds=ORDERED, measures=TEXTUAL)
def ieq(column: Expression, value: Expression) -> Any:
    is_text = isinstance(value.type, sa.String)
    return matches(column, value, _same_letters) if is_text else column == value


@operator("lt", kinds=ORDERED, measures=_SIZED, members="refuse")
def lt(column: Expression, value: Expression) -> Expression:
    return column < value


@operator("le", "lte", kinds=ORDERED, measures=_SIZED, members="refuse")
def le(column: Expression, value: Expression) -> Expression:
    return column <= value


@operator("gt", kinds=ORDERED, measures=_SIZED, members="refuse")
def gt(column: Expression, value: Expression) -> Expression:
    return column > value


@operator("ge", "gte", kinds=ORDERED, measures=_SIZED, members="refuse")
def ge(column: Expression, value: Expression) -> Expression:
    return column >= value


@operator("in", kinds=ORDERED, values=MANY, collates=False)
def in_(column: Expression, values: Any) -> Expression:
    return column.in_(values)


@operator("!in", kinds=ORDERED, values=MANY, members="every", collates=False)
def not_in(column: Expression, values: Any) -> Expression:
    return column.not_in(values)
