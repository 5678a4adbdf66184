"""Stores rows that were stored before, for an undo.

They enter the write path after validation, which they passed when they were first written.
Validating them again would apply today's repairs and defaults, and the undo would not be exact.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

import msgspec
import sqlalchemy as sa

from gist.plugins.types.changes import Change, now
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.tables import kept_names
from gist.plugins.types.users import UserRole
from gist.plugins.types.writing.bulk import RowValues, among, chunks, insert_rows, update_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.report import Report, Rules
from gist.plugins.types.writing.shapes import UNITS, USERS, Shape, declared_shapes, shape_of
from gist.plugins.types.writing.staging import Staging
from gist.plugins.types.writing.storage.deletion import make_tombstones
from gist.plugins.types.writing.storage.keys import Keys
from gist.plugins.types.writing.storage.protection import superuser_roles, undeletable
from gist.plugins.types.writing.storage.side_tables import (
    SIDE_COLUMNS,
    drop_side_rows,
    write_side_rows,
)
from gist.plugins.types.writing.storage.tree import Tree
from gist.plugins.types.writing.storage.usage import Use, uses_by_id
from gist.plugins.types.writing.validation.values import as_extra


class Restorer:
    """Keeps the stamps, the side tables and the paths in step with the rows that it is given."""

    def __init__(self, change: Change) -> None:
        self._job = job = Job(change, Staging(), Rules(), Report(), now())
        self._keys = Keys(job)
        self._tree = Tree(job, self._keys)
        self._connection = change.connection
        self._stamps = {"last_updated": job.now, "last_updated_by_pk": self._keys.author()}
        #: The units that have another parent now, or have come back.
        self._placed: list[int] = []
        self._was_superuser = self._is_superuser()

    def shapes(self) -> list[Shape]:
        """Every type of object that has an id of its own, declared or not."""
        kept = sa.select(kept_names.c.type).where(kept_names.c.property == "")
        names = sorted({*declared_shapes(), *self._connection.scalars(kept)})
        return [shape for shape in map(shape_of, names) if not shape.is_link_object]

    def put(self, shape: Shape, pairs: list[tuple[RowValues, RowValues]]) -> None:
        """Each pair is an object's row as it is stored, and as it shall be."""
        by_columns: defaultdict[tuple[str, ...], list[RowValues]] = defaultdict(list)
        stale = []
        for stored, given in pairs:
            row: RowValues = {**given, **self._stamps_of(shape), "extra": own_extra(shape, given)}
            if row.get("sharing"):
                row |= Sharing.loads(row["sharing"]).columns()
            names = tuple(name for name in stored if row[name] != stored[name])
            by_columns[names].append({name: row[name] for name in ("pk", *names)})
            if "present" in names or any(name in names for name in SIDE_COLUMNS):
                stale.append(row)
            if shape.name == UNITS and ("parent_pk" in names or "present" in names):
                self._placed.append(row["pk"])
        for rows in (rows for names, rows in by_columns.items() if names):
            update_rows(self._connection, shape.table, rows)
        drop_side_rows(self._connection, shape.table, [row["pk"] for row in stale])
        write_side_rows(self._connection, shape.table, stale)
        self._job.change.touch(shape.table, [row["pk"] for row, _ in pairs], only_rows=not stale)

    def delete(self, shape: Shape, pks: list[int]) -> None:
        make_tombstones(self._job, self._tree, shape, pks)

    def undeletable(self, shape: Shape) -> set[str]:
        """The caller's own roles may go, as long as `locks_out` finds one left."""
        return set() if shape.name == UserRole.plural else undeletable(self._job, shape)

    def uses_by_id(self, shape: Shape, objects: dict[int, str]) -> list[Use]:
        """What names these objects in expressions, JSON or attribute values. Ids are by key."""
        return list(uses_by_id(self._job, shape, objects))

    def stamp(self, shape: Shape, pks: Collection[int]) -> None:
        """For objects whose collections were written."""
        table = shape.table
        for batch in chunks(pks):
            own = table.update().where(among(table.c.pk, batch))
            self._connection.execute(own.values(self._stamps_of(shape)))
        self._job.change.touch(table, pks)

    def replace_link_objects(self, shape: Shape, gone: list[int], rows: list[RowValues]) -> None:
        """A row without a key, or whose key another has by now, gets a new one."""
        table, run = shape.table, self._connection.execute
        free = set(gone)
        rows = [row if row["pk"] in free else row | {"pk": self._keys.fresh(table)} for row in rows]
        run(table.delete().where(among(table.c.pk, gone)))
        drop_side_rows(self._connection, table, gone)
        insert_rows(self._connection, table, rows)
        write_side_rows(self._connection, table, rows)
        self._job.change.touch(table, [*gone, *(row["pk"] for row in rows)])

    def cycles(self) -> Iterator[int]:
        """The units that would be their own ancestors."""
        units = shape_of(UNITS).table
        for pks in chunks(self._placed):
            first = sa.select(units.c.pk.label("start"), units.c.parent_pk.label("above"))
            line = first.where(among(units.c.pk, pks)).cte("line", recursive=True)
            next_ = sa.select(line.c.start, units.c.parent_pk)
            line = line.union(next_.join_from(line, units, units.c.pk == line.c.above))
            closed = sa.select(line.c.start).where(line.c.start == line.c.above)
            yield from self._connection.scalars(closed).all()

    def locks_out(self) -> bool:
        """Whether the caller has lost their sign-in or their superuser role."""
        return self._was_superuser and not self._is_superuser()

    def finish(self) -> None:
        """Sets the paths. There must be no `cycles`."""
        units = shape_of(UNITS).table
        above: set[int | None] = set()
        for pks in chunks(self._placed):
            placed = among(units.c.pk, pks)
            roots = units.update().where(placed, units.c.parent_pk.is_(None))
            self._connection.execute(roots.values(path="/" + units.c.uid, level=1))
            above.update(self._connection.scalars(sa.select(units.c.parent_pk).where(placed)))
        self._tree.moved += [*filter(None, above), *self._placed]
        self._tree.move_descendants()

    def _stamps_of(self, shape: Shape) -> RowValues:
        return {name: value for name, value in self._stamps.items() if name in shape.blank}

    def _is_superuser(self) -> bool:
        job = self._job
        found = job.stored(shape_of(USERS), "uid", [job.user or ""], "disabled", "account_expiry")
        active = any(not off and not (ends and ends <= job.now) for off, ends in found)
        return active and bool(superuser_roles(job))


def own_extra(shape: Shape, row: RowValues) -> str | None:
    """A row's unknown properties, without the last editor that an imported file named."""
    text: str | None = row["extra"]
    if text and '"lastUpdatedBy"' in text and "lastUpdatedBy" in shape.fields:
        return as_extra(msgspec.json.decode(text) | {"lastUpdatedBy": None})
    return text
