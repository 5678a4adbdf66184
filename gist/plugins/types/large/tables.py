"""The indexes and derived tables of the large types. History copies none of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from gist import Text
from gist.plugins.types.columns import Integer
from gist.plugins.types.data_elements import DataElement
from gist.plugins.types.organisation_units import OrganisationUnit
from gist.plugins.types.tables import metadata

ID_LENGTH = 11
#: In characters. PostgreSQL can't index a text of any length.
HEAD_LENGTH = 230
#: As a `locale`: the stored name. It sorts before a language, which sorts before its countries.
UNTRANSLATED = ""

_TIMELESS = {"timeless": True}

units, _elements = OrganisationUnit.__table__, DataElement.__table__


def _key(name: str) -> sa.Column[int]:
    return sa.Column(name, Integer, primary_key=True, autoincrement=False)


def _index(table: sa.Table, by: str, *columns: Any, **options: Any) -> sa.Index:
    name = f"ix_{table.name.removeprefix('dhis2_')}_by_{by}"
    return sa.Index(name, *columns, info=_TIMELESS, **options)


def _names_of(table: sa.Table, *more: sa.Column[Any]) -> sa.Table:
    names = sa.Table(
        f"{table.name}_name",
        metadata,
        _key("object"),
        sa.Column("locale", Text, primary_key=True),
        sa.Column("head", Text),
        sa.Column("folded", Text),
        *more,
        sqlite_with_rowid=False,
        info=_TIMELESS,
    )
    for key in (names.c.head, names.c.folded):
        _index(names, key.name, key, names.c.object, names.c.locale)
    return names


#: For each object that is present, how its name and each translation of it begin, as they are and
#: in lower case. `parent` tells a later change which parent a unit has left.
NAMES: Mapping[Any, sa.Table] = {
    units: _names_of(units, sa.Column("parent", Integer)),
    _elements: _names_of(_elements),
}

#: The units that have children. Being small, it stays in the cache while a page asks it for the
#: id of each row's parent and for each row's number of children.
parents = sa.Table(
    "dhis2_organisation_unit_parent",
    metadata,
    _key("pk"),
    sa.Column("uid", Text, nullable=False),
    sa.Column("size", Integer, nullable=False),
    info=_TIMELESS,
)

#: How many units each `holder` has in a link table. Units have no sharing, so that is the same for
#: every caller. Under the name of their own table, `EVERYTHING` holds all of them.
sizes = sa.Table(
    "dhis2_size",
    metadata,
    _key("holder"),
    sa.Column("collection", Text, primary_key=True),
    sa.Column("size", Integer, nullable=False),
    sqlite_with_rowid=False,
    info=_TIMELESS,
)
EVERYTHING = 0


def target_of(column: sa.ColumnElement[Any]) -> Any:
    return next((key.column.table for key in column.foreign_keys), None)


def is_counted(link: Any) -> bool:
    """Not a plugin's link table, which a process without that plugin would not keep counted."""
    is_ours = isinstance(link, sa.Table) and link.metadata is metadata and "member" in link.c
    return is_ours and not link.info.get("unversioned") and target_of(link.c.member) is units


def has_long_id(unit: sa.FromClause) -> sa.ColumnElement[bool]:
    """Only a placeholder can, as a reference may hold any text."""
    return sa.func.length(unit.c.uid) > sa.literal_column(str(ID_LENGTH))


def _covering(table: sa.Table, by: str, *names: str) -> None:
    """With what lists usually show, so that a page by name reads no rows from all over the file.

    PostgreSQL finds those in its own cache, and could not index values this long.
    """
    shown = (*names, "uid", "code", "translations")
    _index(table, by, *(table.c[name] for name in shown)).ddl_if(dialect="sqlite")


_covering(units, "level_name_covering", "level", "name", "pk", "present", "parent_pk")
_covering(
    _elements,
    "name_covering",
    *("name", "pk", "present", "sharing_owner", "sharing_public"),
    *("domain_type", "value_type", "category_combo_pk"),
)
_long = has_long_id(units)
_index(units, "long_id", sa.func.length(units.c.uid), sqlite_where=_long, postgresql_where=_long)
for _table in NAMES:
    # Descending, as apps ask. The other way round, all that one import stamped would be sorted.
    _index(_table, "last_updated", _table.c.last_updated.desc(), _table.c.pk, _table.c.present)
