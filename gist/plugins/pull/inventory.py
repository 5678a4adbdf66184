"""What one pull knows of each id, in a temporary database: a million don't fit in memory."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any

from gist.plugins.pull.source import Entry

# `stored` is `lastUpdated` as of the last pull, and `listed` as of this one. Each is NULL where
# that pull didn't see the object.
_SCHEMA = """
    PRAGMA journal_mode = OFF;
    CREATE TABLE object (
        type TEXT, uid TEXT, stored TEXT, listed TEXT, state INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (type, uid)
    ) WITHOUT ROWID;
    BEGIN;
"""


class State(IntEnum):
    UNCHANGED = 0
    WANTED = 1
    FETCHED = 2
    #: It wasn't where it should have been, and the source has yet to be asked for it by id.
    MISSING = 3
    GONE = 4


def temporary_database() -> sqlite3.Connection:
    # An empty name makes a private database that spills to a file, and vanishes with the process.
    database = sqlite3.connect("", isolation_level=None)
    database.executescript(_SCHEMA)
    return database


class Inventory:
    """The ids of one type."""

    def __init__(self, database: sqlite3.Connection, type_name: str) -> None:
        self._database, self._type = database, type_name

    def add_stored(self, rows: Iterable[Sequence[Any]]) -> None:
        sql = "INSERT INTO object (type, uid, stored) VALUES (?, ?, ?)"
        self._database.executemany(sql, ((self._type, *row) for row in rows))

    def add_listed(self, entries: Iterable[Entry], *, want_all: bool) -> None:
        sql = f"""INSERT INTO object VALUES (?, ?, NULL, ?, {State.WANTED:d})
                  ON CONFLICT (type, uid) DO UPDATE SET listed = excluded.listed, state = CASE
                      WHEN {want_all:d} OR stored IS NOT excluded.listed THEN {State.WANTED:d}
                      ELSE state
                  END"""
        rows = ((self._type, e.id, (e.lastUpdated or "").replace("\0", "")[:40]) for e in entries)
        self._database.executemany(sql, rows)

    def miss_unlisted(self, prefix: str = "") -> None:
        sql = """UPDATE object SET state = ? WHERE type = ? AND listed ISNULL
                 AND substr(uid, 1, ?) = ?"""
        self._database.execute(sql, (int(State.MISSING), self._type, len(prefix), prefix))

    def mark(self, uids: Iterable[str], state: State) -> None:
        sql = "UPDATE object SET state = ? WHERE type = ? AND uid = ?"
        self._database.executemany(sql, ((int(state), self._type, uid) for uid in uids))

    def size(self, since: str = "") -> int:
        """How many the source should have, of those that were last updated at `since` or later."""
        return self._count("coalesce(listed, stored, '') >= ?", since)

    def count(self, state: State) -> int:
        return self._count("state = ?", int(state))

    def lost(self) -> int:
        """How many are gone, of those that the copy has."""
        return self._count("state = ? AND (stored NOTNULL OR listed ISNULL)", int(State.GONE))

    def sizes_by_initial(self) -> dict[str, int]:
        sql = "SELECT substr(uid, 1, 1), count(*) FROM object WHERE type = ? GROUP BY 1"
        return dict(self._database.execute(sql, (self._type,)))

    def batches(self, state: State, size: int) -> Iterator[list[str]]:
        """The caller may mark them as it goes."""
        sql = "SELECT uid FROM object WHERE type = ? AND uid > ? AND state = ? ORDER BY uid LIMIT ?"
        last = ""
        while rows := self._database.execute(sql, (self._type, last, int(state), size)).fetchall():
            yield [uid for (uid,) in rows]
            last = rows[-1][0]

    def new_stamps(self) -> Iterator[tuple[str, str]]:
        sql = "SELECT uid, listed FROM object WHERE type = ? AND state = ? AND stored IS NOT listed"
        return self._database.execute(sql, (self._type, int(State.FETCHED)))

    def _count(self, condition: str, value: object) -> int:
        sql = f"SELECT count(*) FROM object WHERE type = ? AND {condition}"
        return int(self._database.execute(sql, (self._type, value)).fetchone()[0])
