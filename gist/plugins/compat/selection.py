"""The plain API's `fields`: presets, defaults, and silence about names that don't exist."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from gist import ORDERED, ApiError, FieldEntry, Limits, Property, Type

_IDENTIFIABLE = {"id", "name", "code", "created", "lastUpdated", "lastUpdatedBy"}
_NAMEABLE = {"id", "name", "shortName", "code", "description", "created", "lastUpdated"}
#: A preset brings in many fields for one entry, so what they come to has a limit of its own.
_EXPANSION = 2

EVERYTHING = FieldEntry("*", ("*",), "preset")
_OWNED = FieldEntry(":owner", (":owner",), "preset")
_ID = FieldEntry("id", ("id",))


def _is_shown(prop: Property) -> bool:
    """All that is stored, and what is derived unless it opts out or merely leads back."""
    return prop.stored or (prop.default and prop.name != "userCredentials")


_PRESETS: dict[str, Callable[[Property], bool]] = {
    "*": _is_shown,
    ":all": _is_shown,
    ":identifiable": lambda prop: prop.name in _IDENTIFIABLE,
    ":nameable": lambda prop: prop.name in _NAMEABLE,
    ":simple": lambda prop: prop.kind in ORDERED and _is_shown(prop),
    ":persisted": lambda prop: prop.stored,
    ":owner": lambda prop: prop.stored and (prop.relation is None or prop.relation.owned),
}


def list_default(type_: Type) -> tuple[FieldEntry, ...]:
    """`id,displayName` or, for a type without them, its own data."""
    if {"id", "displayName"} <= type_.properties.keys():
        return (_ID, FieldEntry("displayName", ("displayName",)))
    return (_OWNED,)


def select(
    type_: Type,
    entries: Sequence[FieldEntry],
    authorities: frozenset[str],
    limits: Limits,
    *,
    past: bool = False,
) -> tuple[FieldEntry, ...]:
    """Entries that each name one property. A relation has brackets, or else a transformer."""
    budget = limits.fields * _EXPANSION

    def resolve(type_: Type, entries: Sequence[FieldEntry], depth: int) -> Iterator[FieldEntry]:
        nonlocal budget
        for entry in _expanded(type_, _merged(entries), authorities, past):
            prop = type_.find(entry.path[0])
            if prop is None or (prop.attribute and not entry.transformers):
                continue
            if (budget := budget - 1) < 0:
                raise ApiError(400, f"`fields` may come to at most {limits.fields * _EXPANSION}.")
            transformed = any(prop.kind in given.transformer.kinds for given in entry.transformers)
            if prop.relation is None or transformed:
                yield replace(entry, nested=None)
            elif depth <= limits.nesting:
                target = prop.relation.target
                inside = entry.nested or (_ID if _is_referred_to(target) else _OWNED,)
                yield replace(entry, nested=tuple(resolve(target, inside, depth + 1)))

    return tuple(resolve(type_, entries, 1))


def _is_referred_to(type_: Type) -> bool:
    """Objects without a route of their own are shown whole, as there is nowhere to look them up."""
    return type_.endpoint and "id" in type_.properties


def _merged(entries: Iterable[FieldEntry]) -> list[FieldEntry]:
    """`a.b` becomes `a[b]`, and `a[b],a[c]` becomes `a[b,c]`."""
    merged: dict[tuple[str, str], FieldEntry] = {}
    for entry in entries:
        if len(entry.path) > 1 and entry.role == "field":
            inner = replace(entry, path=entry.path[1:])
            entry = FieldEntry(entry.text, entry.path[:1], nested=(inner,))
        key = (entry.role, entry.rename or ".".join(entry.path))
        first = merged.setdefault(key, entry)
        if first is not entry and first.path == entry.path and entry.nested:
            merged[key] = replace(first, nested=(*(first.nested or ()), *entry.nested))
    return list(merged.values())


def _expanded(
    type_: Type, entries: Sequence[FieldEntry], authorities: frozenset[str], past: bool
) -> Iterator[FieldEntry]:
    if all(entry.role == "removal" for entry in entries):
        entries = (EVERYTHING, *entries)
    removed = {entry.path for entry in entries if entry.role == "removal"}
    taken = removed | {entry.path for entry in entries if entry.role == "field"}
    for entry in entries:
        if entry.role == "field" and entry.path not in removed:
            yield entry
        elif entry.role == "preset" and (selects := _PRESETS.get(entry.path[0])):
            for name, prop in type_.properties.items():
                is_there = (prop.has_past or not past) and not type_.lacking(name, authorities)
                if (name,) not in taken and selects(prop) and is_there:
                    taken.add((name,))
                    yield FieldEntry(name, (name,))


def project(value: Any, entries: Sequence[FieldEntry] | None) -> Any:
    """Apply `fields` to an answer that doesn't come from the database."""
    if entries and isinstance(value, list):
        return [project(item, entries) for item in value]
    if not entries or not isinstance(value, dict):
        return value
    entries = _merged(entries)
    named = [entry for entry in entries if entry.role == "field" and entry.path[0] in value]
    roles = {entry.role for entry in entries}
    chosen = dict(value) if "preset" in roles or "field" not in roles else {}
    chosen |= {e.rename or e.path[0]: project(value[e.path[0]], e.nested) for e in named}
    removed = {entry.path for entry in entries if entry.role == "removal"}
    return {name: member for name, member in chosen.items() if (name,) not in removed}
