"""Refuses a local change to what is followed, by whichever route it came."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import sqlalchemy as sa

from gist import ApiError, Expression, Row, TypesRead, constant, probe
from gist.plugins.pull.options import inner_types
from gist.plugins.pull.tables import followed_objects, followed_types, status
from gist.plugins.types import (
    ADMIN_ID,
    Change,
    ChangeWritten,
    Shape,
    User,
    UserRole,
    among,
    chunks,
    declared_shapes,
    metadata,
)

#: Local objects of these types live beside the source's.
ACCOUNTS = (User.plural, UserRole.plural)

_FOLLOWED = sa.select(followed_types.c.name, status.c.url).join(status, sa.true())


def refuse_local_changes(event: ChangeWritten) -> None:
    change, shapes = event.change, declared_shapes()
    # Without a caller it is Gist itself that writes, as in a pull.
    if change.caller is None or not change.touched:
        return
    for name, url in change.connection.execute(_FOLLOWED).all():
        for each in (name, *inner_types(shapes[name]).values()) if name in shapes else ():
            pks = change.touched.get(shapes[each].table)
            if pks and _changes_followed(change, shapes[each], pks):
                what = f"These {each}" if each in ACCOUNTS else f"The {each}"
                raise ApiError(
                    403, f"{what} are read-only here, as a copy of {url}. Change them there."
                )


def show_in_access(event: TypesRead) -> None:
    """Lets the field `access` say what `refuse_local_changes` will do."""
    for type_ in event.types.values():
        table = type_.source
        if isinstance(table, sa.Table) and table.metadata is metadata:
            type_.traits = {**type_.traits, "is_copy": partial(_is_copy, table)}


def _pulled_as(table: sa.Table) -> list[str]:
    """The table's own type, then those that have its objects as parts."""
    shapes = declared_shapes()
    own = [name for name, shape in shapes.items() if shape.table is table]
    return own + [name for name in shapes if set(own) & set(inner_types(shapes[name]).values())]


def _is_copy(table: sa.Table, row: Row) -> Expression:
    if not (names := _pulled_as(table)):
        return sa.false()
    if names[0] in ACCOUNTS:
        pulled = followed_objects.alias()
        own = (pulled.c.type == constant(names[0]), pulled.c.uid == row.c.uid)
        select = sa.select(pulled.c.uid).where(*own, pulled.c.uid != constant(ADMIN_ID))
        return probe(select.correlate_except(pulled))
    return sa.exists().where(followed_types.c.name.in_([constant(name) for name in names]))


def _changes_followed(change: Change, shape: Shape, pks: Collection[int]) -> bool:
    table = shape.table
    if shape.name in ACCOUNTS:
        pulled = followed_objects.c
        is_followed = sa.and_(
            sa.exists().where(pulled.type == shape.name, pulled.uid == table.c.uid),
            table.c.uid != ADMIN_ID,
        )
    elif shape.is_link_object or table in change.beyond_rows:
        return True
    else:
        # A local object may refer to one that hasn't arrived, which makes a placeholder.
        is_followed = table.c.present == sa.true()
    select = sa.select(table.c.pk).where(is_followed).limit(1)
    return any(
        change.connection.execute(select.where(among(table.c.pk, some))).first()
        for some in chunks(pks)
    )
