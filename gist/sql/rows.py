"""The one door to a type's rows, and the ways from a row to its values and relations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar, cast

import sqlalchemy as sa

from gist.caller import Caller
from gist.db.dialects import Expression, by_code_point, json_list, probe, value_list
from gist.db.statement import SqlType, late
from gist.errors import ApiError
from gist.schema.types import Property, Relation, Source, Type
from gist.sql.columns import comparable
from gist.sql.outputs import Output
from gist.sql.values import key_form

if TYPE_CHECKING:
    from gist.query.model import Query
    from gist.traversal.request import Request

#: Gives a table as it stood at a bound instant, or None if it keeps no history.
History = Callable[[sa.Table, Expression], sa.FromClause | None]

T = TypeVar("T")

_MAX_JOINS = 40  # SQLite joins at most 64 tables.


@dataclass(frozen=True, slots=True)
class Call:
    """The values of one request, from which a cached statement takes its parameters."""

    request: Request
    caller: Caller
    query: Query
    id: str | None
    locale: str | None
    #: What each filter's operator made of its values, by the filter's position.
    resolved: Mapping[int, Any]
    #: The sort values of the last item before this page, when paging by cursor.
    after: tuple[Any, ...] | None


class Viewer:
    """The caller as a statement sees them: authorities shape it, and the rest is bound."""

    def __init__(self, authorities: frozenset[str]) -> None:
        self.authorities = authorities
        self.is_superuser = "ALL" in authorities
        self.has = Caller("", authorities=authorities).has
        self.id = late(lambda call: call.caller.id, sa.Text)
        self.username = late(lambda call: call.caller.username, sa.Text)
        #: These two are for `column.in_()`.
        self.groups = value_list(late(lambda call: call.caller.groups, sa.Text))
        self.principals = value_list(late(lambda call: call.caller.principals, sa.Text))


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
        """The door: the rows of a type that exist at this time and that the caller may see."""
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
        return Members(self.scope, relation, self.c[relation.local], probed=not self.joinable)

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
            target = relation.target
            if not relation.owned or relation.through:
                if joined:
                    return self.follow(prop).id
                members = self.members(prop)
                return members.value(members.row.id)
            if target.get("id").column == relation.remote:
                return comparable(self.c[relation.local])
            # A key never changes its id, so today's table serves for any date.
            source = target.source
            row = Row(
                self.scope, target, source(self.scope) if callable(source) else source.alias()
            )
            if not joined:
                return row.select(row.id).where(self._joins_to(relation, row)).scalar_subquery()
            self.join(row.table, self._joins_to(relation, row))
            return row.id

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
        if relation.through is None:
            return target.c[relation.remote] == self.c[relation.local]
        link = self.scope.table(relation.through.source)
        found = sa.select(link.c[relation.through.remote]).correlate_except(link)
        found = found.where(link.c[relation.through.local] == self.c[relation.local])
        return target.c[relation.remote] == found.limit(1).scalar_subquery()


class Members:
    """What a relation leads to. `row` stands for each member that the caller may see."""

    def __init__(self, scope: Scope, relation: Relation, key: Expression, probed: bool = False):
        self._probed = probed
        self.row = row = scope.open(relation.target)
        #: The columns that keep the members' order, and those that tell members apart.
        self.order: list[Expression] = [row.c[name] for name in relation.order]
        self.key: list[Expression] = row.key
        if through := relation.through:
            link = scope.table(through.source)
            row._from = link.join(row.table, row.c[relation.remote] == link.c[through.remote])
            row.admitted.insert(0, link.c[through.local] == key)
            if through.position:
                self.order.insert(0, link.c[through.position])
            if row.type.key == (relation.remote,):
                self.key = [link.c[through.remote]]
        else:
            row.admitted.insert(0, row.c[relation.remote] == key)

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
        order: list[Expression] = [by_code_point(key_form(c)).nulls_last() for c in self.order]
        order += [by_code_point(key_form(column)) for column in self.key]
        page = Page(self.row, self.row.select(*self.row.c).order_by(*order))
        each = output(page.row)
        page.keep([each.column])
        column = page.row.select(json_list(each.column, complete=complete)).scalar_subquery()
        return Output(column, each=each, complete=complete)


class Page:
    """Rows that a subquery has chosen and sorted; fields are computed for these alone."""

    def __init__(self, row: Row, select: sa.Select[Any]) -> None:
        self._select = select
        self.table = select.subquery()
        self.row = Row(row.scope, row.type, self.table)
        self.row.joinable = False

    def keep(self, expressions: Iterable[sa.ClauseElement]) -> None:
        """Drop the columns that these don't use. SQLite would read them all, geometry too."""
        used = {
            element.key
            for element in _parts(expressions)
            if isinstance(element, sa.ColumnClause) and element.table is self.table
        }
        columns = self._select.selected_columns
        kept = [column for key, column in columns.items() if key in used] or [columns[0]]
        self.table.element = self._select.with_only_columns(*kept)


def _parts(expressions: Iterable[sa.ClauseElement]) -> Iterable[Any]:
    """Each element once. `visitors.iterate` goes by every way to it, and those double by level."""
    seen: dict[int, Any] = {}
    waiting: list[Any] = list(expressions)
    while waiting:
        if id(element := waiting.pop()) not in seen:
            seen[id(element)] = element
            waiting += element.get_children()
    return seen.values()
