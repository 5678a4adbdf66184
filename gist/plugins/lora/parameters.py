"""Query parameters, and the windows on the two time axes that they select."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import colander

from gist import ApiError, Parameters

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


@dataclass(frozen=True)
class Windows:
    """What is selected: registrations by `transaction`, and their entries by `valid`."""

    valid: Period
    transaction: Period


class _Time(nodes.Time):
    def read(self, node: colander.SchemaNode, value: str) -> Instant:
        try:
            return super().read(node, value)
        except ValueError as error:
            if _LOST_PLUS.search(value[-40:]):
                raise ValueError(f"{error}. A + in a URL means a space: write %2B") from None
            raise


def _node(typ: colander.SchemaType, name: str = "", *, repeated: bool = False) -> Any:
    node = colander.SchemaNode(typ, name=name, missing=None)
    return colander.SchemaNode(colander.Sequence(), node, missing=()) if repeated else node


class Schema(colander.MappingSchema):
    """LoRa's rules for parameters. It has none itself."""

    # Times are read together, so that each `now` is the same instant.
    lazy = True
    refusal = "{name} {problem}."

    @staticmethod
    def name_key(spelling: str) -> str:
        """Up to a colon, a name's letter case doesn't matter."""
        name, colon, qualifier = spelling.partition(":")
        return name.lower() + colon + qualifier


class TimeSchema(Schema):
    virkningstid = _node(_Time())
    virkningFra = _node(_Time())
    virkningTil = _node(_Time())
    registreringstid = _node(_Time())
    registreretFra = _node(_Time())
    registreretTil = _node(_Time())


class ListSchema(TimeSchema):
    """Any other parameter makes the request a Search."""

    uuid = _node(nodes.Uuid(), repeated=True)


TIME_PARAMETERS = frozenset(node.name.lower() for node in TimeSchema())


def every(parameters: Parameters, name: str, typ: colander.SchemaType) -> list[Any]:
    return list(parameters.read(_node(typ, name, repeated=True), name))


def first(parameters: Parameters, name: str, typ: colander.SchemaType) -> Any:
    """The first value, or None if the parameter isn't given."""
    return parameters.read(_node(typ, name))


def read_windows(parameters: Parameters) -> Windows:
    with stopped_clock():
        valid = _window(parameters, VALID) or Period.at(now())
        return Windows(valid, _window(parameters, TRANSACTION) or CURRENT)


def read_snapshot(parameters: Parameters, axis: Axis) -> Period | None:
    is_given = parameters.texts.get(axis.snapshot, [""])[0]
    return Period.at(parameters[axis.snapshot]) if is_given else None


def _window(parameters: Parameters, axis: Axis) -> Period | None:
    snapshot = read_snapshot(parameters, axis)
    start, end = parameters[axis.start], parameters[axis.end]
    if start is None and end is None:
        return snapshot
    if snapshot:
        raise ApiError(400, f"{axis.snapshot} can't go with {axis.start} or {axis.end}.")
    window = Period(-INFINITY if start is None else start, INFINITY if end is None else end)
    if window.start > window.end:
        raise ApiError(400, f"{axis.start} is later than {axis.end}.")
    return window if window.start < window.end else _NEVER
