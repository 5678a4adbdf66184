"""The filter operators."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import sqlalchemy as sa

from gist import MANY, Expression, Pattern, matches
from gist.plugins.datastore.json_sql import Node

#: What a condition gets first. `typed`: the value at the path if it has the type of the filter's
#: value, else NULL. `string` and `text`: those of the `Node`. `node`: the `Node` itself.
Subject = Literal["typed", "string", "text", "node"]


@dataclass(frozen=True, eq=False)
class StoreOperator:
    """`condition` gets its subject and then the filter's value, as a bound parameter."""

    names: tuple[str, ...]
    condition: Callable[..., Any]
    subject: Subject = "typed"
    #: 0, 1, or `MANY` for a set, which is passed as the right side of `in_()`.
    values: int = 1
    #: The operator that this one is when its value is `null`.
    on_null: StoreOperator | None = None


def store_operator(*names: str, **options: Any) -> Callable[[Callable[..., Any]], StoreOperator]:
    """Make a `StoreOperator` of a function that returns a SQL condition."""
    return lambda condition: StoreOperator(names, condition, **options)


@store_operator("null", subject="node", values=0)
def null(node: Node) -> Expression:
    return node.is_null


@store_operator("!null", subject="node", values=0)
def not_null(node: Node) -> Expression:
    return ~node.is_null


@store_operator("empty", subject="node", values=0)
def empty(node: Node) -> Expression:
    return node.is_empty


@store_operator("!empty", subject="node", values=0)
def not_empty(node: Node) -> Expression:
    return ~node.is_empty


def _same_letters(column: Expression, value: Expression) -> Any:
    return matches(column, value, lambda text: Pattern((text,), ignore_case=True))


def _fits(shape: str, ignore_case: bool, column: Expression, value: Expression) -> Any:
    def pattern(text: str) -> Pattern:
        return Pattern.parse(shape.format(text), "*", ignore_case=ignore_case)

    return matches(column, value, pattern)


def _like(*names: str, shape: str, ignore_case: bool) -> Iterator[StoreOperator]:
    fits = partial(_fits, shape, ignore_case)
    yield StoreOperator(names, fits, "string")
    yield StoreOperator(tuple(f"!{name}" for name in names), lambda *given: ~fits(*given), "string")


BUILT_IN = (
    null,
    not_null,
    empty,
    not_empty,
    StoreOperator(("eq",), operator.eq, on_null=null),
    StoreOperator(("!eq", "ne", "neq"), operator.ne, on_null=not_null),
    StoreOperator(("lt",), operator.lt),
    StoreOperator(("le", "lte"), operator.le),
    StoreOperator(("gt",), operator.gt),
    StoreOperator(("ge", "gte"), operator.ge),
    StoreOperator(("ieq",), _same_letters, "string"),
    StoreOperator(("in",), sa.ColumnOperators.in_, "text", MANY),
    StoreOperator(("!in",), sa.ColumnOperators.not_in, "text", MANY),
    *_like("like", shape="*{}*", ignore_case=False),
    *_like("ilike", shape="*{}*", ignore_case=True),
    *_like("$like", shape="{}*", ignore_case=False),
    *_like("$ilike", "startswith", shape="{}*", ignore_case=True),
    *_like("like$", shape="*{}", ignore_case=False),
    *_like("ilike$", "endswith", shape="*{}", ignore_case=True),
)
