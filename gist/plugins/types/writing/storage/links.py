"""Writes the collections that live in link tables."""

from collections import defaultdict
from itertools import groupby

import sqlalchemy as sa

from gist.plugins.types.writing.bulk import among, chunks, insert
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.records import Added
from gist.plugins.types.writing.shapes import Links, Shape, shape_of
from gist.plugins.types.writing.storage.differences import note_members
from gist.plugins.types.writing.storage.keys import Keys
from gist.plugins.types.writing.validation.draft import Draft
from gist.plugins.types.writing.visibility import hidden_members, visible, with_hidden


def write_links(
    job: Job, keys: Keys, shape: Shape, links: Links, drafts: dict[int, Draft]
) -> set[int]:
    """Returns the keys of the holders whose members changed."""
    table, target = links.table, links.target
    given = {
        pk: draft.collections.get(links.name, [])
        for pk, draft in drafts.items()
        if not draft.partial or links.name in draft.collections
    }
    keys.learn(target, (reference for references in given.values() for reference in references))
    stored = _stored(job, links, [pk for pk in given if pk < keys.first_new(shape.table)])
    changed: set[int] = set()
    added: dict[int, list[int]] = {}
    for pk, references in given.items():
        keys.note_waiting(shape, drafts[pk], links.name, target, references)
        members = [keys.pk(target, reference) for reference in references]
        before = stored.pop(pk, [])
        if isinstance(references, Added):
            leaving = visible(job.change, shape_of(target), "uid", references.without)
            left = {key for (key,) in job.stored(shape_of(target), "uid", leaving, "pk")}
            members = [member for member in before if member not in left] + members
        elif job.keeps_hidden:
            dropped = set(before).difference(members)
            hidden = hidden_members(job.change, shape_of(target), dropped)
            members = with_hidden(members, before, hidden) if links.ordered else [*members, *hidden]
        if links.ordered:
            members = list(dict.fromkeys(members))
        else:
            members = [member for member, _ in groupby(sorted(members))]
        if members == before:
            continue
        changed.add(pk)
        if before or (job.rules.dry_run and job.stored(shape, "pk", [pk], "pk")):
            note_members(job, shape, drafts[pk], links.name, before, members)
        # One unit more in a group of a million is one row to write.
        kept = set() if links.ordered else set(before).intersection(members)
        for gone in chunks(member for member in before if member not in kept):
            job.connection.execute(
                table.delete().where(table.c.holder == pk, among(table.c.member, gone))
            )
        added[pk] = [member for member in members if member not in kept]
    if added:
        columns = [column.key for column in table.c]
        rows = (
            (pk, member, at) for pk, members in added.items() for at, member in enumerate(members)
        )
        insert(job.connection, table, columns, rows if links.ordered else (row[:2] for row in rows))
    return changed


def _stored(job: Job, links: Links, holders: list[int]) -> dict[int, list[int]]:
    members: defaultdict[int, list[int]] = defaultdict(list)
    if holders:
        table = links.table
        select = sa.select(table.c.holder, table.c.member).where(among(table.c.holder, holders))
        order = table.c.position if links.ordered else table.c.member
        for holder, member in job.connection.execute(select.order_by(table.c.holder, order)):
            members[holder].append(member)
    return members
