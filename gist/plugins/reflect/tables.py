"""Reads what tables and views a database has, with their columns and keys."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa
from sqlalchemy.engine.interfaces import ReflectedForeignKeyConstraint
from sqlalchemy.types import TypeEngine

from gist import Database, GistError, cause_of, suggestion
from gist.plugins.reflect.column_types import postgresql_types, sqlite_types
from gist.plugins.reflect.report import Report

# Each gives a name, whether it is a table with row addresses, and any reason not to serve it.
_LISTS = {
    "sqlite": """
        SELECT name, type = 'table' AND NOT wr,
               CASE type WHEN 'shadow' THEN 'it is the storage of a virtual table' END
        FROM pragma_table_list WHERE schema = :schema AND name NOT LIKE 'sqlite!_%' ESCAPE '!'""",
    "postgresql": """
        SELECT relname, relkind IN ('r', 'p', 'm'),
               CASE WHEN relispartition THEN 'it is a partition, and served with its table' END
        FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
        WHERE nspname = :schema AND relkind IN ('r', 'p', 'm', 'v', 'f')""",
}
_ADDRESSES = {"sqlite": ("rowid", "_rowid_", "oid"), "postgresql": ("ctid",)}


@dataclass(frozen=True)
class Column:
    name: str
    type: TypeEngine[Any]
    nullable: bool


@dataclass(frozen=True)
class ForeignKey:
    column: str
    table: str
    remote: str


@dataclass(frozen=True)
class Table:
    """A table or a view."""

    name: str
    schema: str | None
    columns: Mapping[str, Column]
    primary_key: tuple[str, ...]
    #: Sets of columns in which no two rows agree, the primary key among them.
    unique: frozenset[frozenset[str]]
    foreign_keys: tuple[ForeignKey, ...]
    #: The hidden column that tells equal rows apart, if there is one.
    address: str | None

    def is_unique(self, *columns: str) -> bool:
        return frozenset(columns) in self.unique


def read_tables(
    database: Database, connection: sa.Connection, schema: str | None, report: Report
) -> list[Table]:
    inspector = sa.inspect(connection)
    schemas = [name for name in inspector.get_schema_names() if name != "information_schema"]
    chosen = schema or inspector.default_schema_name or "main"
    if chosen not in schemas:
        raise GistError(f"There is no schema `{chosen}` to reflect.{suggestion(chosen, schemas)}")
    for other in sorted(set(schemas) - {chosen}):
        report.skipped(f"the schema {other}", "one is served, and gist.reflect.schema says which")

    tables = []
    listed = connection.execute(sa.text(_LISTS[connection.dialect.name]), {"schema": chosen})
    for name, has_address, objection in sorted(listed):
        try:
            if objection:
                report.skipped(name, objection)
            else:
                tables.append(_read(database, inspector, name, schema, has_address, report))
        except sa.exc.SQLAlchemyError as error:
            report.skipped(name, f"it can't be read ({cause_of(error)})")
    return [_with_exact_names(table, tables) for table in tables]


def _read(
    database: Database,
    inspector: sa.Inspector,
    name: str,
    schema: str | None,
    has_address: bool,
    report: Report,
) -> Table:
    with warnings.catch_warnings():
        # They are about types that SQLAlchemy doesn't know, and indexes on expressions.
        warnings.simplefilter("ignore", sa.exc.SAWarning)
        every = inspector.get_columns(name, schema)
        primary = tuple(inspector.get_pk_constraint(name, schema)["constrained_columns"])
        unique = {frozenset(primary), *_unique_indexes(inspector, name, schema)}
        foreign = inspector.get_foreign_keys(name, schema)
    found = [column for column in every if column["name"]]
    if len(found) < len(every):
        report.skipped(f"a column of {name}", "it has no name")
    declared = {column["name"]: column["type"] for column in found}
    table = sa.table(name, *map(sa.column, declared), schema=schema)
    # A view may be broken, and a table closed to this user.
    with database.read() as connection:
        connection.execute(sa.select(table).limit(0)).close()
    types = (
        sqlite_types(database, table, declared)
        if database.is_sqlite
        else postgresql_types(declared)
    )
    columns = {c["name"]: Column(c["name"], types[c["name"]], c["nullable"]) for c in found}
    taken = {column.lower() for column in columns}
    addresses = _ADDRESSES[database.dialect.name] if has_address else ()
    address = next((hidden for hidden in addresses if hidden not in taken), None)
    keys = tuple(_simple_keys(name, schema, foreign, report))
    return Table(name, schema, columns, primary, frozenset(unique), keys, address)


def _unique_indexes(
    inspector: sa.Inspector, name: str, schema: str | None
) -> Iterator[frozenset[str]]:
    for index in inspector.get_indexes(name, schema, include_auto_indexes=True):
        is_partial = any(option.endswith("_where") for option in index.get("dialect_options", {}))
        if index["unique"] and not is_partial and None not in index["column_names"]:
            yield frozenset(map(str, index["column_names"]))


def _simple_keys(
    name: str, schema: str | None, found: list[ReflectedForeignKeyConstraint], report: Report
) -> Iterator[ForeignKey]:
    for key in sorted(found, key=lambda key: key["constrained_columns"]):
        local, remote = key["constrained_columns"], key["referred_columns"]
        what = f"the foreign key {name}({', '.join(local)})"
        if len(local) > 1:
            report.skipped(what, "it has several columns")
        elif key["referred_schema"] != schema:
            report.skipped(what, "it leads to another schema")
        else:
            yield ForeignKey(local[0], key["referred_table"], remote[0] if remote else "")


def _with_exact_names(table: Table, tables: list[Table]) -> Table:
    """SQLite lets a foreign key spell its target in any case, and leave out the column."""

    def exact(key: ForeignKey) -> ForeignKey:
        alike = [other for other in tables if other.name.lower() == key.table.lower()]
        target = next(
            (other for other in alike if other.name == key.table or len(alike) == 1), None
        )
        if target is None or key.remote in target.columns:
            return replace(key, table=target.name) if target else key
        named = (name for name in target.columns if name.lower() == key.remote.lower())
        implied = target.primary_key[0] if target.primary_key and not key.remote else key.remote
        return ForeignKey(key.column, target.name, next(named, implied))

    return replace(table, foreign_keys=tuple(map(exact, table.foreign_keys)))
