"""Types, their properties, and the relations between them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from gist.errors import ApiError, UnknownName, suggestion
from gist.schema.kinds import Kind

if TYPE_CHECKING:
    from gist.db.database import Database
    from gist.sql.outputs import Output
    from gist.sql.rows import Row, Scope
    from gist.sql.shortcuts import Shortcut

#: Where rows come from: a table, or a function that gives a fresh subquery for a scope.
Source = sa.FromClause | Callable[["Scope"], sa.FromClause]
Rule = Callable[["Row"], sa.ColumnElement[Any]]


@dataclass(frozen=True, eq=False)
class Through:
    """A link table: `local` holds the holder's key, `remote` the member's."""

    source: Source
    local: str
    remote: str
    #: The column that keeps the members' order, if they have one.
    position: str | None = None


@dataclass(frozen=True, eq=False)
class Relation:
    """The holder's column `local` equals the target's `remote`, perhaps through a link table."""

    target: Type
    local: str
    remote: str
    through: Through | None = None
    #: The target's columns that keep the members' order.
    order: tuple[str, ...] = ()
    #: Whether the holder states this relation, as opposed to being its other side.
    owned: bool = True


@dataclass(frozen=True, eq=False)
class Property:
    """A named part of an object: a `column`, a `relation`, or something to `compute`."""

    name: str
    kind: Kind
    column: str | None = None
    relation: Relation | None = None
    compute: Rule | None = None
    #: How it appears as a field, where that is not simply its value.
    show: Callable[[Row], Output] | None = None
    #: False for derived and synthetic properties, which no preset selects.
    stored: bool = True
    #: Whether filters and order may use it. By default, if it is stored.
    queryable: bool | None = None
    #: Whether `*` selects it.
    default: bool = True
    #: A custom attribute: top-level only, unsortable, and its digits never mean a length.
    attribute: bool = False
    translatable: bool = False
    #: Never NULL, which lets an index serve its order.
    required: bool = False
    choices: tuple[str, ...] = ()
    #: What a filter's path may go on to, beyond this property.
    within: Mapping[str, Property] = field(default_factory=dict)

    @property
    def can_query(self) -> bool:
        return self.stored if self.queryable is None else self.queryable


@dataclass(frozen=True)
class Guard:
    """Without `authority`, only the `public` properties of a type can be read."""

    authority: str
    public: frozenset[str]


@dataclass(eq=False)
class Type:
    """Something with rows and properties, served at `/api/{name}/gist`."""

    name: str
    source: Source
    #: The columns that tell rows apart, and so give the order when none is asked for.
    key: tuple[str, ...]
    properties: dict[str, Property] = field(default_factory=dict)
    singular: str = ""
    #: Which rows are objects, where the source also holds placeholders.
    exists: Rule | None = None
    #: Which objects the caller may see. It is applied to today's row, also for past dates.
    visible: Rule | None = None
    #: A translatable property's translation for `row.scope.locale`, or NULL.
    translation: Callable[[Row, Property], sa.ColumnElement[Any]] | None = None
    #: Asked in turn for a name that is not among the properties.
    resolvers: tuple[Callable[[Type, str], Property | None], ...] = ()
    guard: Guard | None = None
    #: Names that are refused as secret rather than as unknown.
    secrets: frozenset[str] = frozenset()
    #: Property names that order a list when nothing else does.
    default_order: tuple[str, ...] = ()
    #: By property name, an index that some pattern filters can use.
    shortcuts: Mapping[str, Shortcut] = field(default_factory=dict)
    #: False for link objects, which exist only inside their holder.
    endpoint: bool = True
    #: True if the type needs a signed-in caller even on a public server.
    sign_in: bool = False
    #: Query parameters that the source reads, and that links carry forward.
    parameters: tuple[str, ...] = ()
    #: Facts for plugins, by a name of their choosing.
    traits: Mapping[str, Any] = field(default_factory=dict)
    #: Where the source is, if not in the service's own database.
    database: Database | None = None

    def __repr__(self) -> str:
        return f"<Type {self.name}>"

    def add(self, *properties: Property) -> None:
        self.properties.update((prop.name, prop) for prop in properties)

    def find(self, name: str) -> Property | None:
        if prop := self.properties.get(name):
            return prop
        return next(filter(None, (resolve(self, name) for resolve in self.resolvers)), None)

    def get(self, name: str) -> Property:
        """The property of that name, or a 400 that offers the nearest one."""
        if prop := self.find(name):
            return prop
        if name in self.secrets:
            raise ApiError(403, f"`{name}` is secret.")
        hint = suggestion(name, self.properties)
        raise UnknownName(400, f"{self.name} have no property `{name}`.{hint}")

    def lacking(self, name: str, authorities: frozenset[str]) -> str | None:
        """The authority that a holder of these still needs to read a property, if any."""
        guard = self.guard
        if guard is None or name in guard.public or authorities & {"ALL", guard.authority}:
            return None
        return guard.authority

    def readable(self, name: str, authorities: frozenset[str]) -> Property:
        """As `get`, but a 403 for a property that needs an authority beyond these."""
        prop = self.get(name)
        if authority := self.lacking(name, authorities):
            raise ApiError(403, f"Reading `{name}` of {self.name} needs the authority {authority}.")
        return prop
