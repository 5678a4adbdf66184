"""Serves what imports kept of types and properties that no plugin declares."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace

import sqlalchemy as sa

from gist import Expression, Kind, Property, Row, Service, Text, Type, constant, json_member
from gist.plugins.types.base import Attributed, Named, Object, Shared, identifier
from gist.plugins.types.columns import internal, translated
from gist.plugins.types.sharing import Shareable
from gist.plugins.types.tables import kept_names, last_change

_FRESH_SECONDS = 1.0
#: Every kept type has these, so those that release 1 kept still answer to them, if only with null.
_OF_EVERY_KEPT_TYPE = {"attributeValues", "createdBy", "sharing", "translations"}
_KNOWN = sa.select(last_change.c.stamp, kept_names).outerjoin_from(
    last_change, kept_names, sa.true()
)
_Known = tuple[frozenset[tuple[str, str]], str | None]


def kept_property(name: str) -> Property:
    """A member of `extra`. No preset selects it."""

    def compute(row: Row) -> Expression:
        return json_member(row.c.extra, name)

    return Property(name, Kind.JSON, compute=compute, stored=False, queryable=True)


class KeptObject(Named, Attributed, Shared, Object):
    """An object of an undeclared type. With no sharing of its own it is visible to all."""

    plural = "keptObjects"
    shareable = Shareable("F_METADATA")
    unique_together = ("uid", "type")
    indexes = (("type", "pk"),)
    type_options = {"endpoint": False}

    type = internal(Text, nullable=False)
    uid = identifier(unique=False)
    name = translated()


class Kept:
    """What one service knows of the kept names. Another process may add some at any time."""

    def __init__(self, service: Service) -> None:
        self._service = service
        #: The names, and the stamp at which they were read.
        self._known: _Known = frozenset(), None
        self._read_at = -_FRESH_SECONDS
        self._types: dict[str, Type] = {}
        #: The type that the kept ones are copies of.
        self._template: Type | None = None

    def forget(self) -> None:
        self._read_at = -_FRESH_SECONDS

    def attach(self, types: Mapping[str, Type], template: Type) -> None:
        self._template = template
        for type_ in (*types.values(), template):
            type_.resolvers = (self._resolve, *type_.resolvers)

    def types(self, _: Service) -> Mapping[str, Type]:
        if self._template is not None:
            for name, prop in sorted(self._current()[0]):
                if not prop and name not in self._types:
                    self._types = {**self._types, name: _copy(self._template, name)}
        return self._types

    def _resolve(self, type_: Type, name: str) -> Property | None:
        if name in _OF_EVERY_KEPT_TYPE and _was_kept(type_):
            return kept_property(name)
        if name in type_.secrets:
            return None
        names, stamp = self._current()
        if (stored_name(type_), name) in names:
            return kept_property(name)
        # An answer that leaves it out may be outdated already, and must not be signed as current.
        self._service.registry.gist_tags.note(stamp)
        return None

    def _current(self) -> _Known:
        if time.monotonic() - self._read_at >= _FRESH_SECONDS:
            started = time.monotonic()
            with self._service.database.read() as connection:
                rows = connection.execute(_KNOWN).all()
            names = frozenset((row.type, row.property) for row in rows if row.type is not None)
            self._known, self._read_at = (names, rows[0].stamp if rows else None), started
        return self._known


def _was_kept(type_: Type) -> bool:
    return isinstance(type_.source, sa.Table) and bool(type_.source.info.get("was_kept"))


def stored_name(type_: Type) -> str:
    """Its name in imports. A declared type that yielded that is served with a `_` after it."""
    return type_.name if type_.source is KeptObject.__table__ else type_.name.rstrip("_")


def _copy(template: Type, name: str) -> Type:
    def exists(row: Row) -> sa.ColumnElement[bool]:
        return sa.and_(row.c.type == constant(name), row.c.present == sa.true())

    singular = name[:-3] + "y" if name.endswith("ies") else name.removesuffix("s")
    properties = dict(template.properties)
    return replace(
        template, name=name, singular=singular, properties=properties, exists=exists, endpoint=True
    )
