"""Holds the drafts between validation and storage, in a SQLite database of their own.

Objects come in any order, so none can be written before all are read; and a million of them
don't fit in memory. Reading first also keeps the real database unlocked for that long.
Making such a database costs more than writing one object, so small writes reuse empty ones.
"""

import pickle
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from enum import IntEnum
from typing import Any

import msgspec

from gist import per_process
from gist.plugins.types.writing.bulk import inserts
from gist.plugins.types.writing.problems import Place
from gist.plugins.types.writing.shapes import Shape
from gist.plugins.types.writing.validation.draft import Draft
from gist.plugins.types.writing.validation.values import as_json

BATCH = 2000
BATCH_BYTES = 4 << 20
SMALL = 50
SMALL_BYTES = 32 << 10

SCHEMA = """
    PRAGMA cache_size = -16000;
    CREATE TABLE draft (
        seq INTEGER PRIMARY KEY, type INTEGER, uid TEXT, origin INTEGER, file INTEGER,
        variant TEXT, code TEXT, username TEXT, name TEXT, holder TEXT
    );
    CREATE TABLE body (seq INTEGER PRIMARY KEY, packed BLOB);
"""
INDEXES = """
    CREATE INDEX by_type ON draft (type);
    CREATE INDEX by_uid ON draft (type, uid);
    CREATE INDEX by_code ON draft (type, code, uid, holder);
"""

_SCALARS = frozenset({str, int, float, bool, type(None), datetime})
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder().decode

_idle = per_process(list[sqlite3.Connection])


def _new_database(script: str) -> sqlite3.Connection:
    # An empty name makes a private database that spills to a file, and vanishes with the process.
    database = sqlite3.connect("", isolation_level=None, check_same_thread=False)
    database.executescript(script)
    return database


def _small_database() -> sqlite3.Connection:
    try:
        return _idle().pop()
    except IndexError:
        return _new_database(f"PRAGMA journal_mode = MEMORY; {SCHEMA} {INDEXES}")


class Origin(IntEnum):
    STATED = 0
    #: It has no id, and stands for the object that has its code.
    CODED = 1
    #: It was found inside another object, and yields to a statement of its own.
    EMBEDDED = 2


