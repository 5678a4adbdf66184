"""The types as the plain API sees them: the same rows and rules, with more properties."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial, reduce

import sqlalchemy as sa

from gist import TEXTUAL, Expression, Kind, Property, Row, Text, Type, as_text, per_process

#: A filter's name for the id, the code and the names together. It is no field.
IDENTIFIABLE = "identifiable"
_IDENTIFYING = ("id", "code", "name", "shortName")

#: Changes a copy, before its relations are led to other copies.
Adapter = Callable[[Type], None]


class Mirror:
    def __init__(self, *adapters: Adapter) -> None:
        self._adapters = (_add_identifiable, *adapters)
        self._copies: dict[Type, Type] = {}
        self._lock = per_process(threading.Lock)

    def __call__(self, type_: Type) -> Type:
        """Always the same copy, since plans are remembered by their type."""
        if type_ not in self._copies:
            with self._lock():
                copies = dict(self._copies)
                self._copy(type_, copies)
                self._copies = copies
        return self._copies[type_]

    def _copy(self, type_: Type, copies: dict[Type, Type]) -> None:
        waiting, made = [type_], []
        while waiting:
            if (original := waiting.pop()) not in copies:
                copy = copies[original] = replace(original, properties=dict(original.properties))
                for adapt in self._adapters:
                    adapt(copy)
                made.append(copy)
                waiting += [p.relation.target for p in copy.properties.values() if p.relation]
        for copy in made:
            for prop in list(copy.properties.values()):
                if relation := prop.relation:
                    led = replace(relation, target=copies[relation.target])
                    copy.add(replace(prop, relation=led))


def add_public(type_: Type, prop: Property) -> None:
    """Add a property that tells nothing beyond the type's public ones, unless the name is taken."""
    if prop.name not in type_.properties:
        type_.add(prop)
        if guard := type_.guard:
            type_.guard = replace(guard, public=guard.public | {prop.name})


def _add_identifiable(type_: Type) -> None:
    names = [
        name
        for name in _IDENTIFYING
        if (prop := type_.properties.get(name))
        and (prop.column or prop.compute)
        and (prop.kind in TEXTUAL or name == "id")
        and not type_.lacking(name, frozenset())
    ]
    if names:
        compute = partial(_joined, names=names)
        prop = Property(IDENTIFIABLE, Kind.TEXT, compute=compute, stored=False, default=False)
        add_public(type_, replace(prop, translates=tuple(names)))


def _joined(row: Row, names: Iterable[str]) -> Expression:
    """A search's words hold no space, so none can match across two of these."""
    values = (sa.func.coalesce(as_text(row.translated(name)), "", type_=Text) for name in names)
    return reduce(lambda left, right: left + " " + right, values)
