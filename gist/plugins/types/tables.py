"""The tables that are no type.

The first three repeat what objects hold as JSON, in a form that an index can serve. In each,
`kind` is the name of the object's table and `object` its `pk`.
"""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

from gist import Expression, Row, Text, constant
from gist.plugins.types.columns import Integer

metadata = sa.MetaData()


def _side_table(name: str, *columns: Any) -> sa.Table:
    kind = sa.Column("kind", Text, primary_key=True)
    owner = sa.Column("object", Integer, primary_key=True, autoincrement=False)
    return sa.Table(name, metadata, owner, kind, *columns, sqlite_with_rowid=False)


#: `principal` is `user:{id}` or `group:{id}`.
grants = _side_table(
    "dhis2_grant",
    sa.Column("principal", Text, primary_key=True),
    sa.Column("access", Text, nullable=False),
    # It keeps one caller's grants together, however many there are for others.
    sa.Index("ix_grant_by_principal", "principal", "kind", "object", "access"),
)

translations = _side_table(
    "dhis2_translation",
    sa.Column("property", Text, primary_key=True),
    sa.Column("locale", Text, primary_key=True),
    sa.Column("value", Text, nullable=False),
)

#: `head` is the start of `value`, which may be too long for an index.
attribute_values = _side_table(
    "dhis2_attribute_value",
    sa.Column("attribute", Text, primary_key=True),
    sa.Column("head", Text, nullable=False),
    sa.Column("value", Text, nullable=False),
    sa.Index("ix_attribute_value_head", "attribute", "head", "kind", "object"),
)

SIDE_TABLES = (grants, translations, attribute_values)

#: The undeclared properties that imports have kept, by the type's name. A row with an empty
#: `property` stands for an undeclared type.
kept_names = sa.Table(
    "dhis2_kept_name",
    metadata,
    sa.Column("type", Text, primary_key=True),
    sa.Column("property", Text, primary_key=True),
)

#: At most one row: how many changes there have been, and the date of the last. By it, a plugin
#: that keeps track of changes notices that it has missed some.
last_change = sa.Table(
    "dhis2_last_change",
    metadata,
    sa.Column("number", Integer, primary_key=True, autoincrement=False),
    sa.Column("time", sa.DateTime, nullable=False),
    # Random, since a restored backup goes on to use the same numbers for other changes.
    sa.Column("stamp", Text),
)
#: ETags are signed with it. It is a part of every page's statement.
stamp = sa.select(last_change.c.stamp).correlate(None).scalar_subquery()


def kind_of(row: Row) -> Expression:
    source = row.type.source
    assert isinstance(source, sa.Table)
    return constant(source.name)


def belongs_to(side: sa.FromClause, row: Row) -> Expression:
    return sa.and_(side.c.object == row.c.pk, side.c.kind == kind_of(row))