class Staging:
    """Queries take their type as `:type`; `seq` numbers the drafts in the order of reading."""

    def __init__(self) -> None:
        self._opened: sqlite3.Connection | None = None
        self.is_sealed = False
        #: Known once it is sealed.
        self.is_small = False
        self._numbers: dict[str, int] = {}
        #: The values of the rows that are still to be inserted, one row after the other.
        self._heads: list[Any] = []
        self._bodies: list[Any] = []
        self._pending_bytes = 0
        self.size = 0
        #: Counts the files, since two of them may have one name.
        self.file = 0
        self.shapes: dict[str, Shape] = {}
        #: The types that the input has a list of, even an empty one.
        self.listed: set[str] = set()
        #: By type, gives in batches the ids that the server which owns them no longer has.
        self.gone: dict[str, Callable[[], Iterable[list[str]]]] = {}
        #: Link objects that were given as lists of their own, by type.
        self.loose: defaultdict[str, list[Draft]] = defaultdict(list)
        #: By user id. They stay in memory, so that none reaches a disk.
        self.passwords: dict[str, str] = {}
        self._given_passwords: dict[str, str] = {}

    @property
    def _database(self) -> sqlite3.Connection:
        if self._opened is None:
            self._opened = _new_database(f"PRAGMA journal_mode = OFF; {SCHEMA} BEGIN;")
        return self._opened

    def close(self) -> None:
        database, self._opened = self._opened, None
        if database and self.is_small:
            database.rollback()
            _idle().append(database)
        elif database:
            database.close()

    def add(self, shape: Shape, draft: Draft, origin: Origin, variant: str | None = None) -> None:
        if shape.name not in self.shapes:
            self.shapes[shape.name] = shape
            self._numbers[shape.name] = len(self._numbers)
        self.size += 1
        values, body = draft.values, _packed(draft)
        holder = values.get(shape.holder.column) if shape.holder else None
        self._heads += (
            self.size,
            self._numbers[shape.name],
            draft.uid,
            int(origin),
            self.file,
            variant,
            values.get("code") or None,
            values.get("username"),
            values.get("name"),
            holder if isinstance(holder, str) else None,
        )
        # sqlite3 looks for an adapter before it binds bytes, but not a bytearray.
        self._bodies += (self.size, bytearray(body))
        self._pending_bytes += len(body)
        if self._pending_bytes > BATCH_BYTES:
            self._flush()

    def seal(self) -> None:
        """Call this after the last `add`, and before anything is looked up."""
        few = self.size <= SMALL and self._pending_bytes <= SMALL_BYTES and not self.loose
        self.is_small = few and self._opened is None
        if self.is_small:
            self._opened = _small_database()
            self._opened.execute("BEGIN")
        self._flush()
        if not self.is_small:
            self._database.executescript(f"{INDEXES} PRAGMA journal_mode = TRUNCATE;")
        self._database.execute("SAVEPOINT sealed")
        self._given_passwords = self.passwords
        self.is_sealed = True

    def rewind(self) -> None:
        """Undo what an earlier attempt at storing did to the drafts."""
        self._database.execute("ROLLBACK TO sealed")
        self.passwords = dict(self._given_passwords)

    def index(self, column: str) -> None:
        """Few imports look anything up by name, so that index is made on demand."""
        if not self.is_small:
            self._database.execute(
                f"CREATE INDEX IF NOT EXISTS by_{column} ON draft (type, {column})"
            )

    def query(self, shape: Shape, sql: str, **parameters: Any) -> sqlite3.Cursor:
        return self._database.execute(sql, {"type": self._numbers.get(shape.name), **parameters})

    def batches(self, shape: Shape, sql: str) -> Iterator[list[Any]]:
        cursor = self.query(shape, sql)
        while rows := cursor.fetchmany(BATCH):
            yield rows

    def drafts(self, shape: Shape) -> Iterator[list[Draft]]:
        """All of a type, in the order of reading, in batches that last until the next is read."""
        batch, size = [], 0
        sql = "SELECT uid, packed FROM draft JOIN body USING (seq) WHERE type = :type ORDER BY seq"
        for uid, body in self.query(shape, sql):
            batch.append(_unpacked(shape, uid, body))
            size += len(body)
            if len(batch) == BATCH or size > BATCH_BYTES:
                yield batch
                # Emptied, not replaced: the caller's name for it would keep two in memory.
                batch.clear()
                size = 0
        if batch:
            yield batch

    def find(self, shape: Shape, uids: Iterable[str]) -> dict[str, Draft]:
        sql = """SELECT uid, packed FROM draft INDEXED BY by_uid JOIN body USING (seq)
                 WHERE type = :type AND uid IN (SELECT value FROM json_each(:uids))"""
        rows = self.query(shape, sql, uids=as_json(list(uids)))
        return {uid: _unpacked(shape, uid, body) for uid, body in rows}

    def having(self, shape: Shape, uids: Iterable[str]) -> set[str]:
        """Those of these ids that are staged."""
        sql = """SELECT uid FROM draft INDEXED BY by_uid
                 WHERE type = :type AND uid IN (SELECT value FROM json_each(:uids))"""
        return {uid for (uid,) in self.query(shape, sql, uids=as_json(list(uids)))}

    def statements(self, shape: Shape, uid: str) -> list[tuple[int, Origin, int, Draft]]:
        """Each draft with this id: its `seq`, origin and file, and the draft itself."""
        sql = """SELECT seq, origin, file, packed
                 FROM draft INDEXED BY by_uid JOIN body USING (seq)
                 WHERE type = :type AND uid = :uid ORDER BY seq"""
        rows = self.query(shape, sql, uid=uid)
        return [
            (seq, Origin(origin), file, _unpacked(shape, uid, body))
            for seq, origin, file, body in rows
        ]

    def replace(self, shape: Shape, draft: Draft) -> None:
        """Make this the only draft with its id, in the position of the first."""
        own = "FROM draft INDEXED BY by_uid WHERE type = :type AND uid = :uid"
        (seq,) = self.query(shape, f"SELECT min(seq) {own}", uid=draft.uid).fetchone()
        self.query(shape, f"DELETE {own} AND seq > :seq", uid=draft.uid, seq=seq)
        names = (draft.values.get("code") or None, draft.values.get("username"), seq)
        self._database.execute("UPDATE draft SET code = ?, username = ? WHERE seq = ?", names)
        self._database.execute("UPDATE body SET packed = ? WHERE seq = ?", (_packed(draft), seq))

    def rename(self, uids_by_seq: Iterable[tuple[int, str]]) -> None:
        self._database.executemany("UPDATE draft SET uid = ?2 WHERE seq = ?1", uids_by_seq)

    def remove(self, shape: Shape, uid: str) -> None:
        sql = "DELETE FROM draft INDEXED BY by_uid WHERE type = :type AND uid = :uid"
        self.query(shape, sql, uid=uid)

    def _flush(self) -> None:
        for table, width, values in (("draft", 10, self._heads), ("body", 2, self._bodies)):
            for sql, groups in inserts(f"INSERT OR FAIL INTO {table}", width, values):
                self._database.executemany(sql, groups)
        self._heads, self._bodies, self._pending_bytes = [], [], 0


def _packed(draft: Draft) -> bytes:
    """Most drafts hold only scalars, which MessagePack takes in a quarter of pickle's time."""
    _, place, values, collections, extra, partial = draft
    if not (collections or extra) and _SCALARS.issuperset(map(type, values.values())):
        try:
            return _encode((place, values, partial))
        except (TypeError, ValueError):
            pass  # A plugin's place may name a file by a path, or in text that isn't Unicode.
    # Plain tuples pickle several times faster than named ones.
    return pickle.dumps((tuple(place), *draft[2:]), pickle.HIGHEST_PROTOCOL)


def _unpacked(shape: Shape, uid: str, body: bytes) -> Draft:
    if body.startswith(pickle.PROTO):
        place, *rest = pickle.loads(body)
        return Draft(uid, Place(*place), *rest)
    place, values, partial = _decode(body)
    # MessagePack has no dates without a zone, so those come back as text.
    for column in shape.dates:
        if text := values.get(column):
            values[column] = datetime.fromisoformat(text)
    return Draft(uid, Place(*place), values, {}, {}, partial)
