"""The order of an upgrade's steps."""

from __future__ import annotations

from collections import defaultdict

import sqlalchemy as sa

from gist import ColumnsAdded
from gist.plugins.types.categories import DEFAULT_IDS, CategoryCombo
from gist.plugins.types.kept import KeptObject
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.upgrading.embedded import move_embedded
from gist.plugins.types.upgrading.objects import move_objects
from gist.plugins.types.upgrading.properties import Properties
from gist.plugins.types.upgrading.rows import Rows
from gist.plugins.types.writing.bulk import RowValues, tuned_for_bulk
from gist.plugins.types.writing.shapes import Links, Shape, declared_shapes, kept_shape
from gist.plugins.types.writing.storage.side_tables import SIDE_COLUMNS, side_rows


def upgrade_today(event: ColumnsAdded) -> None:
    move_kept_values(Rows(event.connection, event.columns))


def move_kept_values(rows: Rows) -> None:
    if "pk" in rows.added(KeptObject.__table__):
        return  # All is new, so nothing was kept.
    shapes = [*declared_shapes().values(), kept_shape(KeptObject.plural)]
    with tuned_for_bulk(rows.connection):
        # Objects come first, so that references find them.
        for shape in shapes:
            if "pk" in rows.added(shape.table) and not shape.is_link_object:
                move_objects(rows, shape)
        for shape in shapes:
            for links in shape.collections.values():
                if isinstance(links, Links) and links.embedded and rows.added(links.table):
                    move_embedded(rows, shape, links)
        for shape in shapes:
            _fill_defaults(rows, shape)
        # Link objects come before their holders add more, and children before they are placed.
        moves = [Properties(rows, s) for s in sorted(shapes, key=lambda s: not s.is_link_object)]
        for properties in moves:
            properties.move()
        for properties in moves:
            for table, places in properties.places.items():
                rows.place_children(table, places)
        for shape in shapes:
            _add_side_rows(rows, shape)


def _fill_defaults(rows: Rows, shape: Shape) -> None:
    """The values that an import would have given the new columns."""
    defaults = {**shape.blank, **Sharing().columns()}
    combo = shape.fields.get("categoryCombo")
    if combo and combo.target and not combo.required and not shape.is_link_object:
        defaults[combo.column] = rows.key(combo.target, DEFAULT_IDS[CategoryCombo.plural])
    added = [name for name in rows.added(shape.table) if defaults.get(name) is not None]
    if added:
        table = rows.table(shape.table)
        values = {name: sa.func.coalesce(table.c[name], defaults[name]) for name in added}
        exists = sa.true() if shape.is_link_object else table.c.present
        rows.connection.execute(table.update().where(exists).values(values))


def _add_side_rows(rows: Rows, shape: Shape) -> None:
    if not (added := rows.added(shape.table).intersection(SIDE_COLUMNS)):
        return
    for batch in rows.batches(shape.table, sa.true()):
        found: defaultdict[sa.Table, list[RowValues]] = defaultdict(list)
        for row in batch:
            period = {name: row[name] for name in rows.period}
            for side, values in side_rows(shape.table, {n: row[n] for n in ("pk", *added)}):
                found[side].append(values | period)
        for side, its_rows in found.items():
            if rows.stored_in(side) is not None:
                rows.add_parts(side, its_rows)
