"""Reads what tables and views a database has, with their columns and keys."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any

import sqlalchemy as sa
from sqlalchemy.types import TypeEngine

from gist import Database, GistError, cause_of, suggestion
from gist.plugins.reflect.catalog import Catalog, Listed
from gist.plugins.reflect.column_types import postgresql_types, sqlite_types
from gist.plugins.reflect.report import Report

_ADDRESSES = {"sqlite": ("rowid", "_rowid_", "oid"), "postgresql": ("ctid",)}

#: A table's schema, which is None in SQLite, and its name.
TableId = tuple[str | None, str]


@dataclass(frozen=True)
class Column:
    name: str
    type: TypeEngine[Any]
    nullable: bool
    #: In SQLite, the collation of a key that is not compared byte by byte.
    collation: str | None = None


@dataclass(frozen=True)
class ForeignKey:
    columns: tuple[str, ...]
    table: TableId
    remote: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """A table or a view."""

    schema: str | None
    name: str
    #: Whether it is in the first of the schemas, whose tables go by their own names.
    is_home: bool
    columns: Mapping[str, Column] = field(default_factory=dict)
    primary_key: tuple[str, ...] = ()
    #: Sets of columns in which no two rows agree, the primary key among them.
    unique: frozenset[frozenset[str]] = frozenset()
    foreign_keys: tuple[ForeignKey, ...] = ()
    #: The hidden column that tells equal rows apart, if there is one.
    address: str | None = None
    #: Whether it also shows the rows of other tables, which its keys don't constrain.
    has_heirs: bool = False
    #: Columns that this database user may not read.
    closed: frozenset[str] = frozenset()
    #: Why it can't be served, if it can't.
    objection: str | None = None

    @property
    def id(self) -> TableId:
        return self.schema, self.name

    @property
    def label(self) -> str:
        """What start-up calls it."""
        return self.name if self.is_home else f"{self.schema}.{self.name}"

    @property
    def type_name(self) -> str:
        return self.name if self.is_home else f"{self.schema}_{self.name}"

    @property
    def key_columns(self) -> set[str]:
        """Those of the primary key and of the foreign keys."""
        return {*self.primary_key, *(name for key in self.foreign_keys for name in key.columns)}

    def is_unique(self, *columns: str) -> bool:
        return frozenset(columns) in self.unique

    def without(self, names: set[str] | frozenset[str]) -> Table:
        columns = {name: column for name, column in self.columns.items() if name not in names}
        # An id or a cursor would give away the values of a key's column.
        primary = self.primary_key if names.isdisjoint(self.primary_key) else ()
        foreign = tuple(key for key in self.foreign_keys if names.isdisjoint(key.columns))
        return replace(self, columns=columns, primary_key=primary, foreign_keys=foreign)


def read_tables(
    database: Database, connection: sa.Connection, setting: str | None, report: Report
) -> list[Table]:
    inspector = sa.inspect(connection)
    tables = []
    for place, schema in enumerate(_chosen_schemas(inspector, setting, report)):
        catalog = Catalog(inspector, connection, schema)
        for listed in catalog.tables():
            table = Table(None if database.is_sqlite else schema, listed.name, is_home=place == 0)
            try:
                if listed.objection:
                    tables.append(replace(table, objection=listed.objection))
                else:
                    tables.append(_read(database, catalog, table, listed, report))
            except sa.exc.SQLAlchemyError as error:
                tables.append(replace(table, objection=f"it can't be read ({cause_of(error)})"))
    return [_with_exact_names(table, tables) for table in tables] if database.is_sqlite else tables


def _chosen_schemas(inspector: sa.Inspector, setting: str | None, report: Report) -> list[str]:
    """Those that the setting lists. Of a wildcard's matches, the default schema comes first."""
    default = inspector.default_schema_name or "main"
    schemas = [name for name in inspector.get_schema_names() if name != "information_schema"]
    schemas.sort(key=lambda name: (name != default, name))
    chosen: list[str] = []
    for line in filter(None, map(str.strip, (setting or default).splitlines())):
        for word in [line] if line in schemas else line.replace(",", " ").split():
            found = [word] if word in schemas else [s for s in schemas if fnmatchcase(s, word)]
            if not found:
                hint = suggestion(word, schemas)
                raise GistError(f"There is no schema `{word}` to reflect.{hint}")
            chosen += [name for name in found if name not in chosen]
    for other in sorted(set(schemas) - set(chosen)):
        report.skipped(f"the schema {other}", "gist.reflect.schema (--schema) doesn't list it")
    return chosen


