"""Brings a database up to date. Each plugin's tables have an alembic history of their own.

Alembic loads every SQL dialect and its driver, some 25 MB, so it is imported only when needed.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa

from gist.db.database import Database
from gist.errors import GistError

if TYPE_CHECKING:
    from alembic.script import ScriptDirectory

_ADVISORY_LOCK = 0x67697374


@dataclass(frozen=True)
class Tables:
    """A plugin's tables, and the folder that holds their alembic revisions."""

    name: str
    metadata: sa.MetaData
    revisions: Path

    @property
    def version_table(self) -> str:
        return f"gist_version_{self.name}"

    @cached_property
    def _scripts(self) -> ScriptDirectory:
        from alembic.script import ScriptDirectory

        return ScriptDirectory(self.revisions, version_locations=[self.revisions])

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
        if stored and stored not in {script.revision for script in self._scripts.walk_revisions()}:
            raise GistError(
                f"The database is from a newer release: its {self.name} tables are at revision "
                f"{stored}, which this one doesn't know. Nothing was changed."
            )
        return stored == self._scripts.get_current_head()

    def upgrade(self, connection: sa.Connection, stored: str | None) -> None:
        from alembic.operations import Operations
        from alembic.runtime.migration import MigrationContext

        options = {"version_table": self.version_table, "transactional_ddl": True}
        context = MigrationContext.configure(connection, opts=options)
        pending = reversed(list(self._scripts.iterate_revisions("head", stored)))
        with Operations.context(context):
            for script in pending:
                script.module.upgrade()
        context.stamp(self._scripts, "head")


def migrate(
    database: Database,
    sets: Sequence[Tables],
    unversioned: Sequence[sa.Table],
    created: Callable[[sa.Connection, str], None],
) -> None:
    """Upgrade `sets` and create what is missing of `unversioned`, all or nothing."""

    def outdated(connection: sa.Connection) -> list[tuple[Tables, str | None]]:
        stored = [(tables, tables.stored_revision(connection)) for tables in sets]
        return [(tables, at) for tables, at in stored if not tables.is_current(at)]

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
    from alembic import op

    connection = op.get_bind()
    script = Path(revision_file).with_suffix(f".{connection.dialect.name}.sql")
    for statement in script.read_text(encoding="utf-8").split(";\n"):
        if statement.strip():
            connection.exec_driver_sql(statement)
