"""The revisions, and a table of versions for each table of metadata."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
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


def _name_of(table: sa.Table) -> str:
    return f"history_{table.name.removeprefix('dhis2_')}"[:_LONGEST_NAME]


def _indexes_of(table: sa.Table) -> dict[str, list[Any]]:
    """By the name of each index of a table's versions, what it begins with."""
    indexed: dict[str, list[Any]] = {
        str(index.name).removeprefix("ix_"): list(index.expressions)
        for index in table.indexes
        if not index.info.get("timeless")
    }
    name = table.name.removeprefix("dhis2_")
    for constraint in table.constraints:
        if isinstance(constraint, sa.UniqueConstraint):
            indexed[f"{name}_by_{'_'.join(constraint.columns.keys())}"] = list(constraint.columns)
    return {f"ix_history_{label}"[:_LONGEST_NAME]: each for label, each in indexed.items()}


def _versions_of(table: sa.Table) -> sa.Table:
    """The same columns and indexes, for rows that hold from `since` up to, not at, `until`.

    The current version is here too. That makes the past a plain filter, which a database sees
    through as it doesn't through a union with today's table.
    """
    copy = sa.Table(
        _name_of(table),
        sa.MetaData(),
        # The key comes first, or SQLite 3.40's integrity check reports faults that aren't there.
        *map(_like, table.primary_key),
        _integer("until", primary_key=True),
        _integer("since"),
        *(_like(column) for column in table.c if not column.primary_key),
        sqlite_with_rowid=table.dialect_options["sqlite"]["with_rowid"],
    )

    def copied(element: Any, **_: Any) -> Any:
        return copy.c[element.key] if isinstance(element, sa.Column) else None

    for name, expressions in _indexes_of(table).items():
        leading = (visitors.replacement_traverse(each, {}, copied) for each in expressions)
        sa.Index(name, *leading, copy.c.until, copy.c.since)
    return copy


class _Versions(Mapping[Any, sa.Table]):
    """By today's table, also one that a plugin adds. Each is built when it is first used."""

    def __init__(self) -> None:
        self._built: dict[sa.Table, sa.Table] = {}

    def __contains__(self, table: object) -> bool:
        is_ours = isinstance(table, sa.Table) and table.metadata is dhis2
        return is_ours and _has_past(table)

    def __getitem__(self, table: Any) -> sa.Table:
        if table not in self._built:
            if table not in self:
                raise KeyError(table)
            # If two threads build it at once, both get the same one.
            self._built.setdefault(table, _versions_of(table))
        return self._built[table]

    def __iter__(self) -> Iterator[sa.Table]:
        return filter(_has_past, [*dhis2.tables.values()])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def parts(self) -> Iterator[tuple[str, str, str]]:
        """The names of all columns and indexes, for start-up to look for in the database."""
        for table in self:
            name, columns = _name_of(table), (column.name for column in table.c)
            yield from ((name, "column", column) for column in ("since", "until", *columns))
            yield from ((name, "index", index) for index in _indexes_of(table))


def _has_past(table: Any) -> bool:
    return table not in _TIMELESS and not table.info.get("timeless")


versions = metadata.info["gist.automatic"] = _Versions()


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


def edges_today(relation: Relation) -> tuple[Any, str, str]:
    """The table that links members to a holder, and its columns for holder and member."""
    if through := relation.through:
        return through.source, through.local, through.remote
    return relation.target.source, relation.remote, "pk"


def edges(relation: Relation) -> tuple[sa.Table, str, str]:
    table, holder, member = edges_today(relation)
    return versions[table], holder, member
