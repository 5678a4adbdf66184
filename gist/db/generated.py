"""The revisions that `gist revision` writes. They only run a file of DDL, so need no alembic."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

_SOURCE = '''"""{summary}"""

from gist import run_ddl

revision = "{revision}"
down_revision = {previous}


def upgrade() -> None:
    run_ddl(__file__)
'''


class Generated(NamedTuple):
    revision: str
    summary: str
    path: Path


def source_of(summary: str, revision: str, previous: str | None) -> str:
    quoted = f'"{previous}"' if previous else None
    return _SOURCE.format(summary=summary, revision=revision, previous=quoted)


def read_generated(folder: Path) -> list[Generated]:
    """A folder's revisions, oldest first. None at all if one was written or changed by hand."""
    found: list[Generated] = []
    for path in sorted(path for path in folder.glob("*.py") if path.name != "__init__.py"):
        source, revision = path.read_text("utf-8", "replace"), f"{len(found) + 1:04}"
        summary = source.partition("\n")[0].strip('"')
        expected = source_of(summary, revision, found[-1].revision if found else None)
        if source != expected or not path.name.startswith(f"{revision}_"):
            return []
        found.append(Generated(revision, summary, path))
    return found


def apply_generated(
    connection: sa.Connection, revisions: list[Generated], version_table: str, stored: str | None
) -> list[str]:
    """Runs those after `stored`, and notes the last in the table that alembic would make."""
    pending = revisions[int(stored or 0) :]
    for each in pending:
        run_script(connection, each.path)
    versions = sa.Table(
        version_table,
        sa.MetaData(),
        sa.Column("version_num", sa.String(32), nullable=False),
        sa.PrimaryKeyConstraint("version_num", name=sa.schema.conv(f"{version_table}_pkc")),
    )
    versions.create(connection, checkfirst=True)
    connection.execute(versions.delete())
    connection.execute(versions.insert().values(version_num=revisions[-1].revision))
    return [f"{each.revision}  {each.summary}" for each in pending]


def run_script(connection: sa.Connection, revision_file: Path) -> None:
    script = revision_file.with_suffix(f".{connection.dialect.name}.sql")
    for statement in script.read_text(encoding="utf-8").split(";\n"):
        if statement.strip():
            connection.exec_driver_sql(statement)
