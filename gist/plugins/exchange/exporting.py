"""Writes everything as DHIS2 JSON: types by name, objects by id, an object to a line."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import compress
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Service
from gist.plugins.types import (
    ADMIN_ID,
    UNITS,
    Children,
    Links,
    RowValues,
    Shape,
    among,
    declared_shapes,
    json_value,
    kept_names,
    select_rows,
    shape_of,
)

BATCH = 500
# The members of larger collections are fetched for one holder at a time, to bound memory.
SMALL_COLLECTION = 200
CHUNK_BYTES = 1 << 16

encode = msgspec.json.Encoder().encode


def export_metadata(service: Service, wanted: Callable[[str], bool] = bool) -> Iterator[bytes]:
    """The text in pieces, all from one snapshot. `wanted` is asked about each type's name."""
    with service.database.snapshot() as connection:
        pending = bytearray()
        for piece in _pieces(connection, filter(wanted, _type_names(connection))):
            pending += piece
            if len(pending) >= CHUNK_BYTES:
                yield bytes(pending)
                pending.clear()
        yield bytes(pending)


def _type_names(connection: sa.Connection) -> list[str]:
    """The types that have any rows."""
    shapes = declared_shapes()
    tests = (sa.exists().select_from(shape.table) for shape in shapes.values())
    filled = compress(shapes, connection.execute(sa.select(*tests)).one())
    kept = connection.scalars(sa.select(kept_names.c.type).where(kept_names.c.property == ""))
    return sorted({*filled, *kept})


def _pieces(connection: sa.Connection, names: Iterable[str]) -> Iterator[bytes]:
    closing = b""
    yield b"{"
    for name in names:
        separator = b"%b\n%b:[\n" % (closing and closing + b",", encode(name))
        for exported in _objects(connection, shape_of(name)):
            yield separator
            yield encode(exported)
            separator, closing = b",\n", b"\n]"
    yield closing + b"}\n"


def _objects(connection: sa.Connection, shape: Shape) -> Iterator[RowValues]:
    table = shape.table
    if shape.is_link_object:
        yield from _link_objects_apart(connection, shape)
        return
    select = (
        _select(shape).where(shape.own_rows, table.c.present).order_by(table.c.uid).limit(BATCH)
    )
    for holder in declared_shapes().values():
        for links in holder.collections.values():
            if isinstance(links, Links) and links.embedded and links.target == shape.name:
                select = select.where(table.c.pk.not_in(sa.select(links.table.c.member)))
    last = ""
    while rows := select_rows(connection, select.where(table.c.uid > last)):
        yield from _whole(connection, shape, rows)
        last = rows[-1]["uid"]


def _whole(connection: sa.Connection, shape: Shape, rows: list[RowValues]) -> Iterator[RowValues]:
    pks = [row["pk"] for row in rows]
    collections = [_Collection(connection, c, pks) for c in shape.collections.values()]
    for row in rows:
        exported = _exported(shape, row)
        for collection in collections:
            members = collection.of(row["pk"])
            # A kept value that didn't fit the collection stands in for it while it is empty.
            if len(members) > len(b"[]") or collection.name not in exported:
                exported[collection.name] = members
        yield exported


def _link_objects_apart(connection: sa.Connection, shape: Shape) -> Iterator[RowValues]:
    """Those whose holder is not loaded have no other place."""
    assert shape.holder
    table, holders = shape.table, shape_of(str(shape.holder.target)).table.alias()
    held = sa.exists().where(holders.c.pk == table.c[shape.holder.column], holders.c.present)
    rows = select_rows(connection, _select(shape).where(~held).order_by(table.c.pk))
    holder = shape.holder.name
    rows.sort(key=lambda row: (row[holder] or "", row["position"] or 0))
    return (_exported(shape, row) for row in rows)


@lru_cache(maxsize=128)
def _select(shape: Shape) -> sa.Select[*tuple[Any, ...]]:
    """Every column, and under each reference's name the id of its target."""
    table = shape.table
    select = table.select()
    for field in shape.fields.values():
        if field.target:
            name = shape_of(field.target).table.name
            target = sa.table(name, sa.column("pk"), sa.column("uid")).alias()
            uid = sa.select(target.c.uid).where(target.c.pk == table.c[field.column])
            select = select.add_columns(uid.scalar_subquery().label(field.name))
    return select


def _exported(shape: Shape, row: RowValues) -> RowValues:
    exported = {}
    for name, field in shape.fields.items():
        value = row[name if field.target else field.column]
        # What the database started with, and what `gist user` adds, is the operator's work.
        if value is None and name in ("createdBy", "lastUpdatedBy"):
            value = ADMIN_ID
        if value is not None:
            exported[name] = json_value(field, value)
    if shape.name == UNITS:
        exported |= {"path": row["path"], "level": row["level"]}
    if row.get("settings"):
        exported["settings"] = msgspec.Raw(row["settings"])
    exported.update(msgspec.json.decode(row["extra"] or "{}"))
    if shape.is_link_object and not any(
        f.required and f.name in exported for f in shape.fields.values()
    ):
        # Its holder named it, but it has not arrived.
        return {"id": exported.get("id")}
    return exported


class _Collection:
    """One collection of each holder in a batch."""

    def __init__(
        self, connection: sa.Connection, collection: Links | Children, pks: list[int]
    ) -> None:
        self.connection = connection
        self.name = collection.name
        self.target = shape_of(collection.target)
        self.embedded = isinstance(collection, Links) and collection.embedded
        table = self.target.table
        if isinstance(collection, Links):
            links = collection.table
            self.holder = links.c.holder
            select = sa.select(self.holder, table.c.uid).join(table, table.c.pk == links.c.member)
            self.select = select.order_by(links.c.position if collection.ordered else table.c.uid)
        else:
            self.holder = table.c[collection.column]
            order = [
                table.c[name].nulls_last() for name in ("position", "sort_order") if name in table.c
            ]
            columns = _select(self.target) if self.target.is_link_object else sa.select(table.c.uid)
            self.select = columns.add_columns(self.holder.label("holder")).order_by(
                *order, table.c.pk
            )
        sizes = sa.select(self.holder).where(among(self.holder, pks)).group_by(self.holder)
        self.large = set(connection.scalars(sizes.having(sa.func.count() > SMALL_COLLECTION)))
        self.small = self._fetch([pk for pk in pks if pk not in self.large])

    def of(self, pk: int) -> msgspec.Raw:
        members = self._fetch([pk]) if pk in self.large else self.small
        return msgspec.Raw(b"[" + members[pk][1:] + b"]")

    def _fetch(self, pks: list[int]) -> defaultdict[int, bytearray]:
        members: defaultdict[int, bytearray] = defaultdict(bytearray)
        select = self.select.where(among(self.holder, pks))
        whole = self._embedded(select) if self.embedded else {}
        for row in self.connection.execute(select):
            if self.target.is_link_object:
                member = _exported(self.target, row._asdict())
            else:
                member = whole.get(row.uid) or {"id": row.uid}
            members[row.holder] += b"," + encode(member)
        return members

    def _embedded(self, links: sa.Select[*tuple[Any, ...]]) -> dict[str, RowValues]:
        table, uids = self.target.table, {row.uid for row in self.connection.execute(links)}
        select = _select(self.target).where(table.c.present, among(table.c.uid, uids))
        objects = _whole(self.connection, self.target, select_rows(self.connection, select))
        return {each["id"]: each for each in objects}
