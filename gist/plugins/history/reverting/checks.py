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
from gist.plugins.history.tables import holds_at, log, versions
from gist.plugins.types import (
    UNITS,
    Children,
    ColumnProperty,
    Links,
    Shape,
    among,
    chunks,
    metadata,
    shape_of,
)

#: As in DHIS2, an object doesn't depend on the users who made or changed it.
_AUTHORS = ("createdBy", "lastUpdatedBy")
_DELETES, _GONE = "the revert deletes", "has been deleted since"
#: Each search for ids reads all expressions.
_SEARCHED_AT_ONCE = 50_000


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
    changed = undo.logged(every, log.c.moment >= undo.moment)
    for shape in every:
        for reference in _references(shape):
            _still_used(undo, reference)
            if shape in written:
                _leads_nowhere(undo, reference)
        if shape in changed:
            _named_in_text(undo, shape)
    for shape in written:
        # What a revert only deletes can't clash.
        if shape.is_kept or not (undo.keys(shape, "created") or undo.keys(shape, "changed")):
            continue
        for field in shape.fields.values():
            if field.info.get("unique_in_edits"):
                _taken(undo, shape, field)
        if "attributeValues" in shape.fields:
            _attribute_value_taken(undo, shape)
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
        _report(undo, reference, users.where(~reference.held_at(undo.moment)), _DELETES)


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
    _report(undo, reference, dangling, _GONE)


def _report(undo: Undo, reference: _Reference, pairs: sa.Select[int, int], fate: str) -> None:
    for pk, target in undo.connection.execute(pairs).all():
        id_ = undo.identity(reference.target, target)["id"] if undo.lists_conflicts else ""
        cause = f"needs {reference.target.name} {id_}, which {fate}"
        undo.conflict(reference.shape, pk, reference.name, cause, target=id_)


def _named_in_text(undo: Undo, shape: Shape) -> None:
    """As the two checks above, for the ids in expressions, JSON and attribute values."""
    table, old = shape.table, versions[shape.table]
    later = sa.select(log.c.object).where(log.c.kind == table.name, log.c.moment >= undo.moment)
    existed = sa.exists().where(
        old.c.pk == table.c.pk, old.c.since <= undo.moment, old.c.until >= undo.moment
    )
    select = sa.select(table.c.pk, table.c.uid).where(
        table.c.pk.in_(later), shape.own_rows, ~table.c.present, existed
    )
    deleted = undo.keys(shape, "deleted")
    for rows in chunks(undo.connection.execute(select).all(), _SEARCHED_AT_ONCE):
        ids = {row.pk: row.uid for row in rows}
        for target, user, pk in dict.fromkeys(undo.restorer.uses_by_id(shape, ids)):
            # The id may wait as it did before the object came, or as it does today.
            fate, waited = (_DELETES, undo.moment - 1) if target in deleted else (_GONE, NEVER - 1)
            if not _names(undo, user, pk, id_ := ids[target], waited):
                undo.conflict(user, pk, None, f"needs {shape.name} {id_}, which {fate}", target=id_)


def _names(undo: Undo, shape: Shape, pk: int, id_: str, moment: int) -> bool:
    """Whether an object, or one of its link objects, had this id in its text at that moment."""
    places = [(shape.table, "pk")] + [
        (shape_of(each.target).table, each.column)
        for each in shape.collections.values()
        if isinstance(each, Children) and shape_of(each.target).is_link_object
    ]
    for table, column in places:
        old = versions[table]
        rows = undo.connection.execute(
            old.select().where(old.c[column] == pk, holds_at(old, moment))
        )
        if any(id_ in str(value) for row in rows.all() for value in row):
            return True
    return False


def _taken(undo: Undo, shape: Shape, field: ColumnProperty) -> None:
    """Another object has been given a unique value that the revert brings back."""
    names = [field.column]
    # Only where a code is required, as for options, does each holder have codes of its own.
    if shape.holder and field.name == "code" and field.required:
        names.append(shape.holder.column)
    own = shape.table.c[field.column]
    clashes = _clashes(undo, shape, shape.table, "pk", names).where(own != "")
    for pk, owner, value in undo.connection.execute(clashes.add_columns(own)).all():
        _report_taken(undo, shape, pk, field.name, value, owner)


def _attribute_value_taken(undo: Undo, shape: Shape) -> None:
    table, attributes = metadata.tables["dhis2_attribute_value"], shape_of("attributes").table
    names = ["kind", "attribute", "head", "value"]
    unique = sa.select(attributes.c.uid).where(attributes.c.unique)
    clashes = _clashes(undo, shape, table, "object", names)
    clashes = clashes.where(table.c.kind == shape.table.name, table.c.attribute.in_(unique))
    found = undo.connection.execute(clashes.add_columns(table.c.attribute, table.c.value))
    for pk, owner, attribute, value in found.all():
        _report_taken(undo, shape, pk, f"attributeValues.{attribute}", value, owner)


def _clashes(
    undo: Undo, shape: Shape, table: sa.Table, key: str, names: list[str]
) -> sa.Select[int, int]:
    """The keys of two objects that are the same in these columns, and only through the revert."""
    other = table.alias()

    def had(rows: sa.FromClause, moment: int) -> Expression:
        old = versions[table].alias()
        same = (old.c[name] == rows.c[name] for name in (key, *names))
        return sa.exists().where(*same, holds_at(old, moment)).correlate(rows)

    same = sa.and_(other.c[key] != table.c[key], *(other.c[n] == table.c[n] for n in names))
    pairs = sa.select(table.c[key], other.c[key]).join_from(table, other, same)
    return pairs.where(
        table.c[key].in_(undo.written(shape)), ~had(table, NEVER - 1), ~had(other, undo.moment - 1)
    )


def _report_taken(undo: Undo, shape: Shape, pk: int, name: str, value: str, owner: int) -> None:
    id_ = undo.identity(shape, owner)["id"] if undo.lists_conflicts else ""
    undo.conflict(shape, pk, name, f"can't be {value!r} again, which belongs to {id_} now")
