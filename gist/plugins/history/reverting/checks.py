"""Finds what a revert would break, once it is written: references, unique values and the tree.

Only what the revert itself brings about counts. A reference that was waiting for its object
before the revision may wait again.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sqlalchemy as sa

from gist import ApiError, Expression
from gist.plugins.history.moments import NEVER
from gist.plugins.history.reverting.undo import Undo
from gist.plugins.history.tables import holds_at, versions
from gist.plugins.types import UNITS, Links, Shape, among, chunks, shape_of

#: As in DHIS2, an object doesn't depend on the users who made or changed it.
_AUTHORS = ("createdBy", "lastUpdatedBy")


class _Reference(NamedTuple):
    """In `table`, `holder` has the key of an object of `shape`, and `column` that of a `target`."""

    shape: Shape
    name: str
    table: sa.Table
    holder: str
    column: str
    target: Shape

    def held_at(self, moment: int) -> Expression:
        old = versions[self.table].alias()
        same = (old.c[name] == self.table.c[name] for name in (self.holder, self.column))
        return sa.exists().where(*same, holds_at(old, moment)).correlate(self.table)

    def select(self) -> sa.Select[int, int]:
        pairs = sa.select(self.table.c[self.holder], self.table.c[self.column])
        if self.table is self.shape.table:
            return pairs.where(self.table.c.present, self.shape.own_rows)
        return pairs.where(self.table.c[self.holder].is_not(None))


def check(undo: Undo, written: list[Shape], every: list[Shape]) -> None:
    for shape in every:
        for reference in _references(shape):
            _still_used(undo, reference)
            if shape in written:
                _leads_nowhere(undo, reference)
    for shape in written:
        for column in () if shape.is_kept else shape.fields.keys() & {"code", "username"}:
            _taken(undo, shape, column)
    for pk in undo.restorer.cycles():
        undo.conflict(shape_of(UNITS), pk, "parent", "would make the unit its own ancestor")
    if not undo.outcome.conflict_count and undo.restorer.locks_out():
        raise ApiError(409, "This revert would take away your sign-in or your superuser role.")


def _references(shape: Shape) -> Iterator[_Reference]:
    for name, field in shape.fields.items():
        if field.target and name not in _AUTHORS:
            yield _Reference(shape, name, shape.table, "pk", field.column, shape_of(field.target))
    for name, collection in shape.collections.items():
        target = shape_of(collection.target)
        if isinstance(collection, Links):
            yield _Reference(shape, name, collection.table, "holder", "member", target)
        elif target.is_link_object:
            for inner in _references(target):
                if inner.column != collection.column:
                    yield inner._replace(shape=shape, name=name, holder=collection.column)


def _still_used(undo: Undo, reference: _Reference) -> None:
    """Something has come to refer to an object that the revert deletes."""
    for pks in chunks(undo.keys(reference.target, "deleted")):
        users = reference.select().where(among(reference.table.c[reference.column], pks))
        _report(undo, reference, users.where(~reference.held_at(undo.moment)), "the revert deletes")


def _leads_nowhere(undo: Undo, reference: _Reference) -> None:
    """The revert brings back a reference to an object that has been deleted since."""
    table, targets = reference.table, reference.target.table.alias()
    old, key = versions[reference.target.table].alias(), table.c[reference.column]
    dangling = reference.select().where(
        table.c[reference.holder].in_(undo.written(reference.shape)),
        sa.exists().where(targets.c.pk == key, ~targets.c.present).correlate(table),
        sa.exists().where(old.c.pk == key, holds_at(old, undo.moment - 1)).correlate(table),
        reference.held_at(undo.moment - 1),
        ~reference.held_at(undo.moment),
    )
    _report(undo, reference, dangling, "has been deleted since")


def _report(undo: Undo, reference: _Reference, pairs: sa.Select[int, int], fate: str) -> None:
    for pk, target in undo.connection.execute(pairs).all():
        id_ = undo.identity(reference.target, target)["id"] if undo.lists_conflicts else ""
        cause = f"needs {reference.target.name} {id_}, which {fate}"
        undo.conflict(reference.shape, pk, reference.name, cause, target=id_)


def _taken(undo: Undo, shape: Shape, column: str) -> None:
    """Another object has been given a code or a user name that the revert brings back."""
    table, other = shape.table, shape.table.alias()
    # Only where a code is required, as for options, does each holder have codes of its own.
    scope = [shape.holder.column] if shape.holder and shape.fields[column].required else []
    names = [column, *scope]

    def had(rows: sa.FromClause, moment: int) -> Expression:
        old = versions[table].alias()
        same = (old.c[name] == rows.c[name] for name in ("pk", *names))
        return sa.exists().where(*same, holds_at(old, moment)).correlate(rows)

    same = sa.and_(other.c.pk != table.c.pk, *(other.c[name] == table.c[name] for name in names))
    clashes = sa.select(table.c.pk, table.c[column], other.c.uid).join_from(table, other, same)
    clashes = clashes.where(
        table.c.pk.in_(undo.written(shape)), ~had(table, NEVER - 1), ~had(other, undo.moment - 1)
    )
    for pk, value, owner in undo.connection.execute(clashes).all():
        undo.conflict(shape, pk, column, f"can't be {value!r} again, which belongs to {owner} now")
