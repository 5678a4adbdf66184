"""An FTS5 trigram index on folded names.

Plain triggers note every changed row in a `_pending` table, and a search includes those rows. So
the index is right even after writes by a process that has this plugin off, or has no FTS5.
"""

from __future__ import annotations

import math
import time
from functools import cache

import sqlalchemy as sa

from gist import (
    Call,
    Database,
    Expression,
    Pattern,
    Row,
    Shortcut,
    Statement,
    derive,
    fold,
    folded,
    late,
)

_FRESH_SECONDS = 5.0
#: How many matches are read to tell how dense they are.
_SAMPLE = 40
#: Fetching a row that the index found costs about as much as scanning this many.
_COST_OF_A_MATCH = 8
_MOST_TRIGRAMS = 12
_SCHEMA = sa.table("sqlite_master", sa.column("name"))
_CREATE = """
    CREATE VIRTUAL TABLE {index} USING fts5(
        name, detail=none, columnsize=0, tokenize='trigram case_sensitive 1');
    CREATE TABLE {index}_pending (pk INTEGER PRIMARY KEY);
    CREATE TRIGGER {index}_insert AFTER INSERT ON {table} BEGIN {note} END;
    CREATE TRIGGER {index}_update AFTER UPDATE OF name ON {table}
        WHEN old.name IS NOT new.name BEGIN {note} END;
"""
# A trigger takes on the conflict rule of the statement that fires it, so it must meet no conflict.
_NOTE = "INSERT INTO {index}_pending SELECT new.pk WHERE new.pk NOT IN {index}_pending;"


def _tables(table: sa.Table) -> tuple[sa.TableClause, sa.TableClause]:
    name = f"search_{table.name}"
    index = sa.table(name, sa.column("rowid"), sa.column("name"))
    return index, sa.table(f"{name}_pending", sa.column("pk"))


def _has_fts5(connection: sa.Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.func.sqlite_compileoption_used("ENABLE_FTS5"))))


def update_index(connection: sa.Connection, table: sa.Table) -> None:
    if not _has_fts5(connection):
        return
    index, pending = _tables(table)
    names = sa.select(table.c.pk, folded(table.c.name)).where(table.c.name.is_not(None))
    if connection.scalar(sa.select(_SCHEMA.c.name).where(_SCHEMA.c.name == index.name)):
        connection.execute(index.delete().where(index.c.rowid.in_(sa.select(pending.c.pk))))
        names = names.where(table.c.pk.in_(sa.select(pending.c.pk)))
    else:
        note = _NOTE.format(index=index.name)
        for statement in _CREATE.format(index=index.name, table=table.name, note=note).split(";\n"):
            connection.exec_driver_sql(statement)
    connection.execute(index.insert().from_select(["rowid", "name"], names.order_by(table.c.pk)))
    connection.execute(pending.delete())


def _trigram_query(pattern: Pattern) -> str:
    """All the trigrams of the pattern's literal parts; empty if it has none."""
    texts = [fold(part) for part in pattern.parts if isinstance(part, str)]
    trigrams = list({text[at : at + 3]: 0 for text in texts for at in range(len(text) - 2)})
    spread = trigrams[:: math.ceil(len(trigrams) / _MOST_TRIGRAMS) or 1]
    return " ".join('"' + trigram.replace('"', '""') + '"' for trigram in spread)


def _candidates(table: sa.Table, query: Expression) -> sa.Select[int]:
    index, _ = _tables(table)
    return sa.select(index.c.rowid).where(sa.literal_column(index.name).op("MATCH")(query))


class Indexes:
    """Which tables have an index, and whether using it beats a scan that stops at a full page."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._names: frozenset[str] = frozenset()
        self._read_at = -math.inf

    def forget(self) -> None:
        self._read_at = -math.inf

    def shortcut(self, table: sa.Table) -> Shortcut:
        index, pending = _tables(table)

        @cache
        def probe() -> Statement:
            sampled = _candidates(table, late(str, sa.Text)).limit(1).offset(_SAMPLE)
            last = sa.select(sa.func.max(table.c.pk))
            select = sa.select(sampled.scalar_subquery(), last.scalar_subquery())
            return Statement(select, self._database)

        def pays(call: Call, pattern: Pattern) -> bool:
            query, asked = call.query, _trigram_query(pattern)
            if query.as_of or not asked or index.name not in self._existing():
                return False
            reached, rows = probe().one(asked)
            matches = rows * _SAMPLE / reached if reached else 1
            reads_all = query.total or query.paging == "none"
            scanned = (
                rows if reads_all else min(rows, query.page * query.page_size * rows / matches)
            )
            return bool(matches * _COST_OF_A_MATCH < scanned or not reached)

        def narrow(row: Row, pattern: Expression) -> Expression:
            found = _candidates(table, derive(pattern, _trigram_query, sa.Text))
            return row.c.pk.in_(found.union_all(sa.select(pending.c.pk)))

        return Shortcut(pays, narrow)

    def _existing(self) -> frozenset[str]:
        if time.monotonic() - self._read_at > _FRESH_SECONDS:
            with self._database.read() as connection:
                ours = sa.select(_SCHEMA.c.name).where(_SCHEMA.c.name.startswith("search_"))
                self._names = frozenset(connection.scalars(ours) if _has_fts5(connection) else ())
            self._read_at = time.monotonic()
        return self._names
