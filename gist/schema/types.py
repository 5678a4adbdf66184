"""Types, and their rows in SQL.

The two are defined by each other, and so share a module: a type's rules are functions of a row,
and a row finds its values and relations through its type.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import sqlalchemy as sa

from gist.db.database import Database
from gist.db.dialects import Expression, json_list, probe
from gist.db.patterns import Pattern
from gist.db.statement import SqlType, late
from gist.errors import ApiError, UnknownName, suggestion
from gist.schema.calls import Call, Viewer
from gist.schema.columns import comparable, has_collation, key_form, sortable, target_id
from gist.schema.guards import Guard
from gist.schema.joins import Ends, Through, joins, refers
from gist.schema.kinds import Kind
from gist.schema.outputs import Output
from gist.schema.precomputed import Precomputed
from gist.schema.subqueries import Narrowable

#: Where rows come from: a table, or a function that gives a fresh subquery for a scope.
Source = sa.FromClause | Callable[["Scope"], sa.FromClause]
Rule = Callable[["Row"], sa.ColumnElement[Any]]
#: Gives a table as it stood at a bound instant, or None if it keeps no history.
History = Callable[[sa.Table, Expression], sa.FromClause | None]

T = TypeVar("T")

_MAX_JOINS = 40  # SQLite joins at most 64 tables.


@dataclass(frozen=True, eq=False)
class Relation(Ends):
    """The holder's column `local` equals the target's `remote`, perhaps through a link table."""

    target: Type
    local: str
    remote: str
    through: Through | None = None
    #: The target's columns that keep the members' order.
    order: tuple[str, ...] = ()
    #: True on the owning side of a relation, and False on its inverse.
    owned: bool = True
    more_local: tuple[str, ...] = ()
    more_remote: tuple[str, ...] = ()

    @property
    def id_name(self) -> str:
        """The target's property that stands for it. A relation of single columns has `id`."""
        is_composite = self.more_remote or (self.through and self.through.more_remote)
        return self.target.id_name if is_composite else "id"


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
    #: Reads a filter's value, where its kind's usual way won't do. Raises ValueError.
    parse: Callable[[str], Any] | None = None
    #: False for a relation to tables without history. With `asOf`, no preset selects it.
    has_past: bool = True
    #: For a computed text: the properties whose translated values it is, joined by spaces.
    translates: tuple[str, ...] = ()

    @property
    def can_query(self) -> bool:
        return self.stored if self.queryable is None else self.queryable

    @property
    def shown_whole(self) -> bool:
        """Whether `show` hides nothing of the stored JSON, so that filters may look inside it.

        `show` itself says so, since a plugin may replace it with one that does hide something.
        """
        return getattr(self.show, "shows_all", False)


@dataclass(frozen=True)
class Shortcut:
    """A type's way to an index. The filter itself is still applied, so results don't change."""

    #: Asked on each request. Either answer has a statement of its own.
    pays: Callable[[Call, Pattern], bool]
    #: Given the bound pattern: a condition that holds for every match, and that an index serves.
    narrow: Callable[[Row, Expression], Expression]
    #: The index's own order, for a list that asks for none.
    order: Callable[[Row], Expression] | None = None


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
    #: The visibility filter. It is applied to today's row, also for past dates.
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
    #: True if rows may agree in all of `key`, as those of a view may.
    has_duplicates: bool = False
    #: Asked in turn for each list, until one has a rule that an index serves and that all of its
    #: items pass. It must be one of a few functions, as each has a statement of its own.
    narrowings: tuple[Callable[[Type, Call], Rule | None], ...] = ()
    precomputed: Precomputed | None = None
    #: The property that names a row in paths and links, where `id` doesn't tell rows apart.
    id_name: str = "id"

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
        return None if guard is None or guard.admits(name, authorities) else guard.authority

    def readable(self, name: str, authorities: frozenset[str]) -> Property:
        """As `get`, but a 403 for a property that needs an authority beyond these."""
        prop = self.get(name)
        if authority := self.lacking(name, authorities):
            raise ApiError(403, f"Reading `{name}` of {self.name} needs the authority {authority}.")
        return prop


