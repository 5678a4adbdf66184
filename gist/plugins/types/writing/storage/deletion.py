"""Turns objects into tombstones, which keep only their id, their key and their last sharing."""

from collections import defaultdict
from collections.abc import Mapping

import sqlalchemy as sa

from gist import Text, constant, json_member
from gist.plugins.types import tables
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.writing.bulk import CHUNK, among, chunks
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.rights import is_writable
from gist.plugins.types.writing.shapes import UNITS, Links, Shape, declared_shapes, shape_of
from gist.plugins.types.writing.storage.differences import note_deletions
from gist.plugins.types.writing.storage.protection import undeletable
from gist.plugins.types.writing.storage.side_tables import drop_side_rows
from gist.plugins.types.writing.storage.tree import Tree
from gist.plugins.types.writing.storage.usage import Doomed, uses_of
from gist.plugins.types.writing.visibility import visible

ON_TOMBSTONE = {"pk", "uid", *Sharing().columns()}

#: By the type and key of a child that goes with its holder: the staged object's type and id.
Causes = dict[tuple[str, int], tuple[str, str]]


def delete_staged(job: Job, tree: Tree) -> None:
    for shape in job.shapes:
        for draft in job.staging.find(shape, undeletable(job, shape)).values():
            job.refuse(shape, draft, Code.PROTECTED, "this object can't be deleted")
    doomed, causes = _doomed(job)
    # An object that is refused stays, and so goes on using others.
    while _refuse_used(job, doomed, causes):
        doomed, causes = _doomed(job)
    for name, objects in doomed.items():
        for pks in chunks(objects):
            make_tombstones(job, tree, shape_of(name), pks)
            _leave_collections(job, shape_of(name), pks)


def _doomed(job: Job) -> tuple[Doomed, Causes]:
    """The staged objects, and the children that they own, such as an option set's options."""
    doomed: Doomed = {}
    for shape in job.shapes:
        for rows in job.staging.batches(shape, "SELECT uid FROM draft WHERE type = :type"):
            found = job.stored(shape, "uid", [uid for (uid,) in rows], "pk", "uid")
            doomed.setdefault(shape.name, {}).update(found)
    causes: Causes = {}
    for child in sorted(declared_shapes().values(), key=lambda shape: shape.depth):
        if child.is_link_object or not child.holder or child.holder.target not in doomed:
            continue
        name, column = str(child.holder.target), child.holder.column
        rows = job.stored(child, column, doomed[name], "pk", "uid", column)
        allowed = {pk for pk, _, _ in rows}
        if job.is_restricted:
            allowed = visible(job.change, child, "pk", allowed, is_writable)
        for pk, uid, holder in rows:
            if pk in allowed and pk not in doomed.setdefault(child.name, {}):
                doomed[child.name][pk] = uid
                causes[child.name, pk] = causes.get((name, holder), (name, doomed[name][holder]))
    return {name: objects for name, objects in doomed.items() if objects}, causes


def _refuse_used(job: Job, doomed: Doomed, causes: Causes) -> bool:
    """Returns whether any object was refused."""
    users: defaultdict[tuple[str, str], defaultdict[Shape, set[int]]]
    users = defaultdict(lambda: defaultdict(set))
    for name, objects in doomed.items():
        for use in uses_of(job, shape_of(name), doomed):
            staged = causes.get((name, use.used), (name, objects[use.used]))
            users[staged][use.shape].add(use.pk)
    for (name, uid), by_type in users.items():
        shape = shape_of(name)
        message = f"it can't be deleted, since it is used by {_named(job, by_type)}"
        job.refuse(shape, job.staging.find(shape, [uid])[uid], Code.IN_USE, message)
    return bool(users)


def _named(job: Job, users: Mapping[Shape, set[int]]) -> str:
    """Only those that the caller sees are named or counted."""
    parts = []
    for shape in sorted(users, key=lambda shape: shape.name):
        if seen := visible(job.change, shape, "pk", users[shape]):
            ((first,),) = job.stored(shape, "pk", [min(seen)], "uid")
            more = f" and {len(seen) - 1:,} more" if len(seen) > 1 else ""
            parts.append(f"the {shape.singular} {first}{more}")
    return ", and ".join(parts) or "another object"


def delete_unlisted(job: Job, tree: Tree, shape: Shape) -> None:
    """Others keep their references to these, which a later export may well bring back."""
    table, spared, last = shape.table, undeletable(job, shape), 0
    select = sa.select(table.c.pk, table.c.uid).where(shape.own_rows, table.c.present)
    select = select.order_by(table.c.pk).limit(CHUNK)
    while rows := job.connection.execute(select.where(table.c.pk > last)).all():
        listed = spared | job.staging.having(shape, [uid for _, uid in rows])
        make_tombstones(job, tree, shape, [pk for pk, uid in rows if uid not in listed])
        last = rows[-1].pk


def delete_gone(job: Job, tree: Tree) -> None:
    for name, batches in job.staging.gone.items():
        shape = shape_of(name)
        spared = undeletable(job, shape)
        for uids in batches():
            pks = [pk for (pk,) in job.stored(shape, "uid", set(uids) - spared, "pk")]
            make_tombstones(job, tree, shape, pks)
            _leave_collections(job, shape, pks)


def make_tombstones(job: Job, tree: Tree, shape: Shape, pks: list[int]) -> None:
    if not pks:
        return
    note_deletions(job, shape, pks)
    table, run = shape.table, job.connection.execute
    lasting = ON_TOMBSTONE | ({"type"} if shape.is_kept else set())
    cleared: dict[str, object] = {name: None for name in shape.blank if name not in lasting}
    if shape.was_kept:
        # It decides who sees the past; see `may_read_as_stated`.
        stated = sa.cast(json_member(table.c.extra, "sharing"), Text)
        cleared["extra"] = constant('{"sharing":').concat(stated).concat(constant("}"))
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
