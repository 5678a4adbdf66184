"""Builds the condition of a filter inside JSON or an array."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

from gist.db.dialects import Expression, value_list
from gist.errors import ApiError
from gist.query.plan import PlannedFilter
from gist.schema.calls import Call
from gist.schema.kinds import Kind
from gist.schema.operators import MANY
from gist.schema.types import Row
from gist.sql.documents import Inside
from gist.sql.values import reader_for

_parse_decimal, _ = reader_for(sa.Numeric(), Kind.NUMBER)


def inside(row: Row, planned: PlannedFilter) -> Expression:
    """Each value that the path leads to is compared as what it is: text, number or boolean."""
    operator, text = planned.entry.operator, row.value(planned.path[-1].name)
    names = planned.entry.path[len(planned.path) :]
    if operator.resolve or operator.subject == "object" or Kind.TEXT not in operator.kinds:
        raise ApiError(400, "The operator can't be used inside JSON.")
    found = Inside(text, names)
    if operator.subject == "emptiness":
        return found.any(operator.condition(found.is_empty))
    first = found.select(found.json).where(found.json.is_not(None)).limit(sa.literal_column("1"))
    if operator.values == 0:
        condition: Expression = operator.condition(first.scalar_subquery())
        return condition
    passes = _passes(row, planned, found)
    if operator.members == "every":
        return sa.and_(first.exists(), ~found.any(~passes))
    return found.any(passes)


def _passes(row: Row, planned: PlannedFilter, found: Inside) -> Expression:
    """NULL for an element that the values can't be compared with."""
    operator, index, element = planned.entry.operator, planned.index, found.elements()
    # `gt:10` asks about numbers, though the text "large" comes after "10".
    is_range = operator.members == "refuse"

    def given(call: Call) -> tuple[str, ...]:
        return call.query.filters[index].values

    def bound(get: Callable[[tuple[str, ...]], Any]) -> Expression:
        return row.scope.bind(lambda call: get(given(call)), sa.Text)

    def text(at: int) -> Expression:
        return bound(lambda values: None if is_range and _number(values[at]) else values[at])

    def numbers(chosen: slice) -> sa.Select[Any]:
        # Read by the database's JSON parser, so that they are rounded like the stored ones.
        listed = Inside(
            bound(lambda values: f"[{','.join(filter(None, map(_number, values[chosen])))}]")
        )
        number = listed.elements().number
        return listed.select(number)

    texts: list[Any]
    amounts: list[Any]
    if operator.values == MANY:
        texts, amounts = [value_list(bound(list))], [numbers(slice(None))]
    else:
        assert isinstance(operator.values, int)
        texts = [text(at) for at in range(operator.values)]
        amounts = [numbers(slice(at, at + 1)).scalar_subquery() for at in range(operator.values)]
    ways = [(element.string, texts)]
    if Kind.NUMBER in operator.kinds:
        ways.append((element.number, amounts))
    if Kind.BOOLEAN in operator.kinds and not is_range:
        ways.append((element.boolean, texts))
    return sa.case(*((value.is_not(None), operator.condition(value, *to)) for value, to in ways))


def _number(text: str) -> str | None:
    """The text as a JSON number, if it is a number."""
    try:
        return str(_parse_decimal(text))
    except ValueError:
        return None