@dataclass(frozen=True)
class Scope:
    """Whom and which point in time a statement is built for."""

    caller: Viewer
    #: The bound instant of `asOf`, in naive UTC; None for the present.
    as_of: Expression | None
    #: The bound locale, as `pt_ao`; None if there is none.
    locale: Expression | None
    translate: bool
    #: Whether the answer is a table of text (CSV) rather than JSON.
    tabular: bool
    histories: tuple[History, ...]

    def bind(self, get: Callable[[Call], Any], type_: SqlType) -> Expression:
        """A parameter that takes its value from each request anew."""
        return late(get, type_)

    def table(self, source: Source) -> sa.FromClause:
        """A fresh alias of a source as it stood at this scope's time. It hides nothing."""
        if callable(source):
            return source(self)
        if self.as_of is None:
            return source.alias()
        for history in self.histories:
            if isinstance(source, sa.Table) and (past := history(source, self.as_of)) is not None:
                return past
        raise ApiError(400, f"`asOf` can't be used: {source.description} keeps no history.")

    def open(self, type_: Type) -> Row:
        """The rows of a type that exist at this time and pass its visibility filter."""
        row = Row(self, type_, self.table(type_.source))
        row.admitted = [row.exists, self.visibility(row)]
        return row

    def visibility(self, row: Row) -> Expression:
        type_ = row.type
        if type_.visible is None:
            return sa.true()
        # A link object leaves no tombstone, and its rule only asks about the objects that it joins.
        if self.as_of is None or callable(type_.source) or not type_.endpoint:
            return type_.visible(row)
        # The past never widens access, so the rule is asked about the object as it is today.
        today = Row(replace(self, as_of=None), type_, type_.source.alias())
        rule = type_.visible(today)
        if isinstance(rule, sa.True_):
            return rule
        same = (today.c[column] == row.c[column] for column in type_.key)
        return probe(today.select(sa.literal_column("1")).where(*same, rule))


class Row:
    """One object of a type, in SQL. `c` holds the columns of its source."""

    def __init__(self, scope: Scope, type_: Type, table: sa.FromClause) -> None:
        self.scope = scope
        self.caller = scope.caller
        self.type = type_
        self.table = table
        self.c = table.c
        self.admitted: list[Expression] = []
        #: False on a page that is already sorted, whose order a join could upset.
        self.joinable = True
        #: The row whose FROM clause this one is part of, and that clause.
        self._root = self
        self._from = table
        self._joins = 0
        self._made: dict[tuple[str, str], Any] = {}

    def select(self, *columns: Any) -> sa.Select[Any]:
        """Select from the admitted rows. Call it last, since conditions may add joins."""
        select = sa.select(*columns).select_from(self._from).where(*self.admitted)
        return select.correlate_except(None)

    @property
    def exists(self) -> Expression:
        return self.type.exists(self) if self.type.exists else sa.true()

    @property
    def precomputed(self) -> Precomputed | None:
        return self.type.precomputed if self.scope.as_of is None else None

    @property
    def key(self) -> list[Expression]:
        return [self.c[column] for column in self.type.key]

    @property
    def id(self) -> Expression:
        return self.value("id")

    def value(self, name: str) -> Expression:
        """The stored value of a plain property."""
        return self.once("value", name, lambda: self._value(self.type.get(name)))

    def translated(self, name: str) -> Expression:
        """The value in the request's locale, falling back on the stored one."""
        prop, value = self.type.get(name), self.value(name)
        if not prop.translatable or self.scope.locale is None or self.type.translation is None:
            return value
        return sa.func.coalesce(self.type.translation(self, prop), value, type_=value.type)

    def members(self, prop: str | Property) -> Members:
        """The visible members of a collection, or the target of a reference, as a subquery."""
        relation = self._relation(prop)
        return Members(self.scope, relation, relation.local_in(self.table), not self.joinable)

    def join(self, table: sa.FromClause, on: Expression) -> None:
        """Add an outer join that finds at most one row. Only where `joinable`."""
        root = self._root
        root._joins += 1
        if root._joins > _MAX_JOINS:
            raise ApiError(400, f"A query may use at most {_MAX_JOINS} references and attributes.")
        root._from = root._from.outerjoin(table, on)

    def follow(self, prop: Property) -> Row:
        """The target of a reference, joined in. Its values are NULL where it is hidden."""

        def join() -> Row:
            relation = self._relation(prop)
            target = self.scope.open(relation.target)
            self.join(target.table, sa.and_(self._joins_to(relation, target), *target.admitted))
            target._root = self._root
            return target

        return self.once("follow", prop.name, join)

    def reference_id(self, prop: Property, *, joined: bool = False) -> Expression:
        """The id that a reference holds. It is the holder's own data, so nothing hides it."""

        def find() -> Expression:
            relation = self._relation(prop)
            target, name = relation.target, relation.id_name
            if not relation.owned or relation.through:
                if joined:
                    return self.follow(prop).value(name)
                members = self.members(prop)
                return members.value(members.row.value(name))
            source, held = target.source, self.c[relation.local]
            is_held = target.get(name).column == relation.remote and not relation.more_remote
            # Where the key ignores case, a filter or order needs the target's own spelling.
            if is_held and not (joined and has_collation(source, relation.remote)):
                return comparable(held)
            # A key never changes its id, so today's table serves for any date.
            row = Row(
                self.scope, target, source(self.scope) if callable(source) else source.alias()
            )
            id_ = row.value(name)
            if not joined:
                found = row.select(id_).where(self._joins_to(relation, row)).scalar_subquery()
                ready = self.precomputed.reference_id(self, relation) if self.precomputed else None
                return found if ready is None else sa.func.coalesce(ready, found, type_=found.type)
            self.join(row.table, self._joins_to(relation, row))
            return target_id(row.c[relation.remote], held) if is_held else id_

        return self.once("joined id" if joined else "id", prop.name, find)

    def once(self, purpose: str, name: str, make: Callable[[], T]) -> T:
        """Make a join or an expression only once for this row."""
        if (purpose, name) not in self._made:
            self._made[purpose, name] = make()
        return cast(T, self._made[purpose, name])

    def _value(self, prop: Property) -> Expression:
        if prop.compute:
            return prop.compute(self)
        if prop.column is None:
            raise ApiError(400, f"`{prop.name}` has no plain value.")
        return comparable(self.c[prop.column])

    def _relation(self, prop: str | Property) -> Relation:
        prop = self.type.get(prop) if isinstance(prop, str) else prop
        if prop.relation is None:
            raise ApiError(400, f"`{prop.name}` is neither a reference nor a collection.")
        return prop.relation

    def _joins_to(self, relation: Relation, target: Row) -> Expression:
        local, remote = relation.local_in(self.table), relation.remote_in(target.table)
        if through := relation.through:
            return through.first(self.scope.table(through.source), local, remote)
        return joins(local, remote, relation.owned)


