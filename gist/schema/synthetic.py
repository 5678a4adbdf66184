"""Synthetic fields: computed properties that a plugin adds to any type that qualifies."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from gist.schema.kinds import Kind
from gist.schema.outputs import Output, as_output
from gist.schema.types import Property, Row, Type


@dataclass(frozen=True, eq=False)
class SyntheticField:
    """Gives a type the computed properties that it qualifies for."""

    name: str
    properties: Callable[[Type], Iterable[Property]]


def field(
    name: str, *, when: Callable[[Type], object] = lambda _: True, kind: Kind = Kind.TEXT
) -> Callable[[Callable[[Row], Any]], SyntheticField]:
    """Make a `SyntheticField` of a function that returns a SQL expression or an `Output`."""

    def decorate(compute: Callable[[Row], Any]) -> SyntheticField:
        def show(row: Row) -> Output:
            return as_output(compute(row))

        prop = Property(name, kind, show=show, stored=False)
        return SyntheticField(name, lambda type_: [prop] if when(type_) else [])

    return decorate
