"""Brings the derived tables up to date with the objects that a change has touched."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import nullcontext
from functools import cache
from typing import Any

import sqlalchemy as sa

from gist import ColumnsAdded, Expression, constant, folded
from gist.plugins.types.changes import ChangeWritten
from gist.plugins.types.large.tables import (
    EVERYTHING,
    HEAD_LENGTH,
    NAMES,
    UNTRANSLATED,
    is_counted,
    parents,
    sizes,
    target_of,
    units,
)
from gist.plugins.types.tables import metadata, translations
from gist.plugins.types.writing.bulk import CHUNK, among, chunks, indexed_afterwards, tuned_for_bulk


def refresh_touched(event: ChangeWritten) -> None:
    change = event.change
    is_bulk = sum(map(len, change.touched.values())) > CHUNK
    with tuned_for_bulk(change.connection) if is_bulk else nullcontext():
        refresh = _Refresh(change.connection)
        for table in NAMES:
            refresh.objects(table, change.touched.get(table, ()))
        for link in _counted():
            if (holders := target_of(link.c.holder)) in change.beyond_rows:
                refresh.stale[link].update(change.touched[holders])
        refresh.finish()


def refresh_after_upgrade(event: ColumnsAdded) -> None:
    """An upgrade makes no change. It may bring the derived tables, or move kept values to links."""
    connection = event.connection
    if "pk" in event.columns.get(units.name, ()):
        return  # All is new, and so empty.
    with tuned_for_bulk(connection):
        refresh = _Refresh(connection)
        for table, names in NAMES.items():
            if names.name in event.columns:
                refresh.objects(table, connection.scalars(sa.select(table.c.pk)).all())
        for link in _counted():
            if link.name in event.columns:
                refresh.stale[link].update(connection.scalars(sa.select(link.c.holder).distinct()))
        refresh.finish()


@cache
def _counted() -> list[sa.Table]:
    return [*filter(is_counted, metadata.tables.values())]


class _Refresh:
    def __init__(self, connection: sa.Connection) -> None:
        self._connection, self._run = connection, connection.execute
        #: By link table, the holders whose members must be counted again.
        self.stale: defaultdict[sa.Table, set[int]] = defaultdict(set)
        self._parents: set[int | None] = set()
        self._more_units = 0

    def objects(self, table: sa.Table, pks: Collection[int]) -> None:
        names = NAMES[table]
        if len(pks) > CHUNK and self._run(sa.select(names).limit(1)).first() is None:
            self._fill(table)
            return
        for chunk in chunks(sorted(pks)):
            delete = names.delete().where(among(names.c.object, chunk))
            insert = names.insert().from_select(names.c.keys(), _names(table, chunk))
            if table is units:
                self._compare(self._parents_in(delete), self._parents_in(insert))
            else:
                self._run(delete)
                self._run(insert)

    def _fill(self, table: sa.Table) -> None:
        """No object had a name here before, so all are new and nothing has to be compared."""
        names = NAMES[table]
        with indexed_afterwards(self._connection, names):
            self._run(names.insert().from_select(names.c.keys(), _names(table, None)))
        if table is units:
            children = sa.select(names.c.parent, sa.func.count()).group_by(names.c.parent)
            for parent, count in self._run(children.where(names.c.locale == UNTRANSLATED)):
                self._parents.add(parent)
                self._more_units += count
            for link in _counted():
                self.stale[link].update(self._run(sa.select(link.c.holder).distinct()).scalars())

    def finish(self) -> None:
        for chunk in chunks(sorted(pk for pk in self._parents if pk is not None)):
            self._count_children(chunk)
        for link, holders in self.stale.items():
            for chunk in chunks(sorted(holders)):
                self._count_members(link, chunk)
        if more := self._more_units:
            own = (sizes.c.holder == EVERYTHING, sizes.c.collection == units.name)
            if not self._run(sizes.update().where(*own).values(size=sizes.c.size + more)).rowcount:
                self._run(sizes.insert().values((EVERYTHING, units.name, more)))

    def _parents_in(self, write: sa.Delete | sa.Insert) -> dict[int, int | None]:
        names = NAMES[units]
        rows = self._run(write.returning(names.c.object, names.c.locale, names.c.parent)).all()
        return {pk: parent for pk, locale, parent in rows if locale == UNTRANSLATED}

    def _compare(self, before: dict[int, int | None], after: dict[int, int | None]) -> None:
        self._more_units += len(after) - len(before)
        self._parents.update(parent for _, parent in before.items() ^ after.items())
        # A link may be older than its member, which it waited for.
        if came_or_went := before.keys() ^ after.keys():
            links = _counted()
            holders: Iterable[sa.Select[Any, Any]] = (
                sa.select(sa.literal_column(str(at)), link.c.holder)
                .where(among(link.c.member, came_or_went))
                .distinct()
                for at, link in enumerate(links)
            )
            for at, holder in self._run(sa.union_all(*holders)):
                self.stale[links[at]].add(holder)

    def _count_children(self, pks: Collection[int]) -> None:
        child = units.alias()
        size = sa.select(sa.func.count()).where(child.c.parent_pk == units.c.pk, _exists(child))
        counted = sa.select(units.c.pk, units.c.uid, size.scalar_subquery())
        counted = counted.where(among(units.c.pk, pks))
        self._run(parents.delete().where(among(parents.c.pk, pks)))
        self._run(parents.insert().from_select(parents.c.keys(), counted))

    def _count_members(self, link: sa.Table, pks: Collection[int]) -> None:
        counted = (
            sa.select(link.c.holder, constant(link.name), sa.func.count())
            .join(units, units.c.pk == link.c.member)
            .where(among(link.c.holder, pks), _exists(units))
            .group_by(link.c.holder)
        )
        self._run(sizes.delete().where(among(sizes.c.holder, pks), sizes.c.collection == link.name))
        self._run(sizes.insert().from_select(sizes.c.keys(), counted))


def _exists(table: sa.FromClause) -> Expression:
    return table.c.present == sa.true()


def _names(table: sa.Table, pks: Collection[int] | None) -> sa.CompoundSelect[Any]:
    """Of these objects, or of all."""

    def row(pk: Expression, locale: Expression, name: Expression, parent: Any) -> sa.Select[Any]:
        heads = (sa.func.substr(text, 1, HEAD_LENGTH) for text in (name, folded(name)))
        select = sa.select(pk, locale, *heads, *([parent] if table is units else []))
        return select if pks is None else select.where(among(pk, pks))

    own, other = table.c, translations.c
    stored = row(own.pk, constant(UNTRANSLATED), own.name, own.get("parent_pk"))
    of_names = (other.kind == table.name, other.property == "name", other.locale != UNTRANSLATED)
    translated = row(other.object, other.locale, other.value, sa.null())
    return sa.union_all(stored.where(_exists(table)), translated.where(*of_names))
