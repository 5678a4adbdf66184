"""What one revision did to one object, property by property, as far as the caller may know."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import (
    Expression,
    Field,
    Kind,
    Output,
    Property,
    Relation,
    Row,
    Scope,
    Type,
    as_text,
    json_list,
    json_row,
)
from gist.plugins.history.tables import edges, ends, has_versions, holds_at, versions

Show = Callable[[Any], dict[str, Any]]

MOST_MEMBERS = 1000

#: These also move when only something hidden does.
_STAMPS = ("created", "lastUpdated", "lastUpdatedBy")


@dataclass(frozen=True)
class Difference:
    """`show` makes members of `properties` from the value of `column`, unless that is NULL."""

    changed: Expression
    column: Expression
    show: Show
    #: Whether it is reason enough to list the object as changed.
    significant: bool = True


class Step:
    """An object just before and just after a revision. `logged` has `object` and `moment`."""

    def __init__(self, scope: Scope, type_: Type, logged: sa.FromClause) -> None:
        self._scope = scope
        self._type = type_
        self._object, self._moment = logged.c.object, logged.c.moment
        self.today = _today(scope, type_)
        self.joined = logged.join(self.today.table, self.today.c.pk == self._object)
        self.before = self._version(self._moment - 1)
        self.after = self._version(self._moment)

    def is_change(self, *, inverse: bool) -> Expression:
        """Whether the caller may see the object, and anything of what happened to it."""
        before, after = self.before.c.pk, self.after.c.pk
        shown = (each.changed for each in self.differences(inverse=inverse) if each.significant)
        return sa.and_(
            sa.or_(before.is_not(None), after.is_not(None)),
            self._scope.visibility(self.today),
            sa.or_(before.is_(None), after.is_(None), *shown),
        )

    def differences(self, *, inverse: bool) -> Iterator[Difference]:
        """`inverse` adds the collections that are the other side of another object's property."""
        readable = _readable(self.after)
        for prop in readable:
            if prop.kind is not Kind.COLLECTION and prop.name != "id":
                yield self._value(prop)
        if not self._type.lacking("extra", self._scope.caller.authorities):
            yield self._kept()
        for prop in readable:
            relation = prop.relation
            if prop.kind is Kind.COLLECTION and relation and (inverse or relation.owned):
                whole = _order(relation) or not relation.target.endpoint
                yield self._list(prop, relation) if whole else self._set(prop, relation)

    def _version(self, moment: Expression) -> Row:
        table = versions[self._type.source].alias()
        row = Row(self._scope, self._type, table)
        same = sa.and_(row.c.pk == self._object, holds_at(table, moment), row.exists)
        self.joined = self.joined.outerjoin(table, same)
        return row

    def _value(self, prop: Property) -> Difference:
        column = prop.relation.local if prop.relation else str(prop.column)
        changed = self.before.c[column].is_distinct_from(self.after.c[column])
        before, after = (_plain(row, prop) for row in (self.before, self.after))
        significant = self._scope.caller.is_superuser or prop.name not in _STAMPS
        return Difference(changed, *_pair(prop, changed, before, after), significant=significant)

    def _kept(self) -> Difference:
        """The properties that an import brought and no model declares."""

        def show(texts: list[str | None]) -> dict[str, Any]:
            old, new = (msgspec.json.decode(t or "{}", type=dict[str, msgspec.Raw]) for t in texts)
            names = (name for name in {**old, **new} if name not in self._type.secrets)
            return {n: _both(old.get(n), new.get(n)) for n in names if old.get(n) != new.get(n)}

        before, after = self.before.c.extra, self.after.c.extra
        changed = before.is_distinct_from(after)
        return Difference(changed, sa.case((changed, json_row([before, after]))), show)

    def _list(self, prop: Property, relation: Relation) -> Difference:
        """A collection whose order matters, or whose members have values of their own."""
        table, holder, _ = edges(relation)
        edge = table.alias()
        at_an_end = sa.or_(edge.c.since == self._moment, edge.c.until == self._moment)
        has_moved = (
            sa.exists().where(edge.c[holder] == self._object, at_an_end).correlate_except(edge)
        )
        before, after = (self._members(relation, at) for at in (self._moment - 1, self._moment))
        differs = as_text(before.column).is_distinct_from(as_text(after.column))
        return Difference(sa.and_(has_moved, differs), *_pair(prop, has_moved, before, after))

    def _members(self, relation: Relation, moment: Expression) -> Output:
        """Flat joins, as the usual subqueries would nest deeper here than SQLite can parse."""
        table, holder, member = edges(relation)
        edge, target = table.alias(), relation.target
        if target.endpoint:
            joined = {member: _today(self._scope, target)}
            each = Output(joined[member].id)
        else:
            required = ends(target.source).keys() - {holder}
            references = (prop.relation for prop in target.properties.values() if prop.relation)
            joined = {
                r.local: _today(self._scope, r.target) for r in references if r.local in required
            }
            each = _link_object(Row(self._scope, target, edge), holder)
        select = sa.select(each.column.label("member")).select_from(edge)
        select = select.where(edge.c[holder] == self._object, holds_at(edge, moment))
        for column, row in joined.items():
            select = select.join(row.table, row.c.pk == edge.c[column])
            select = select.where(self._scope.visibility(row))
        order = (edge.c[name].nulls_last() for name in (*_order(relation), member))
        own = (row.table for row in joined.values())
        members = select.order_by(*order).correlate_except(edge, *own).subquery()
        return Output(sa.select(json_list(members.c.member)).scalar_subquery(), each=each)

    def _set(self, prop: Property, relation: Relation) -> Difference:
        """A collection that may be huge, so only the members that came or went are named."""

        def show(lists: list[list[str] | None]) -> dict[str, Any]:
            added, removed = (ids or [] for ids in lists)
            shown = {"added": added[:MOST_MEMBERS], "removed": removed[:MOST_MEMBERS]}
            if not added and not removed:
                return {}
            is_cut = max(len(added), len(removed)) > MOST_MEMBERS
            return {prop.name: {**shown, "truncated": True} if is_cut else shown}

        moved = self._moved(relation, "since", "until"), self._moved(relation, "until", "since")
        most = sa.literal_column(str(MOST_MEMBERS + 1), sa.Integer)
        firsts = (ids.limit(most).subquery() for ids in moved)
        lists = [sa.select(json_list(first.c[0])).scalar_subquery() for first in firsts]
        changed = sa.or_(*(ids.order_by(None).exists() for ids in moved))
        return Difference(changed, json_row(lists), show)

    def _moved(self, relation: Relation, end: str, other_end: str) -> sa.Select[Any]:
        """The members whose link has this end at the revision, and no other to go on from it."""
        table, holder, member = edges(relation)
        edge, twin, target = table.alias(), table.alias(), _today(self._scope, relation.target)
        goes_on = sa.select(twin.c[holder]).where(
            twin.c[member] == edge.c[member],
            twin.c[holder] == edge.c[holder],
            twin.c[other_end] == self._moment,
        )
        ids = sa.select(target.id).join_from(edge, target.table, target.c.pk == edge.c[member])
        ids = ids.where(
            edge.c[holder] == self._object,
            edge.c[end] == self._moment,
            ~goes_on.correlate_except(twin).exists(),
            self._scope.visibility(target),
        )
        return ids.order_by(edge.c[member]).correlate_except(edge, target.table)