def _read(
    database: Database, catalog: Catalog, table: Table, listed: Listed, report: Report
) -> Table:
    inspector, name, schema = catalog.inspector, table.name, table.schema
    with warnings.catch_warnings():
        # They are about types that SQLAlchemy doesn't know, and indexes on expressions.
        warnings.simplefilter("ignore", sa.exc.SAWarning)
        every = inspector.get_columns(name, schema)
        primary = tuple(inspector.get_pk_constraint(name, schema)["constrained_columns"])
        unique = {frozenset(primary), *_unique_indexes(inspector, name, schema)}
        foreign = sorted(catalog.foreign_keys(name), key=lambda key: key.columns)
    if not all(column["name"] for column in every):
        report.skipped(f"a column of {table.label}", "it has no name")
    closed = frozenset(catalog.closed_columns(name))
    found = [column for column in every if column["name"] and column["name"] not in closed]
    declared = {column["name"]: column["type"] for column in found}
    source = sa.table(name, *map(sa.column, declared), schema=schema)
    table = replace(table, closed=closed)
    # A view may be broken, and a table closed to this user.
    try:
        with database.read() as connection:
            connection.execute(sa.select(source).limit(0)).close()
    except sa.exc.SQLAlchemyError as error:
        objection = f"it can't be read ({cause_of(error)})"
        return replace(table, closed=closed | set(declared), objection=objection)
    types = (
        sqlite_types(database, source, declared)
        if database.is_sqlite
        else postgresql_types(declared)
    )
    collations = catalog.key_collations(name)
    never_null = primary if catalog.is_keyed_by_rowid(name) else ()
    nullable = {c["name"] for c in found if c["nullable"] and c["name"] not in never_null}
    taken = {column.lower() for column in declared}
    addresses = _ADDRESSES[database.dialect.name] if listed.has_address else ()
    return replace(
        table,
        columns={c: Column(c, types[c], c in nullable, collations.get(c)) for c in declared},
        primary_key=primary,
        unique=frozenset(unique),
        foreign_keys=tuple(
            ForeignKey(tuple(key.columns), (key.schema, key.table), tuple(key.remote))
            for key in foreign
        ),
        address=next((hidden for hidden in addresses if hidden not in taken), None),
        has_heirs=listed.has_heirs,
    ).without(closed)


def _unique_indexes(
    inspector: sa.Inspector, name: str, schema: str | None
) -> Iterator[frozenset[str]]:
    for index in inspector.get_indexes(name, schema, include_auto_indexes=True):
        is_partial = any(option.endswith("_where") for option in index.get("dialect_options", {}))
        if index["unique"] and not is_partial and None not in index["column_names"]:
            yield frozenset(map(str, index["column_names"]))


def _with_exact_names(table: Table, tables: list[Table]) -> Table:
    """SQLite lets a foreign key spell its target in any case, and leave out the columns."""

    def spelt(name: str, names: Mapping[str, object]) -> str:
        alike = (other for other in names if other.lower() == name.lower())
        return name if name in names else next(alike, name)

    by_name = {other.name: other for other in tables}

    def exact(key: ForeignKey) -> ForeignKey:
        target = by_name.get(spelt(key.table[1], by_name))
        if target is None:
            return key
        remote = tuple(spelt(name, target.columns) for name in key.remote)
        return ForeignKey(key.columns, target.id, remote or target.primary_key)

    return replace(table, foreign_keys=tuple(map(exact, table.foreign_keys)))