class Members:
    """What a relation leads to. `row` stands for each member that the caller may see."""

    def __init__(
        self, scope: Scope, relation: Relation, key: Sequence[Expression], probed: bool = False
    ):
        self._probed = probed
        self.row = row = scope.open(relation.target)
        #: The columns that keep the members' order, and those that tell members apart.
        self.order: list[Expression] = [row.c[name] for name in relation.order]
        self.key: list[Expression] = row.key
        remote = relation.remote_in(row.table)
        if through := relation.through:
            link = scope.table(through.source)
            row._from = link.join(row.table, refers(through.remote_in(link), remote))
            row.admitted.insert(0, refers(through.local_in(link), key))
            if through.position:
                self.order.insert(0, link.c[through.position])
            if row.type.key == (relation.remote,) and not has_collation(row.table, relation.remote):
                self.key = [link.c[through.remote]]
        else:
            row.admitted.insert(0, joins(key, remote, relation.owned))

    def count(self) -> Expression:
        return self.value(sa.func.count())

    def any(self, *conditions: Expression) -> Expression:
        """Whether some member meets the conditions."""
        found = self.row.select(sa.literal_column("1")).where(*conditions)
        return probe(found) if self._probed else found.exists()

    def value(self, column: Expression) -> Expression:
        """An aggregate over the members, or a value of a reference's target."""
        return self.row.select(column).scalar_subquery()

    def list(self, output: Callable[[Row], Output], *, complete: bool = False) -> Output:
        """The list of each member's output, in the members' order."""
        order: list[Expression] = [sortable(key_form(c)).nulls_last() for c in self.order]
        order += [sortable(key_form(column)) for column in self.key]
        page = Page(self.row, self.row.select(*self.row.c).order_by(*order))
        each = output(page.row)
        page.keep([each.column])
        column = page.row.select(json_list(each.column, complete=complete)).scalar_subquery()
        return Output(column, each=each, complete=complete)


class Page(Narrowable):
    """Rows that a subquery has chosen and sorted; fields are computed for these alone."""

    def __init__(self, row: Row, select: sa.Select[Any]) -> None:
        super().__init__(select)
        self.row = Row(row.scope, row.type, self.table)
        self.row.joinable = False
