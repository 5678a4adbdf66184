"""Filter operators and field transformers, as plugins declare them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from pyramid.request import Request

from gist.db.patterns import Pattern
from gist.schema.kinds import Kind

#: As an operator's `values`: a list of any length, passed as the right side of `in_()`.
MANY = -1


@dataclass(frozen=True, eq=False)
class Operator:
    """A filter operator. `condition` gets its subject, then each value as a bound parameter."""

    names: tuple[str, ...]
    condition: Callable[..., Any]
    kinds: frozenset[Kind]
    values: int | range = 1
    #: What the condition is about: the property's value, whether it is empty, or its `Row`.
    subject: Literal["value", "emptiness", "object"] = "value"
    #: The kinds on which a value of digits only is compared with the length or the size.
    measures: frozenset[Kind] = frozenset()
    #: On a collection: which members' ids must pass, or that it is refused.
    members: Literal["some", "every", "refuse"] = "some"
    #: False if it only tests equality, which an index of any collation can serve.
    collates: bool = True
    #: Turns the values into one object on each request; the condition then gets that alone.
    resolve: Callable[[Request, tuple[str, ...]], Any] | None = None
    #: The pattern that every match fits, given the value. It lets a type's shortcuts apply.
    pattern: Callable[[str], Pattern] | None = None
    #: What `where` uses instead, if this one reads wildcards or other syntax in its value.
    literal: Operator | None = None


@dataclass(frozen=True, eq=False)
class Transformer:
    """A field transformer. `output` gets the `Field`, then the arguments."""

    names: tuple[str, ...]
    output: Callable[..., Any]
    kinds: frozenset[Kind]
    #: How many arguments are values, passed as bound parameters. With 0 they are passed as
    #: text, and each spelling makes a statement of its own.
    values: int = 0


def operator(
    *names: str, kinds: Iterable[Kind], **options: Any
) -> Callable[[Callable[..., Any]], Operator]:
    """Make an `Operator` of a function that returns a SQL condition."""
    return lambda condition: Operator(names, condition, frozenset(kinds), **options)


def transformer(
    *names: str, kinds: Iterable[Kind], values: int = 0
) -> Callable[[Callable[..., Any]], Transformer]:
    """Make a `Transformer` of a function that returns a SQL expression or an `Output`."""
    return lambda output: Transformer(names, output, frozenset(kinds), values)
