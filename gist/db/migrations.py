"""Brings a database up to date. Each plugin's tables have an alembic history of their own.

Alembic loads every SQL dialect, and is slow to import, so only a revision written by hand needs it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import sqlalchemy as sa

from gist.db.database import Database
from gist.db.generated import Generated, apply_generated, read_generated, run_script
from gist.errors import GistError

if TYPE_CHECKING:
    from alembic.script import ScriptDirectory

_ADVISORY_LOCK = 0x67697374
# One statement, where SQLAlchemy's inspector would take several for each table at every start.
_SQLITE_NAMES = """
    SELECT m.name, 'column', c.name FROM sqlite_master m, pragma_table_info(m.name) c
    WHERE m.name IN :tables
    UNION ALL SELECT tbl_name, 'index', name FROM sqlite_master
    WHERE type = 'index' AND tbl_name IN :tables
"""
_POSTGRESQL_NAMES = """
    WITH t AS (
        SELECT oid, relname FROM pg_class WHERE relname IN :tables AND pg_table_is_visible(oid)
    )
    SELECT t.relname, 'column', a.attname FROM t JOIN pg_attribute a ON a.attrelid = t.oid
    WHERE a.attnum > 0 AND NOT a.attisdropped
    UNION ALL SELECT t.relname, 'index', i.relname
    FROM t JOIN pg_index x ON x.indrelid = t.oid JOIN pg_class i ON i.oid = x.indexrelid
"""

#: By table, the names of columns.
Columns = Mapping[str, frozenset[str]]
#: A table's name, `column` or `index`, and the name of that.
Part = tuple[str, str, str]


class Automatic(Protocol):
    """Tables that need no revisions, since they get whatever columns and indexes they lack.

    A plugin puts this in `metadata.info["gist.automatic"]`. Building many tables takes time,
    so a start asks for `values` only if the database lacks one of the `parts`.
    """

    def parts(self) -> Iterable[Part]: ...

    def values(self) -> Iterable[sa.Table]: ...


@dataclass(frozen=True)
class Tables:
    """A plugin's tables, and the folder that holds their alembic revisions."""

    name: str
    metadata: sa.MetaData
    revisions: Path

    @property
    def version_table(self) -> str:
        return f"gist_version_{self.name}"

    @property
    def automatic(self) -> Automatic | None:
        found: Automatic | None = self.metadata.info.get("gist.automatic")
        return found

    @property
    def automatic_names(self) -> set[str]:
        return {table for table, _, _ in self.automatic.parts()} if self.automatic else set()

    @cached_property
    def _scripts(self) -> ScriptDirectory:
        from alembic.script import ScriptDirectory

        return ScriptDirectory(self.revisions, version_locations=[self.revisions])

    @cached_property
    def _generated(self) -> list[Generated]:
        return read_generated(self.revisions)

    def stored_revision(self, connection: sa.Connection) -> str | None:
        if not sa.inspect(connection).has_table(self.version_table):
            return None
        versions = sa.table(self.version_table, sa.column("version_num", sa.Text))
        stored: str | None = connection.scalar(sa.select(versions.c.version_num))
        return stored

    def is_current(self, stored: str | None) -> bool:
        """Revisions that are numbered, as in `0002_add_x.py`, tell the newest by their names."""
        numbers = [path.name.partition("_")[0] for path in self.revisions.glob("[!_]*.py")]
        if all(re.fullmatch(r"\d{4}", n) for n in numbers) and stored == max(numbers, default=""):
            return True
        revisions = self._generated or self._scripts.walk_revisions()
        if stored and stored not in {each.revision for each in revisions}:
            raise GistError(
                f"The database is from a newer release: its {self.name} tables are at revision "
                f"{stored}, which this one doesn't know. Nothing was changed."
            )
        return not self._generated and stored == self._scripts.get_current_head()

    def upgrade(self, connection: sa.Connection, stored: str | None) -> list[str]:
        """Returns the number and the summary of each revision that was applied."""
        if self._generated:
            return apply_generated(connection, self._generated, self.version_table, stored)
        from alembic.operations import Operations
        from alembic.runtime.migration import MigrationContext

        options = {"version_table": self.version_table, "transactional_ddl": True}
        context = MigrationContext.configure(connection, opts=options)
        pending = list(self._scripts.iterate_revisions("head", stored))[::-1]
        with Operations.context(context):
            for script in pending:
                script.module.upgrade()
        if self._scripts.get_heads():
            context.stamp(self._scripts, "head")
        return [f"{script.revision}  {script.doc}" for script in pending]


