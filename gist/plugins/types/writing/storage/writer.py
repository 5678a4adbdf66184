"""The order of the steps, and the writing of each type's rows."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import sqlalchemy as sa

from gist.plugins.types.changes import PasswordGiven
from gist.plugins.types.tables import kept_names
from gist.plugins.types.writing import bulk
from gist.plugins.types.writing.bulk import RowValues, among
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.report import Strategy
from gist.plugins.types.writing.shapes import UNITS, USERS, Children, Links, Shape, shape_of
from gist.plugins.types.writing.storage import deletion
from gist.plugins.types.writing.storage.children import (
    Claims,
    adopt_children,
    claims_on,
    place_child,
)
from gist.plugins.types.writing.storage.deletion import delete_staged, delete_unlisted
from gist.plugins.types.writing.storage.differences import name_references, note_row
from gist.plugins.types.writing.storage.edit_checks import check_codes_within_holders, check_edit
from gist.plugins.types.writing.storage.embedded import deleting_dropped_members
from gist.plugins.types.writing.storage.keys import Keys
from gist.plugins.types.writing.storage.link_objects import LinkObjects
from gist.plugins.types.writing.storage.links import write_links
from gist.plugins.types.writing.storage.protection import protect_caller
from gist.plugins.types.writing.storage.rows import RowMaker
from gist.plugins.types.writing.storage.side_tables import (
    SIDE_COLUMNS,
    drop_side_rows,
    write_side_rows,
)
from gist.plugins.types.writing.storage.tree import Tree
from gist.plugins.types.writing.storage.uniqueness import require_unique
from gist.plugins.types.writing.validation.draft import Draft


class Writer:
    def __init__(self, job: Job, progress: Callable[[int], None]) -> None:
        self.job = job
        self.progress = progress
        self.written = 0
        self.keys = Keys(job)
        self.tree = Tree(job, self.keys)
        self._link_objects: dict[str, LinkObjects] = {}

    def run(self) -> None:
        shapes = self.job.shapes
        with deleting_dropped_members(self.job, self.tree):
            if self.job.rules.strategy is Strategy.DELETE:
                delete_staged(self.job, self.tree)
            else:
                self._store(shapes)
        # An import with refusals is undone, and its paths can't be trusted to end.
        if not (self.job.rules.atomic and self.job.report.refused):
            if UNITS in self.job.staging.shapes:
                self.tree.join_by_code()
            self.tree.move_descendants()
            name_references(self.job)

    def _store(self, shapes: list[Shape]) -> None:
        job = self.job
        deletion.delete_gone(job, self.tree)
        if job.rules.mirror:
            for shape in map(shape_of, sorted(job.staging.listed)):
                if not shape.is_link_object:
                    delete_unlisted(job, self.tree, shape)
        protect_caller(job)
        for shape in () if job.rules.edit else shapes:
            require_unique(job, shape)
        if not job.rules.atomic:
            self.tree.refuse_cycles()
        for shape in shapes:
            self.keys.reserve(shape)
        for shape in shapes:
            with self._indexing(shape):
                self._write_type(shape)
        if job.rules.edit:
            check_codes_within_holders(job)
        for name in job.staging.loose:
            self._link_objects_of(name).write_rest()
        for name, uids in self.keys.absent.items():
            if uids:
                job.report.counts[name].waiting = len(uids)

    def _indexing(self, shape: Shape) -> AbstractContextManager[None]:
        if not self.keys.is_filling(shape):
            return nullcontext()
        # References are looked up by these, and so are the rows that refer to a new one.
        needed = {"uid", "code", "name", *(key.parent.name for key in shape.table.foreign_keys)}
        return bulk.indexed_afterwards(self.job.connection, shape.table, needed)

    def _write_type(self, shape: Shape) -> None:
        maker = RowMaker(self.job, self.keys, shape)
        claims = claims_on(self.job, shape)
        for drafts in self.job.staging.drafts(shape):
            self._write_batch(maker, drafts, claims)
            self.written += len(drafts)
            self.progress(self.written)
        self._record_names(shape, maker.servable_names() | ({""} if shape.is_kept else set()))

    def _write_batch(self, maker: RowMaker, drafts: list[Draft], claims: Claims) -> None:
        pks = self.keys.pks[maker.shape.name]
        by_pk = {pks[draft.uid]: draft for draft in drafts}
        changed = self._write_collections(maker.shape, by_pk)
        self._write_rows(maker, by_pk, changed, claims)

    def _write_collections(self, shape: Shape, drafts: dict[int, Draft]) -> set[int]:
        changed: set[int] = set()
        for name, collection in shape.collections.items():
            match collection:
                case Links():
                    changed |= write_links(self.job, self.keys, shape, collection, drafts)
                case Children() if shape_of(collection.target).is_link_object:
                    changed |= self._link_objects_of(collection.target).write(name, drafts)
                case Children():
                    changed |= adopt_children(self.job, self.keys, shape, collection, drafts)
        if self.job.rules.edit:
            changed |= self._with_changed_parts(shape, drafts)
        if shape.name == USERS:
            for pk, draft in drafts.items():
                if password := self.job.staging.passwords.get(draft.uid):
                    given = PasswordGiven(self.job.change, pk, password)
                    self.job.change.service.registry.notify(given)
                    if given.changed:
                        changed.add(pk)
        return changed

    def _with_changed_parts(self, shape: Shape, drafts: dict[int, Draft]) -> set[int]:
        """A read shows a part by its id, so only `lastUpdated` can tell that the whole changed."""
        changed = set()
        for held in shape.embedded:
            target = shape_of(str(held.target))
            written = self.job.change.touched.get(target.table, ())
            for pk, draft in drafts.items():
                staged = self.job.staging.having(target, map(str, draft.ids_in(held)))
                if any(self.keys.pk(target.name, uid) in written for uid in staged):
                    changed.add(pk)
        return changed

    def _write_rows(
        self, maker: RowMaker, drafts: dict[int, Draft], changed: set[int], claims: Claims
    ) -> None:
        shape, counts = maker.shape, self.job.report.counts[maker.shape.name]
        stored = self._stored(shape, drafts)
        rows = self._rows(maker, drafts, stored, claims)
        new, updated = [], []
        for pk, row in rows.items():
            old = stored.get(pk)
            if old is None:
                new.append(row)
                if self.job.rules.dry_run:
                    note_row(self.job, shape, drafts[pk], row, None)
            elif pk in changed or maker.differs(row, old):
                # A unit whose ancestor moved is rewritten, but has not itself been edited.
                if pk in changed or maker.differs(row | _position_in_tree(old), old):
                    maker.stamp(row, drafts[pk])
                    note_row(self.job, shape, drafts[pk], row, old)
                updated.append(row)
        revived = sum(not stored[row["pk"]]["present"] for row in updated)
        counts.created += len(new) + revived
        counts.updated += len(updated) - revived
        counts.unchanged += len(rows) - len(new) - len(updated)
        bulk.insert_rows(self.job.connection, shape.table, new)
        bulk.update_rows(self.job.connection, shape.table, _changed_columns(updated, stored))
        stale = [row for row in updated if _side_columns_differ(row, stored[row["pk"]])]
        drop_side_rows(self.job.connection, shape.table, [row["pk"] for row in stale])
        write_side_rows(self.job.connection, shape.table, new + stale)
        for row in new + updated if self.job.rules.edit else ():
            check_edit(self.job, shape, drafts[row["pk"]], row, stored.get(row["pk"]))
        only_rows = not (new or revived or changed or stale)
        pks = [row["pk"] for row in new + updated]
        self.job.change.touch(shape.table, pks, only_rows=only_rows)

    def _rows(
        self,
        maker: RowMaker,
        drafts: dict[int, Draft],
        stored: dict[int, RowValues],
        claims: Claims,
    ) -> dict[int, RowValues]:
        shape, rows = maker.shape, {}
        maker.prepare(list(drafts.values()))
        for pk, draft in drafts.items():
            old = stored.get(pk)
            row = rows[pk] = maker.row(draft, old if old and old["present"] else None)
            row["pk"], row["uid"], row["present"] = pk, draft.uid, True
            if shape.holder and draft.uid in claims:
                holder, row["position"] = claims[draft.uid]
                row[shape.holder.column] = self.keys.pk(str(shape.holder.target), holder)
            elif shape.holder:
                place_child(shape, row, draft, old)
        if shape.name == UNITS:
            self.tree.place(drafts, rows, stored)
        return rows

    def _stored(self, shape: Shape, drafts: dict[int, Draft]) -> dict[int, RowValues]:
        table, first_new = shape.table, self.keys.first_new(shape.table)
        if not (pks := [pk for pk in drafts if pk < first_new]):
            return {}
        select = table.select().where(among(table.c.pk, pks))
        return {row["pk"]: row for row in bulk.select_rows(self.job.connection, select)}

    def _record_names(self, shape: Shape, names: set[str]) -> None:
        if names:
            known = sa.select(kept_names.c.property).where(kept_names.c.type == shape.name)
            new = sorted(names.difference(self.job.connection.scalars(known)))
            rows = [{"type": shape.name, "property": name} for name in new]
            bulk.insert_rows(self.job.connection, kept_names, rows)

    def _link_objects_of(self, name: str) -> LinkObjects:
        if name not in self._link_objects:
            self._link_objects[name] = LinkObjects(self.job, self.keys, shape_of(name))
        return self._link_objects[name]


def _side_columns_differ(row: RowValues, stored: RowValues) -> bool:
    return any(row.get(name) != stored.get(name) for name in SIDE_COLUMNS)


def _position_in_tree(row: RowValues) -> RowValues:
    return {name: row[name] for name in ("path", "level") if name in row}


def _changed_columns(rows: list[RowValues], stored: dict[int, RowValues]) -> list[RowValues]:
    """Each column that an update names costs its index an entry, even if the value is the same."""
    names = {
        name for row in rows for name, value in row.items() if value != stored[row["pk"]][name]
    }
    return [{name: row[name] for name in ("pk", *sorted(names))} for row in rows if names]
