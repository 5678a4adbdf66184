"""Deletes the embedded objects, such as a map's views, that their holders have dropped."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.shapes import Links, shape_of
from gist.plugins.types.writing.storage.deletion import make_tombstones
from gist.plugins.types.writing.storage.tree import Tree


@contextmanager
def deleting_dropped_members(job: Job, tree: Tree) -> Iterator[None]:
    def members(links: Links) -> set[int]:
        table = shape_of(links.target).table
        select = sa.select(table.c.pk).join(links.table, links.table.c.member == table.c.pk)
        return set(job.connection.scalars(select.where(table.c.present)))

    before = {
        links: members(links)
        for name in {*job.staging.shapes, *job.staging.listed}
        for links in shape_of(name).collections.values()
        if isinstance(links, Links) and links.embedded
    }
    yield
    for links, held in before.items():
        make_tombstones(job, tree, shape_of(links.target), sorted(held - members(links)))
