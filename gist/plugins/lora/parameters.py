"""Query parameters, and the windows on the two time axes that they select."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, NamedTuple

import colander

from gist import ApiError, Parameters

from . import nodes
from .time import INFINITY, Instant, Period, now, stopped_clock

#: The window that overlaps the current registration only.
CURRENT = Period.at(INFINITY - 1)
#: The parameters that join neighbours in an answer, and that make a Search answer as List does.
JOIN, WHOLE_OBJECTS = "konsolider", "list"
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
            instant: Instant = super().read(node, value)
        except ValueError as error:
            if _LOST_PLUS.search(value[-40:]):
                raise ValueError(f"{error}. A + in a URL means a space: write %2B") from None
            raise
        return instant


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


class ReadSchema(TimeSchema):
    konsolider = _node(nodes.Text())


class ListSchema(ReadSchema):
    """Any other parameter makes the request a Search."""

    uuid = _node(nodes.Uuid(), repeated=True)
    list = _node(nodes.Text())


TIME_PARAMETERS = frozenset(node.name.lower() for node in TimeSchema())


def with_body(schema: Any, parameters: Parameters, body: Any) -> Parameters:
    """The parameters, and the members of a GET's body as if they were in its query string."""
    if body == {}:
        return parameters
    if not isinstance(body, dict):
        raise ApiError(400, "The body of a GET must be an object of parameters.")
    texts = dict(parameters.texts)
    for name, given in body.items():
        values = [_text(name, each) for each in _as_list(given) if each is not None]
        if values:
            texts[name] = [*texts.get(name, ()), *values]
    return Parameters(schema, texts)


def _as_list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _text(name: str, value: Any) -> str:
    if isinstance(value, list | dict) or "\0" in f"{name}{value}":
        problem = "must be text without U+0000, a number, true or false, or a list of those"
        raise ApiError(400, f"`{name[:80]}` in the body {problem}.")
    return str(value).lower() if isinstance(value, bool) else str(value)


def is_on(parameters: Parameters, name: str) -> bool:
    """LoRa takes any value for true. Those that plainly say otherwise are false here."""
    return parameters.texts.get(name, ["0"])[0].lower() not in ("0", "false", "no", "off")


def first(parameters: Parameters, name: str, typ: colander.SchemaType) -> Any:
    """The first value, or None if the parameter isn't given."""
    return parameters.read(_node(typ, name)) if name in parameters else None


def read_windows(parameters: Parameters, zone: tzinfo) -> Windows:
    with stopped_clock():
        valid = _window(parameters, VALID, zone) or Period.at(now())
        return Windows(valid, _window(parameters, TRANSACTION, zone) or CURRENT)


def read_snapshot(parameters: Parameters, axis: Axis, zone: tzinfo) -> Period | None:
    is_given = parameters.texts.get(axis.snapshot, [""])[0]
    return Period.at(first(parameters, axis.snapshot, _Time(zone))) if is_given else None


def _window(parameters: Parameters, axis: Axis, zone: tzinfo) -> Period | None:
    snapshot = read_snapshot(parameters, axis, zone)
    start, end = (first(parameters, name, _Time(zone)) for name in (axis.start, axis.end))
    if start is None and end is None:
        return snapshot
    if snapshot:
        raise ApiError(400, f"{axis.snapshot} can't go with {axis.start} or {axis.end}.")
    window = Period(-INFINITY if start is None else start, INFINITY if end is None else end)
    if window.start > window.end:
        raise ApiError(400, f"{axis.start} is later than {axis.end}.")
    return window if window.start < window.end else _NEVER
