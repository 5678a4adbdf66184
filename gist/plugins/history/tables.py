"""The revisions, and a table of versions for each table of metadata."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from sqlalchemy.sql import visitors

from gist import Expression, Relation, Text
from gist.plugins.types import Integer, OrganisationUnit, grants, kept_names, last_change
from gist.plugins.types import metadata as dhis2

_LONGEST_NAME = 63
#: Rights are always today's, and the other two describe no object.
_TIMELESS = (grants, kept_names, last_change)

#: The `kind` of the organisation units in the log.
UNIT_KIND = OrganisationUnit.__table__.name
_OF_UNITS = sa.text(f"kind = '{UNIT_KIND}'")

metadata = sa.MetaData()


def _integer(name: str, **options: Any) -> sa.Column[int]:
    return sa.Column(name, Integer, **{"nullable": False, "autoincrement": False, **options})


#: One row. `seen` is the number of the last change that is recorded, NULL before the baseline.
#: `revision` and `latest` are the last revision's number and moment, and outlast its pruning.
#: Nothing is known of the time before the moment `horizon`.
state = sa.Table(
    "history_state",
    metadata,
    _integer("seen", nullable=True),
    _integer("revision", primary_key=True),
    _integer("latest"),
    _integer("horizon"),
)

revisions = sa.Table(
    "history_revision",
    metadata,
    _integer("moment", primary_key=True),
    _integer("number"),
    sa.Column("user", Text),
    sa.Column("source", Text, nullable=False),
)

#: The objects that a revision may have changed. Whether it did depends on who is asking.
#: `kind` is the name of the object's table and `object` its `pk`.
log = sa.Table(
    "history_log",
    metadata,
    sa.Column("kind", Text, primary_key=True),
    _integer("moment", primary_key=True),
    _integer("object", primary_key=True),
    # Orders the units of one revision, parents first. It is 0 for other kinds.
    _integer("depth", server_default=sa.text("0")),
    # The revision didn't write the object: it changed only through what is linked to it.
    sa.Column("passive", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Index("ix_history_log_by_object", "object", "kind", "moment"),
    sa.Index(
        "ix_history_log_by_depth",
        *("kind", "moment", "depth", "object"),
        sqlite_where=_OF_UNITS,
        postgresql_where=_OF_UNITS,
    ),
    sqlite_with_rowid=False,
)


def _like(column: sa.Column[Any]) -> sa.Column[Any]:
    options: Any = {"primary_key": column.primary_key, "nullable": column.nullable}
    return sa.Column(column.name, column.type, autoincrement=False, **options)


def _versions_of(table: sa.Table) -> sa.Table:
    """The same columns and indexes, for rows that hold from `since` up to, not at, `until`.

    The current version is here too. That makes the past a plain filter, which a database sees
    through as it doesn't through a union with today's table.
    """
    name = table.name.removeprefix("dhis2_")
    copy = sa.Table(
        f"history_{name}"[:_LONGEST_NAME],
        metadata,
        # The key comes first, or SQLite 3.40's integrity check reports faults that aren't there.
        *map(_like, table.primary_key),
        _integer("until", primary_key=True),
        _integer("since"),
        *(_like(column) for column in table.c if not column.primary_key),
        sqlite_with_rowid=table.dialect_options["sqlite"]["with_rowid"],
        info={"automatic": True},
    )

    def copied(element: Any, **_: Any) -> Any:
        return copy.c[element.key] if isinstance(element, sa.Column) else None

    indexed: dict[str, list[Any]] = {
        str(index.name).removeprefix("ix_"): list(index.expressions)
        for index in table.indexes
        if not index.info.get("timeless")
    }
    for constraint in table.constraints:
        if isinstance(constraint, sa.UniqueConstraint):
            indexed[f"{name}_by_{'_'.join(constraint.columns.keys())}"] = list(constraint.columns)
    for label, expressions in indexed.items():
        leading = (visitors.replacement_traverse(each, {}, copied) for each in expressions)
        sa.Index(f"ix_history_{label}"[:_LONGEST_NAME], *leading, copy.c.until, copy.c.since)
    return copy


#: By today's table.
versions: dict[Any, sa.Table] = {}


def declare_versions() -> None:
    """Can be called again, for the models that other packages have derived from ours since."""
    for table in dhis2.tables.values():
        if not (table in versions or table in _TIMELESS or table.info.get("timeless")):
            versions[table] = _versions_of(table)


declare_versions()


def holds_at(version: sa.FromClause, moment: Expression | int) -> Expression:
    return sa.and_(version.c.since <= moment, version.c.until > moment)


def ends(table: Any) -> Mapping[str, sa.Table]:
    """For a link or a link object, the tables of the objects that it joins, by column."""
    return {
        column.name: key.column.table
        for column in table.c
        for key in column.foreign_keys
        if "present" not in table.c and (column.primary_key or column.info.get("required"))
    }


def has_versions(relation: Relation) -> bool:
    """A plugin may add a relation to its own tables, of which no versions are kept."""
    through = relation.through
    return relation.target.source in versions and (through is None or through.source in versions)


def edges(relation: Relation) -> tuple[sa.Table, str, str]:
    """The versions that link members to a holder, and their columns for holder and member."""
    if through := relation.through:
        return versions[through.source], through.local, through.remote
    return versions[relation.target.source], relation.remote, "pk"
