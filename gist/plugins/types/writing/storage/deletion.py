"""Turns objects into tombstones, which keep only their id, their key and their last sharing."""

import sqlalchemy as sa

from gist.plugins.types import tables
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.writing.bulk import CHUNK, among
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import UNITS, Links, Shape, declared_shapes, shape_of
from gist.plugins.types.writing.storage.differences import note_deletions
from gist.plugins.types.writing.storage.protection import undeletable
from gist.plugins.types.writing.storage.side_tables import drop_side_rows
from gist.plugins.types.writing.storage.tree import Tree

ON_TOMBSTONE = {"pk", "uid", *Sharing().columns()}


def delete_staged(job: Job, tree: Tree, shape: Shape) -> None:
    for draft in job.staging.find(shape, undeletable(job, shape)).values():
        job.refuse(shape, draft, Code.PROTECTED, "this object can't be deleted")
    for rows in job.staging.batches(shape, "SELECT uid FROM draft WHERE type = :type"):
        pks = [pk for (pk,) in job.stored(shape, "uid", [uid for (uid,) in rows], "pk")]
        make_tombstones(job, tree, shape, pks)
        _leave_collections(job, shape, pks)


def delete_unlisted(job: Job, tree: Tree, shape: Shape) -> None:
    """Others keep their references to these, which a later export may well bring back."""
    table, spared, last = shape.table, undeletable(job, shape), 0
    select = sa.select(table.c.pk, table.c.uid).where(shape.own_rows, table.c.present)
    select = select.order_by(table.c.pk).limit(CHUNK)
    while rows := job.connection.execute(select.where(table.c.pk > last)).all():
        listed = spared | job.staging.having(shape, [uid for _, uid in rows])
        make_tombstones(job, tree, shape, [pk for pk, uid in rows if uid not in listed])
        last = rows[-1].pk


def make_tombstones(job: Job, tree: Tree, shape: Shape, pks: list[int]) -> None:
    if not pks:
        return
    note_deletions(job, shape, pks)
    table, run = shape.table, job.connection.execute
    lasting = ON_TOMBSTONE | ({"type"} if shape.is_kept else set())
    cleared = {name: None for name in shape.blank if name not in lasting}
    run(table.update().where(among(table.c.pk, pks)).values({**cleared, "present": False}))
    for side in (tables.translations, tables.attribute_values):
        run(side.delete().where(among(side.c.object, pks), side.c.kind == table.name))
    for collection in shape.collections.values():
        if isinstance(collection, Links):
            run(collection.table.delete().where(among(collection.table.c.holder, pks)))
        elif (target := shape_of(collection.target)).is_link_object:
            held = target.table.delete().where(among(target.table.c[collection.column], pks))
            gone = list(run(held.returning(target.table.c.pk)).scalars())
            drop_side_rows(job.connection, target.table, gone)
            job.change.touch(target.table, gone)
    if shape.name == UNITS:
        tree.moved += pks
    job.change.touch(table, pks)
    job.report.counts[shape.name].deleted += len(pks)


def _leave_collections(job: Job, shape: Shape, pks: list[int]) -> None:
    """Whoever gets this id next must not inherit its groups."""
    for holders in declared_shapes().values():
        for links in holders.collections.values():
            if isinstance(links, Links) and links.target == shape.name:
                rows = links.table.delete().where(among(links.table.c.member, pks))
                if left := job.connection.scalars(rows.returning(links.table.c.holder)).all():
                    job.change.touch(holders.table, left)