def _today(scope: Scope, type_: Type) -> Row:
    """Tombstones too, which is where a deleted object has its id and its last sharing."""
    return Row(scope, type_, scope.table(type_.source))


def _order(relation: Relation) -> tuple[str, ...]:
    """The columns of `edges` that keep the members' order."""
    position = relation.through and relation.through.position
    return (position,) if position else relation.order


def _readable(row: Row) -> list[Property]:
    lacking = partial(row.type.lacking, authorities=row.caller.authorities)
    return [p for p in row.type.properties.values() if _is_recorded(p) and not lacking(p.name)]


def _is_recorded(prop: Property) -> bool:
    """What a plugin adds to a type may have no column, or lead to a table without versions."""
    return prop.stored and (has_versions(prop.relation) if prop.relation else bool(prop.column))


def _plain(row: Row, prop: Property) -> Output:
    """As a field shows it, except that no value never becomes an empty list or object."""
    return Field(row, replace(prop, show=None)).plain()


def _link_object(row: Row, holder: str) -> Output:
    own = (
        prop
        for prop in _readable(row)
        if prop.name not in _STAMPS and not (prop.relation and prop.relation.local == holder)
    )
    return Output.record({prop.name: _plain(row, prop) for prop in own})


def _pair(
    prop: Property, when: Expression, before: Output, after: Output
) -> tuple[Expression, Show]:
    def show(values: list[Any]) -> dict[str, Any]:
        old, new = (_shown(after, value) for value in values)
        return {} if old == new else {prop.name: _both(old, new)}

    return sa.case((when, json_row([before.column, after.column]))), show


def _both(before: Any, after: Any) -> dict[str, Any]:
    return {k: v for k, v in (("before", before), ("after", after)) if v is not None}


def _shown(output: Output, value: Any) -> Any:
    if output.each:
        return [_shown(output.each, each) for each in value or ()]
    if output.members:
        members = zip(output.members.items(), value, strict=True)
        return {name: _shown(member, each) for (name, member), each in members if each is not None}
    return output.render(value) if output.render and value is not None else value
