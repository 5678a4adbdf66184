"""Reverts the collections that are kept apart from their holder's row.

Each membership is a value of its own. So is the order of a list.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

import sqlalchemy as sa

from gist import Expression
from gist.plugins.history.moments import NEVER
from gist.plugins.history.reverting.undo import CHANGED_SINCE, Undo
from gist.plugins.history.tables import ends, holds_at, versions
from gist.plugins.types import (
    Children,
    Links,
    RowValues,
    Shape,
    among,
    chunks,
    insert_rows,
    select_rows,
    shape_of,
)

#: The rows of a list in their order, by what identifies each.
Items = dict[Hashable, RowValues]

_BOOKKEEPING = ("pk", "position", "last_updated", "last_updated_by_pk")
_HOLDERS = 200
#: A holder, and how many members it gains and loses.
_Written = Iterator[tuple[int, int, int]]


def revert_members(undo: Undo, shape: Shape) -> None:
    """After the objects themselves: a deleted holder has lost its members already."""
    changed: set[int] = set()
    for name, collection in shape.collections.items():
        if isinstance(collection, Links) and not collection.ordered:
            written = _revert_set(undo, shape, collection)
        elif isinstance(collection, Links) or shape_of(collection.target).is_link_object:
            written = _Lists(undo, shape, collection).revert()
        else:
            continue
        for pk, added, removed in written:
            if pk not in undo.keys(shape, "deleted") and pk not in undo.keys(shape, "created"):
                changed.add(pk)
                if (properties := undo.note(shape, pk, "changed")) is not None:
                    properties[name] = {"added": added, "removed": removed}
    table = shape.table
    for pks in chunks(changed):
        gone = sa.select(table.c.pk).where(among(table.c.pk, pks), ~table.c.present)
        for pk in undo.connection.scalars(gone).all():
            undo.conflict(shape, pk, None, "has been deleted since")
    undo.restorer.stamp(shape, changed)


def _revert_set(undo: Undo, shape: Shape, links: Links) -> _Written:
    """In SQL, since a group may have a million members."""
    table, old, moment, run = (
        links.table,
        versions[links.table],
        undo.moment,
        undo.connection.execute,
    )

    def is_there(at: int) -> Expression:
        twin = old.alias()
        same = (twin.c.holder == old.c.holder, twin.c.member == old.c.member)
        return sa.exists().where(*same, holds_at(twin, at)).correlate(old)

    pairs = sa.select(old.c.holder, old.c.member)
    written = pairs.where(old.c.holder.in_(undo.written(shape)))
    added, removed = written.where(old.c.since == moment), written.where(old.c.until == moment)
    later = [added.where(~is_there(NEVER - 1)), removed.where(is_there(NEVER - 1))]
    for pks in chunks(undo.keys(shape, "deleted")):
        current = pairs.where(among(old.c.holder, pks), old.c.until == NEVER)
        later.append(current.where(~is_there(moment)))
    for holder, member in (pair for select in later for pair in run(select).all()):
        named = undo.identity(shape_of(links.target), member)["id"] if undo.lists_conflicts else ""
        undo.conflict(shape, holder, links.name, f"has gained or lost {named} since", member=named)

    losses, gains = (
        dict(run(counted.group_by(old.c.holder)).all())
        for counted in (
            s.with_only_columns(old.c.holder, sa.func.count()) for s in (added, removed)
        )
    )
    if losses:
        run(table.delete().where(sa.tuple_(table.c.holder, table.c.member).in_(added)))
    if gains:
        # A link to a mirrored object has ended in the history, but still waits in the table.
        waits = sa.exists().where(table.c.holder == old.c.holder, table.c.member == old.c.member)
        run(table.insert().from_select(["holder", "member"], removed.where(~waits)))
    return ((pk, gains.get(pk, 0), losses.get(pk, 0)) for pk in sorted({*gains, *losses}))


class _Lists:
    """One ordered collection, or one of link objects."""

    def __init__(self, undo: Undo, shape: Shape, collection: Links | Children) -> None:
        self.undo, self.shape, self.name = undo, shape, collection.name
        if isinstance(collection, Links):
            self.link_objects, self.table, self.holder = None, collection.table, "holder"
        else:
            self.link_objects = shape_of(collection.target)
            self.table, self.holder = self.link_objects.table, collection.column
        self.identity = ["uid"] if "uid" in self.table.c else list(ends(self.table))

    def revert(self) -> _Written:
        undo, old = self.undo, versions[self.table]
        holder = old.c[self.holder]
        moved = sa.or_(old.c.since == undo.moment, old.c.until == undo.moment)
        changed = sa.select(holder).distinct().where(holder.in_(undo.written(self.shape)), moved)
        deleted = undo.keys(self.shape, "deleted")
        for pks in chunks(sorted({*undo.connection.scalars(changed), *deleted}), _HOLDERS):
            before, after, today = (
                self._lists(old, pks, holds_at(old, moment))
                for moment in (undo.moment - 1, undo.moment, NEVER - 1)
            )
            lists: dict[int, Items] = {}
            merged: Items | None
            for pk in pks:
                is_as_left = _same(after[pk], today[pk])
                if pk in deleted:
                    merged = {} if is_as_left else None
                elif _same(before[pk], after[pk]):
                    continue
                else:
                    merged = before[pk] if is_as_left else _merged(before[pk], after[pk], today[pk])
                if merged is None:
                    undo.conflict(self.shape, pk, self.name, CHANGED_SINCE)
                elif pk not in deleted:
                    lists[pk] = merged
                    yield pk, len(merged.keys() - today[pk]), len(today[pk].keys() - merged)
            if lists:
                self._write(lists, today)

    def _lists(
        self, table: sa.Table, pks: list[int], condition: Expression
    ) -> defaultdict[int, Items]:
        select = sa.select(*(table.c[column.key] for column in self.table.c))
        select = select.where(among(table.c[self.holder], pks), condition)
        select = select.order_by(table.c.position.nulls_last(), *table.primary_key)
        lists: defaultdict[int, Items] = defaultdict(dict)
        seen: Counter[tuple[Any, ...]] = Counter()
        for row in select_rows(self.undo.connection, select):
            key = (row[self.holder], *(row[name] for name in self.identity))
            seen[key] += 1
            lists[row[self.holder]][key, seen[key]] = row
        return lists

    def _write(self, lists: dict[int, Items], today: dict[int, Items]) -> None:
        """Members that wait for an object that isn't loaded are in no version, and stay."""
        table, connection = self.table, self.undo.connection
        stored = self._lists(table, list(lists), sa.true())
        gone = [
            row
            for pk, items in lists.items()
            for key, row in stored[pk].items()
            if key in items or key in today[pk]
        ]
        if self.link_objects:
            rows = [
                row | {"pk": stored[pk].get(key, {}).get("pk")}
                for pk, items in lists.items()
                for key, row in items.items()
            ]
            pks = [row["pk"] for row in gone]
            self.undo.restorer.replace_link_objects(self.link_objects, pks, rows)
            return
        if gone:
            own = (table.c[name] == sa.bindparam(name) for name in ("holder", "member"))
            connection.execute(table.delete().where(*own), gone)
        insert_rows(connection, table, [row for items in lists.values() for row in items.values()])


def _content(row: RowValues | None) -> RowValues | None:
    return row and {name: value for name, value in row.items() if name not in _BOOKKEEPING}


def _same(one: Items, other: Items) -> bool:
    return [*map(_content, one.values())] == [*map(_content, other.values())]


def _merged(before: Items, after: Items, today: Items) -> Items | None:
    """Today's list without the revision's changes. None if a later change is in the way."""
    made = {key for key in before | after if _content(before.get(key)) != _content(after.get(key))}
    reordered = [key for key in before if key in after] != [key for key in after if key in before]
    if reordered or any(_content(after.get(key)) != _content(today.get(key)) for key in made):
        return None
    order = [key for key in today if key in before or key not in made]
    previous = None
    for key in before:
        # A member comes back behind the one that it followed.
        if key in made and key not in today:
            order.insert(order.index(previous) + 1 if previous else 0, key)
        previous = key if key in made or key in today else previous
    rows = ((key, before[key] if key in made else today[key]) for key in order)
    return {key: row | {"position": at} for at, (key, row) in enumerate(rows)}
