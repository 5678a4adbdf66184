"""An FTS5 trigram index on folded text.

Plain triggers note every changed row in a `_pending` table, and a search includes those rows. So
the index is right even after writes by a process that has this plugin off, or has no FTS5.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sqlalchemy as sa

from gist import Expression, constant
from gist.plugins.search.texts import columns, first_index_name, index_name, text_of

_SCHEMA = sa.table("sqlite_master", sa.column("name"))
_HAS_FTS5 = sa.func.sqlite_compileoption_used(constant("ENABLE_FTS5")) == 1
_CREATE = """
    DROP TRIGGER IF EXISTS {first}_insert;
    DROP TRIGGER IF EXISTS {first}_update;
    DROP TABLE IF EXISTS {first}_pending;
    DROP TABLE IF EXISTS {first};
    CREATE VIRTUAL TABLE {index} USING fts5(
        text, detail=none, columnsize=0, tokenize='trigram case_sensitive 1');
    CREATE TABLE {index}_pending (pk INTEGER PRIMARY KEY);
    CREATE TRIGGER {index}_insert AFTER INSERT ON {table} BEGIN {note} END;
    CREATE TRIGGER {index}_update AFTER UPDATE OF {columns} ON {table}
        WHEN {differs} BEGIN {note} END;
"""
# A trigger takes on the conflict rule of the statement that fires it, so it must meet no conflict.
_NOTE = "INSERT INTO {index}_pending SELECT new.pk WHERE new.pk NOT IN {index}_pending;"


def _tables(table: sa.Table) -> tuple[sa.TableClause, sa.TableClause]:
    name = index_name(table)
    index = sa.table(name, sa.column("rowid"), sa.column("text"))
    return index, sa.table(f"{name}_pending", sa.column("pk"))


def has_index(table: sa.Table) -> Expression:
    return sa.and_(_HAS_FTS5, sa.exists().where(_SCHEMA.c.name == constant(index_name(table))))


def update_index(connection: sa.Connection, table: sa.Table) -> None:
    is_possible, exists = connection.execute(sa.select(_HAS_FTS5, has_index(table))).one()
    if not is_possible:
        return
    index, pending = _tables(table)
    # `folded` would put the text together three times.
    texts = sa.select(table.c.pk, sa.func.gist_fold(text_of(table)))
    if exists:
        connection.execute(index.delete().where(index.c.rowid.in_(sa.select(pending.c.pk))))
        texts = texts.where(table.c.pk.in_(sa.select(pending.c.pk)))
    else:
        script = _CREATE.format(
            first=first_index_name(table),
            index=index.name,
            table=table.name,
            columns=", ".join(columns(table)),
            differs=" OR ".join(f"old.{name} IS NOT new.{name}" for name in columns(table)),
            note=_NOTE.format(index=index.name),
        )
        for statement in script.split(";\n"):
            connection.exec_driver_sql(statement)
    connection.execute(index.insert().from_select(["rowid", "text"], texts.order_by(table.c.pk)))
    connection.execute(pending.delete())


def spell(pieces: Sequence[str], rarest: Callable[[str], list[str]]) -> str:
    """No piece has a quote in it."""
    return " OR ".join(" ".join(f'"{trigram}"' for trigram in rarest(each)) for each in pieces)


def candidates(table: sa.Table, spelt: Expression) -> sa.CompoundSelect[Any]:
    index, pending = _tables(table)
    found = sa.select(index.c.rowid).where(sa.literal_column(index.name).op("MATCH")(spelt))
    return found.union_all(sa.select(pending.c.pk))
