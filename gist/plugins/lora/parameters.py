"""Query parameters, and the windows on the two time axes that they select."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import colander

from gist import ApiError, suggestion

from . import nodes
from .time import INFINITY, Instant, Period, now, stopped_clock

#: The window that overlaps the current registration only.
CURRENT = Period.at(INFINITY - 1)
_NEVER = Period(INFINITY, INFINITY)
# What "04:05+02:00" has become when its plus was not escaped.
_LOST_PLUS = re.compile(r"[\da-zA-Z] +\d{1,4}(:\d\d){0,2} *$")


class Axis(NamedTuple):
    """The names of an axis's parameters."""

    snapshot: str
    start: str
    end: str


VALID = Axis("virkningstid", "virkningFra", "virkningTil")
TRANSACTION = Axis("registreringstid", "registreretFra", "registreretTil")
TIME_PARAMETERS = frozenset(name.lower() for name in (*VALID, *TRANSACTION))


@dataclass(frozen=True)
class Windows:
    """What is selected: registrations by `transaction`, and their entries by `valid`."""

    valid: Period
    transaction: Period


class Parameters:
    """A query string's values by name. Up to a colon, a name's letter case doesn't matter."""

    def __init__(self, given: Mapping[str, list[str]]) -> None:
        self.values: dict[str, list[str]] = {}
        for spelling, values in given.items():
            self.values.setdefault(_normal(spelling), []).extend(values)

    def refuse_all_but(self, names: Collection[str]) -> None:
        for name in self.values:
            if name not in names:
                raise unknown_parameter(name, names)

    def every(self, name: str, typ: colander.SchemaType) -> list[Any]:
        return _read(name, typ, self.values.get(_normal(name), []))

    def first(self, name: str, typ: colander.SchemaType) -> Any:
        """The first value, or None if the parameter isn't given."""
        given = self.values.get(_normal(name))
        return _read(name, typ, given[:1])[0] if given else None

    def windows(self) -> Windows:
        with stopped_clock():
            valid = self._window(VALID) or Period.at(now())
            return Windows(valid, self._window(TRANSACTION) or CURRENT)

    def snapshot(self, axis: Axis) -> Period | None:
        is_given = self.values.get(axis.snapshot, [""])[0]
        return Period.at(self.first(axis.snapshot, _Time())) if is_given else None

    def _window(self, axis: Axis) -> Period | None:
        snapshot = self.snapshot(axis)
        start, end = self.first(axis.start, _Time()), self.first(axis.end, _Time())
        if start is None and end is None:
            return snapshot
        if snapshot:
            raise ApiError(400, f"{axis.snapshot} can't go with {axis.start} or {axis.end}.")
        window = Period(-INFINITY if start is None else start, INFINITY if end is None else end)
        if window.start > window.end:
            raise ApiError(400, f"{axis.start} is later than {axis.end}.")
        return window if window.start < window.end else _NEVER


def unknown_parameter(name: str, known: Iterable[str]) -> ApiError:
    return ApiError(400, f"`{name[:80]}` is no parameter of this request.{suggestion(name, known)}")


def _normal(spelling: str) -> str:
    name, colon, qualifier = spelling.partition(":")
    return name.lower() + colon + qualifier


def _read(name: str, typ: colander.SchemaType, values: list[str]) -> list[Any]:
    node = colander.SchemaNode(typ, name=name)
    try:
        return [typ.deserialize(node, value) for value in values]
    except colander.Invalid as error:
        raise ApiError(400, nodes.describe(error)) from None


class _Time(nodes.Time):
    def read(self, node: colander.SchemaNode, value: str) -> Instant:
        try:
            return super().read(node, value)
        except ValueError as error:
            if _LOST_PLUS.search(value[-40:]):
                raise ValueError(f"{error}. A + in a URL means a space: write %2B") from None
            raise
