"""Brings a database up to date. Each plugin's tables have an alembic history of their own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import sqlalchemy as sa
from alembic import op
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from gist.db.database import Database
from gist.errors import GistError

_ADVISORY_LOCK = 0x67697374


@dataclass(frozen=True)
class Tables:
    """A plugin's tables, and the folder that holds their alembic revisions."""

    name: str
    metadata: sa.MetaData
    revisions: Path

    @cached_property
    def scripts(self) -> ScriptDirectory:
        return ScriptDirectory(self.revisions, version_locations=[self.revisions])

    def context(self, connection: sa.Connection) -> MigrationContext:
        options = {"version_table": f"gist_version_{self.name}", "transactional_ddl": True}
        return MigrationContext.configure(connection, opts=options)

    def stored_revision(self, connection: sa.Connection) -> str | None:
        stored = self.context(connection).get_current_revision()
        if stored and stored not in {script.revision for script in self.scripts.walk_revisions()}:
            raise GistError(
                f"The database is from a newer release: its {self.name} tables are at revision "
                f"{stored}, which this one doesn't know. Nothing was changed."
            )
        return stored

    def upgrade(self, connection: sa.Connection, stored: str | None) -> None:
        context = self.context(connection)
        pending = reversed(list(self.scripts.iterate_revisions("head", stored)))
        with Operations.context(context):
            for script in pending:
                script.module.upgrade()
        context.stamp(self.scripts, "head")


def migrate(
    database: Database,
    sets: Sequence[Tables],
    unversioned: Sequence[sa.Table],
    created: Callable[[sa.Connection, str], None],
) -> None:
    """Upgrade `sets` and create what is missing of `unversioned`, all or nothing."""

    def outdated(connection: sa.Connection) -> list[tuple[Tables, str | None]]:
        stored = [(tables, tables.stored_revision(connection)) for tables in sets]
        return [(tables, at) for tables, at in stored if at != tables.scripts.get_current_head()]

    def missing(connection: sa.Connection) -> list[sa.Table]:
        inspector = sa.inspect(connection)
        return [table for table in unversioned if not inspector.has_table(table.name, table.schema)]

    # Looking first, without the lock, lets a process start while an import is running.
    with database.read() as connection:
        if not outdated(connection) and not missing(connection):
            return
    with database.transaction() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        behind = outdated(connection)
        for tables, stored in behind:
            tables.upgrade(connection, stored)
        absent = missing(connection)
        for metadata in {table.metadata for table in absent}:
            metadata.create_all(connection, [t for t in absent if t.metadata is metadata])
        for tables, stored in behind:
            if stored is None:
                created(connection, tables.name)


def run_ddl(revision_file: str) -> None:
    """In a revision `x.py`, run the statements of `x.sqlite.sql` or `x.postgresql.sql`."""
    connection = op.get_bind()
    script = Path(revision_file).with_suffix(f".{connection.dialect.name}.sql")
    for statement in script.read_text(encoding="utf-8").split(";\n"):
        if statement.strip():
            connection.exec_driver_sql(statement)
