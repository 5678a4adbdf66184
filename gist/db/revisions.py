"""Writes the revision that takes a plugin's tables from its last revision to its models.

A revision holds plain DDL for each database, so that it stays as it is when the models change.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from gist.db.generated import source_of
from gist.db.migrations import Tables, add_column
from gist.errors import GistError

_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'gist_version_%'"
_INDEXES = "SELECT name, tbl_name, sql FROM sqlite_master WHERE type = 'index' AND sql NOTNULL"
_DEFINITION = """
    SELECT 'column', name, type, "notnull", dflt_value, pk FROM pragma_table_info(:table)
    UNION SELECT 'key', "from", "table", "to", on_delete, on_update
    FROM pragma_foreign_key_list(:table)
    UNION SELECT 'unique', group_concat(c.name), 0, 0, 0, 0
    FROM pragma_index_list(:table) i, pragma_index_info(i.name) c
    WHERE i.origin = 'u' GROUP BY i.name
"""


def write_revisions(sets: Sequence[Tables], names: set[str], message: str) -> list[Path]:
    """Returns the files written: none for tables that are as their revisions leave them."""
    written, own = [], {}
    with _scratch() as stored:
        for tables in sets:
            before = _names(stored)
            tables.revisions.mkdir(exist_ok=True)
            tables.upgrade(stored, None)
            own[tables.name] = _names(stored) - before
        # Of plugins that share their metadata, a new table goes to the one that was included last.
        for tables in reversed(sets):
            others = _names(stored) - own[tables.name]
            if tables.name in names and (scripts := _scripts(stored, tables, others)):
                written += _write(tables, tables.stored_revision(stored), scripts, message)
    return written


def _names(connection: sa.Connection) -> set[str]:
    return set(connection.exec_driver_sql(_TABLES).scalars())


def _scratch() -> sa.Connection:
    return sa.create_engine("sqlite://", poolclass=sa.NullPool).connect()


def _scripts(stored: sa.Connection, tables: Tables, others: set[str]) -> dict[str, list[str]]:
    """By dialect, the statements that add what is missing. They are tried on `stored`."""
    ignored = others | tables.automatic_names
    own = [table for table in tables.metadata.tables.values() if table.name not in ignored]
    with _scratch() as modelled:
        tables.metadata.create_all(modelled, own)
        wanted, wanted_indexes = _definitions(modelled, ignored), _indexes(modelled, ignored)
    before, indexes = _definitions(stored, ignored), _indexes(stored, ignored)
    new = [table for table in own if table.name not in before]
    old = [table for table in own if table.name in before]
    had = {(name, row[1]) for name, rows in before.items() for row in rows if row[0] == "column"}
    columns = [
        column for table in old for column in table.c if (table.name, column.name) not in had
    ]
    stale = [name for name, sql in indexes.items() if wanted_indexes.get(name) != sql]
    fresh = {name for name, sql in wanted_indexes.items() if indexes.get(name) != sql}
    added_indexes = [index for table in old for index in table.indexes if index.name in fresh]
    for column in columns:
        if not column.nullable and column.server_default is None:
            raise GistError(f"The new column {column} must allow NULL or have a server_default.")
    scripts = {
        dialect: _statements(dialect, tables, new, columns, stale, added_indexes)
        for dialect in ("sqlite", "postgresql")
    }
    for statement in scripts["sqlite"]:
        stored.exec_driver_sql(statement)
    after = _definitions(stored, ignored)
    if differing := sorted(name for name in after if after[name] != wanted.get(name)):
        raise GistError(
            f"Something in {', '.join(differing)} was changed or removed, which may lose data. "
            f"Write that revision by hand in {tables.revisions}, and run this again for the rest."
        )
    return scripts if scripts["sqlite"] else {}


def _definitions(connection: sa.Connection, ignored: set[str]) -> dict[str, set[tuple[Any, ...]]]:
    names = _names(connection) - ignored
    return {
        name: set(map(tuple, connection.exec_driver_sql(_DEFINITION, {"table": name})))
        for name in names
    }


def _indexes(connection: sa.Connection, ignored: set[str]) -> dict[str, str]:
    rows = connection.exec_driver_sql(_INDEXES)
    return {name: _one_line(sql) for name, table, sql in rows if table not in ignored}


def _statements(
    dialect: str,
    tables: Tables,
    new: list[sa.Table],
    columns: list[sa.Column[Any]],
    stale: list[str],
    indexes: list[sa.Index],
) -> list[str]:
    first: list[str] = []
    last: list[str] = []

    def collect(statement: Any, *_: Any, **__: Any) -> None:
        text = _one_line(str(statement.compile(dialect=engine.dialect)))
        (first if re.match("CREATE (TABLE|TYPE|SEQUENCE)", text) else last).append(text)

    engine = sa.create_mock_engine(f"{dialect}://", collect)
    tables.metadata.create_all(engine, new, checkfirst=False)
    for index in indexes:
        index.create(engine)
    # SQLAlchemy creates every named type of the metadata, also those of earlier revisions.
    earlier = "".join(path.read_text("utf-8") for path in tables.revisions.glob(f"*.{dialect}.sql"))
    first = [text for text in first if text.startswith("CREATE TABLE") or text not in earlier]
    drops = [f"DROP INDEX {engine.dialect.identifier_preparer.quote(name)}" for name in stale]
    alters = [add_column(column, engine.dialect) for column in columns]
    # SQLite reads its whole schema again for each new column, so there the new tables come after.
    return [*drops, *(alters + first if dialect == "sqlite" else first + alters), *sorted(last)]


def _one_line(sql: str) -> str:
    text = " ".join(line.strip() for line in sql.strip().splitlines())
    return text.replace("( ", "(").replace(" )", ")")


def _write(
    tables: Tables, previous: str | None, scripts: dict[str, list[str]], message: str
) -> list[Path]:
    numbers = (int(path.name[:4]) for path in tables.revisions.glob("[0-9][0-9][0-9][0-9]_*.py"))
    revision = f"{max(numbers, default=0) + 1:04}"
    words = re.findall(r"[a-z0-9]+", message.lower())[:6] or ["change"]
    script = tables.revisions / f"{revision}_{'_'.join(words)}.py"
    texts = {
        script.with_suffix(f".{dialect}.sql"): "".join(f"{each};\n" for each in statements)
        for dialect, statements in scripts.items()
    }
    summary = re.sub(r'["\\]', "'", message).rstrip(".") + "."
    texts[script] = source_of(summary, revision, previous)
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    return sorted(texts)
