"""Which properties a preset selects, and how much `auto` shows of a relation."""

from __future__ import annotations

from collections.abc import Callable

from gist.errors import UnknownName, suggestion
from gist.schema.kinds import Kind
from gist.schema.types import Property, Type

_IDENTIFIABLE = frozenset(
    {"id", "code", "name", "created", "lastUpdated", "lastUpdatedBy", "createdBy"}
    | {"attributeValues", "translations", "sharing"}
)
_NAMEABLE = _IDENTIFIABLE | {"shortName", "description"}

#: The transformer that a property gets when it is given none, by kind and size.
DEFAULT_TRANSFORMERS: dict[Kind, dict[str, str]] = {
    Kind.REFERENCE: {"XS": "ids", "S": "ids", "M": "ids", "L": "ids", "XL": "id-objects"},
    Kind.COLLECTION: {"XS": "size", "S": "size", "M": "size", "L": "ids", "XL": "id-objects"},
    Kind.VALUE_LIST: dict.fromkeys(("XS", "S", "M", "L", "XL"), "size"),
}
#: At these sizes a preset only links to a collection.
LINKED_ONLY = ("XS", "S")


def _in_all(prop: Property, auto: str) -> bool:
    if auto == "XS":
        fits = prop.kind in (Kind.IDENTIFIER, Kind.TEXT, Kind.EMAIL) or prop.name == "id"
    elif auto == "S":
        anonymous = prop.relation is not None and "id" not in prop.relation.target.properties
        fits = prop.kind is not Kind.JSON and not anonymous
    else:
        fits = True
    return fits and prop.default


def _owned(prop: Property, _: str) -> bool:
    return prop.relation is None or prop.relation.owned


_PRESETS: dict[str, Callable[[Property, str], bool]] = {
    "*": _in_all,
    ":all": _in_all,
    ":identifiable": lambda prop, _: prop.name in _IDENTIFIABLE,
    ":nameable": lambda prop, _: prop.name in _NAMEABLE,
    ":owner": _owned,
    ":persisted": lambda prop, _: True,
}


def expand(preset: str, type_: Type, auto: str, authorities: frozenset[str]) -> list[Property]:
    """The stored properties that a preset selects for a holder of these authorities."""
    selects = _PRESETS.get(preset)
    if selects is None:
        hint = suggestion(preset, _PRESETS)
        raise UnknownName(409, f"There is no preset `{preset}`.{hint}", "E2038")
    chosen = [
        prop
        for prop in type_.properties.values()
        if prop.stored and selects(prop, auto) and not type_.lacking(prop.name, authorities)
    ]
    return sorted(chosen, key=lambda prop: (prop.name != "id", prop.kind.value))
