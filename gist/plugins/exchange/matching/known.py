"""The objects that a row may stand for: those stored, and those of the import's earlier files."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import msgspec
import sqlalchemy as sa

from gist import Service
from gist.plugins.exchange.reading.headings import name_key
from gist.plugins.types import (
    UNITS,
    Coded,
    Links,
    Pointer,
    Record,
    RowValues,
    among,
    chunks,
    select_rows,
    shape_of,
)

PAGE = 5000
# `kept` has a root's unknown properties, which tell where a list that was loaded flat meant it.
SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA cache_size = -16000;
    CREATE TABLE unit (
        uid TEXT UNIQUE, present INTEGER, code TEXT, name TEXT, key TEXT, parent TEXT, kept TEXT
    );
    CREATE TABLE stated (uid TEXT PRIMARY KEY, data BLOB);
    BEGIN;
"""
INDEXES = ("key, parent", "code", "parent")
ADD = "INSERT INTO unit VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (uid) DO UPDATE SET"
FIELDS = ("code", "name", "key", "parent")


class Unit(NamedTuple):
    uid: str
    code: str | None
    name: str
    parent: str | None


class Entry(NamedTuple):
    """An object of another type. `holder` is an option's set."""

    uid: str
    code: str | None
    name: str | None
    holder: str | None


class Known:
    """A million units don't fit in memory, so they are copied to a private database on demand."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self._is_loaded = False
        self._pending: list[tuple[Any, ...]] = []
        self._noted: defaultdict[str, dict[str, Entry]] = defaultdict(dict)

    @cached_property
    def database(self) -> sqlite3.Connection:
        database = sqlite3.connect("", isolation_level=None)
        database.executescript(SCHEMA)
        return database

    def close(self) -> None:
        if "database" in vars(self):
            self.database.close()

    def note(self, record: Record) -> None:
        """Lets later files find this object."""
        data = record.data
        uid, code, name = (_text(data.get(each)) for each in ("id", "code", "name"))
        if uid and name and record.type_name == UNITS:
            parent = _text(data.get("parent"))
            self._pending.append((uid, True, code, name, name_key(name), parent, None))
            if record.partial:
                stated = (uid, msgspec.json.encode(data))
                self.database.execute("INSERT OR REPLACE INTO stated VALUES (?, ?)", stated)
            if len(self._pending) == PAGE:
                self._flush()
        elif uid and name:
            self._noted[record.type_name][uid] = Entry(
                uid, code, name, _text(data.get("optionSet"))
            )

    def load_units(self) -> bool:
        """Whether there are any. Call it before looking for one."""
        self._flush()
        if not self._is_loaded:
            earlier = ", ".join(f"{name} = coalesce({name}, excluded.{name})" for name in FIELDS)
            self.database.executemany(f"{ADD} {earlier}", self._stored_units())
            for number, columns in enumerate(INDEXES):
                self.database.execute(f"CREATE INDEX unit_{number} ON unit ({columns})")
            self._is_loaded = True
        return bool(self.database.execute("SELECT 1 FROM unit WHERE present").fetchone())

    def units(self, condition: str, *values: object) -> list[Unit]:
        sql = f"SELECT uid, code, name, parent FROM unit WHERE present AND {condition} LIMIT 200"
        return sorted(Unit(*row) for row in self.database.execute(sql, values))

    def stated(self, uid: str) -> dict[str, Any]:
        """What the row of an earlier list said of this unit."""
        found = self.database.execute("SELECT data FROM stated WHERE uid = ?", [uid]).fetchone()
        return dict(msgspec.json.decode(found[0])) if found else {}

    def has_children(self, uid: str) -> bool:
        return bool(self.database.execute("SELECT 1 FROM unit WHERE parent = ?", [uid]).fetchone())

    def line_of(self, uid: str | None) -> list[str]:
        """This id and those of the unit's ancestors, nearest first."""
        line: list[str] = []
        while uid and uid not in line:
            line.append(uid)
            uid = next((unit.parent for unit in self.units("uid = ?", uid)), None)
        return line

    def rows(self, type_name: str, uids: Iterable[str]) -> dict[str, RowValues]:
        shape = shape_of(type_name)
        select = shape.table.select().where(shape.own_rows, shape.table.c.present)
        with self.service.database.snapshot() as connection:
            return {
                row["uid"]: row
                for some in chunks(uids)
                for row in select_rows(connection, select.where(among(shape.table.c.uid, some)))
            }

    def objects(self, type_name: str) -> list[Entry]:
        shape = shape_of(type_name)
        table = shape.table
        holder: Any = sa.null()
        if shape.holder:
            holders = shape_of(str(shape.holder.target)).table
            own = holders.c.pk == table.c[shape.holder.column]
            holder = sa.select(holders.c.uid).where(own).scalar_subquery()
        select = sa.select(table.c.uid, table.c.code, table.c.name, holder)
        with self.service.database.snapshot() as connection:
            rows = connection.execute(select.where(shape.own_rows, table.c.present))
            entries = {row[0]: Entry(*row) for row in rows}
        return [entry for _, entry in sorted((entries | self._noted[type_name]).items())]

    def members(self, type_name: str, uid: str, collection: str) -> list[str]:
        """The ids in a stored object's collection."""
        shape = shape_of(type_name)
        relation = shape.collections[collection]
        target = shape_of(relation.target).table
        pk = sa.select(shape.table.c.pk).where(shape.table.c.uid == uid).scalar_subquery()
        select = sa.select(target.c.uid)
        if isinstance(relation, Links):
            links = relation.table
            select = select.join(links, links.c.member == target.c.pk).where(links.c.holder == pk)
        else:
            order = (target.c[name].nulls_last() for name in ("position", "sort_order", "pk"))
            select = select.where(target.c[relation.column] == pk).order_by(*order)
        with self.service.database.snapshot() as connection:
            return list(connection.scalars(select))

    def _flush(self) -> None:
        later = ", ".join(f"{name} = coalesce(excluded.{name}, {name})" for name in FIELDS)
        self.database.executemany(f"{ADD} present = 1, {later}", self._pending)
        self._pending = []

    def _stored_units(self) -> Iterator[tuple[Any, ...]]:
        """Placeholders too, since a stored unit may wait for its parent."""
        units = shape_of(UNITS).table
        above = units.alias()
        parent = sa.select(above.c.uid).where(above.c.pk == units.c.parent_pk).scalar_subquery()
        is_needed = sa.or_(units.c.parent_pk.is_(None), units.c.code.is_(None))
        columns = (units.c.pk, units.c.uid, units.c.present, units.c.code, units.c.name, parent)
        select = sa.select(*columns, sa.case((is_needed, units.c.extra)))
        select, last = select.order_by(units.c.pk).limit(PAGE), 0
        with self.service.database.snapshot() as connection:
            while rows := connection.execute(select.where(units.c.pk > last)).all():
                for _, uid, present, code, name, above_uid, extra in rows:
                    # A code that another unit had already is kept among the unknown properties.
                    if not code and extra and '"code":' in extra:
                        code = _text(msgspec.json.decode(extra).get("code"))
                    kept = None if above_uid else extra
                    yield uid, present, code, name, name and name_key(name), above_uid, kept
                last = rows[-1][0]


def _text(value: Any) -> str | None:
    """A value or a reference as text."""
    if isinstance(value, dict):
        value = value.get("id")
    if isinstance(value, Pointer | Coded):
        return _text(value.id if isinstance(value, Pointer) else value.text)
    return str(value).encode(errors="replace").decode() if type(value) in (str, int) else None