def migrate(
    database: Database,
    sets: Sequence[Tables],
    unversioned: Sequence[sa.Table],
    created: Callable[[sa.Connection, str], None],
    grown: Callable[[sa.Connection, Columns], None],
) -> list[tuple[str, str]]:
    """Upgrade `sets` and create what is missing of `unversioned`, all or nothing.

    Returns the revisions that were applied, each after the name of its set.
    """
    automatic = [tables.automatic for tables in sets if tables.automatic]

    def outdated(connection: sa.Connection) -> list[tuple[Tables, str | None]]:
        stored = [(tables, tables.stored_revision(connection)) for tables in sets]
        return [(tables, at) for tables, at in stored if not tables.is_current(at)]

    def missing(connection: sa.Connection) -> list[sa.Table]:
        inspector = sa.inspect(connection)
        return [table for table in unversioned if not inspector.has_table(table.name, table.schema)]

    def is_complete(connection: sa.Connection) -> bool:
        wanted = {part for each in automatic for part in each.parts()}
        return wanted <= _stored_parts(connection, {table for table, _, _ in wanted})

    # Looking first, without the lock, lets a process start while an import is running.
    with database.read() as connection:
        if not outdated(connection) and not missing(connection) and is_complete(connection):
            return []
    unrevised = [table for each in automatic for table in each.values()]
    versioned = [table for tables in sets for table in tables.metadata.tables.values()]
    everything = {table.name for table in (*versioned, *unversioned, *unrevised)}
    with database.transaction() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        behind, before = outdated(connection), _stored_parts(connection, everything)
        applied = [(t.name, each) for t, stored in behind for each in t.upgrade(connection, stored)]
        absent = missing(connection)
        for metadata in {table.metadata for table in absent}:
            metadata.create_all(connection, [t for t in absent if t.metadata is metadata])
        _complete(connection, unrevised)
        added: dict[str, frozenset[str]] = {}
        for table, kind, name in _stored_parts(connection, everything) - before:
            if kind == "column":
                added[table] = added.get(table, frozenset()) | {name}
        if added:
            grown(connection, added)
        for tables, stored in behind:
            if stored is None:
                created(connection, tables.name)
    return applied


def _stored_parts(connection: sa.Connection, tables: Iterable[str]) -> set[tuple[str, ...]]:
    if not (names := [*tables]):
        return set()
    sql = _SQLITE_NAMES if connection.dialect.name == "sqlite" else _POSTGRESQL_NAMES
    listed = sa.bindparam("tables", names, sa.types.NULLTYPE, expanding=True)
    return set(map(tuple, connection.execute(sa.text(sql).bindparams(listed))))


def _lacking(connection: sa.Connection, tables: list[sa.Table]) -> list[sa.schema.SchemaItem]:
    stored = _stored_parts(connection, (table.name for table in tables))
    existing = {table for table, _, _ in stored}
    lacking: list[sa.schema.SchemaItem] = []
    for table in tables:
        if table.name in existing:
            lacking += (c for c in table.c if (table.name, "column", c.name) not in stored)
            lacking += (i for i in table.indexes if (table.name, "index", i.name) not in stored)
        else:
            lacking.append(table)
    return lacking


def _complete(connection: sa.Connection, tables: list[sa.Table]) -> None:
    # SQLite reads its whole schema again for each new column, so those come before new tables.
    for item in sorted(_lacking(connection, tables), key=lambda item: isinstance(item, sa.Table)):
        if isinstance(item, sa.Table | sa.Index):
            item.create(connection)
        elif isinstance(item, sa.Column):
            # The rows that are there have no value for it, so it must allow NULL.
            loose = sa.Table(item.table.name, sa.MetaData(), sa.Column(item.name, item.type))
            connection.exec_driver_sql(add_column(loose.c[0], connection.dialect))


def add_column(column: sa.ColumnElement[Any], dialect: sa.Dialect) -> str:
    """The statement, with its foreign key inline, as SQLite can't add one afterwards."""
    assert isinstance(column, sa.Column)
    definition = sa.schema.CreateColumn(column).compile(dialect=dialect)
    compiler: Any = definition
    quoting = dialect.identifier_preparer
    sql = f"ALTER TABLE {quoting.format_table(column.table)} ADD COLUMN {definition}"
    for key in column.foreign_keys:
        target = f"{quoting.format_table(key.column.table)} ({quoting.quote(key.column.name)})"
        sql += f" REFERENCES {target}{compiler.define_constraint_cascades(key.constraint)}"
        sql += compiler.define_constraint_deferrability(key.constraint)
    return sql


def run_ddl(revision_file: str) -> None:
    """In a revision `x.py`, run the statements of `x.sqlite.sql` or `x.postgresql.sql`."""
    from alembic import op

    run_script(op.get_bind(), Path(revision_file))
