"""Writes everything as DHIS2 JSON: types by name, objects by id, an object to a line."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import compress, groupby
from operator import itemgetter
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import ApiError, Service
from gist.plugins.types import (
    ADMIN_ID,
    UNITS,
    Children,
    Links,
    RowValues,
    Shape,
    among,
    chunks,
    declared_shapes,
    json_form,
    kept_names,
    metadata,
    shape_of,
)

BATCH = 500
# The members of larger collections are fetched for one holder at a time, to bound memory.
SMALL_COLLECTION = 200
CHUNK_BYTES = 1 << 16
# A host application's engine may have these on. SQLAlchemy then takes a row ahead from the cursor.
UNBUFFERED = {"stream_results": False, "yield_per": None}

Rows = Sequence[sa.Row[*tuple[Any, ...]]]

encode = msgspec.json.Encoder().encode


def export_metadata(
    service: Service, wanted: Callable[[str], bool] = bool, *, as_of: datetime | None = None
) -> Iterator[bytes]:
    """The text in pieces, all from one snapshot. `wanted` is asked about each type's name."""
    return Export(service, wanted, as_of).pieces()


@dataclass(frozen=True)
class Export:
    service: Service
    wanted: Callable[[str], bool] = bool
    as_of: datetime | None = None
    skip_sharing: bool = False
    #: For a type of which only some objects are wanted, their ids in order.
    only: dict[str, list[str]] = field(default_factory=dict)
    #: For a type whose objects are written already, the text between the brackets of its list.
    ready: dict[str, Iterable[bytes]] = field(default_factory=dict)

    def pieces(self) -> Iterator[bytes]:
        past = self._past()
        with self.service.database.snapshot() as connection:
            pending = bytearray()
            for piece in self._document(_Reader(connection, past, self.skip_sharing)):
                pending += piece
                if len(pending) >= CHUNK_BYTES:
                    yield bytes(pending)
                    pending.clear()
            yield bytes(pending)

    def _past(self) -> dict[sa.Table, sa.FromClause]:
        """What to read in place of each table."""
        if self.as_of is None:
            return {}
        instant = sa.bindparam(None, self.as_of, type_=sa.DateTime)
        past = {
            table: rows
            for history in reversed(self.service.histories)
            for table in metadata.tables.values()
            if (rows := history(table, instant)) is not None
        }
        if shape_of(UNITS).table not in past:
            raise ApiError(400, "`asOf` can't be used: the metadata keeps no history.")
        return past

    def _document(self, reader: "_Reader") -> Iterator[bytes]:
        closing = b""
        yield b"{"
        for name in filter(self.wanted, type_names(reader.connection)):
            separator = b"%b\n%b:[\n" % (closing and closing + b",", encode(name))
            shape = shape_of(name)
            objects = map(encode, reader.objects(shape, self.only.get(name)))
            # With its members, a single object may be large.
            lines = objects if shape.collections else map(b",\n".join, chunks(objects, 100))
            between = b"" if name in self.ready else b",\n"
            for text in self.ready.get(name, lines):
                yield separator
                yield text
                separator, closing = between, b"\n]"
        yield closing + b"}\n"


def type_names(connection: sa.Connection) -> list[str]:
    """The types that have any rows."""
    shapes = declared_shapes()
    tests = (sa.exists().select_from(shape.table) for shape in shapes.values())
    filled = compress(shapes, connection.execute(sa.select(*tests)).one())
    kept = connection.scalars(sa.select(kept_names.c.type).where(kept_names.c.property == ""))
    return sorted({*filled, *kept})


class _Reader:
    def __init__(
        self, connection: sa.Connection, past: Mapping[sa.Table, sa.FromClause], skip_sharing: bool
    ) -> None:
        self.connection = connection
        self._past = past
        self._skip_sharing = skip_sharing
        self._selects: dict[Shape, sa.Select[*tuple[Any, ...]]] = {}

    def table(self, table: sa.Table) -> sa.FromClause:
        return self._past.get(table, table)

    def objects(self, shape: Shape, only: list[str] | None) -> Iterator[RowValues]:
        if shape.is_link_object:
            yield from self._link_objects_apart(shape)
            return
        table = self.table(shape.table)
        select = self.select(shape).where(table.c.present).order_by(table.c.uid).limit(BATCH)
        if shape.is_kept:
            select = select.where(table.c.type == shape.name)
        if only is not None:
            for ids in chunks(only, BATCH):
                chosen = select.where(among(table.c.uid, ids))
                yield from self.whole(shape, self.connection.execute(chosen).all())
            return
        for holder in declared_shapes().values():
            for links in holder.collections.values():
                if isinstance(links, Links) and links.embedded and links.target == shape.name:
                    held = sa.select(self.table(links.table).c.member)
                    select = select.where(table.c.pk.not_in(held))
        select, last = select.where(table.c.uid > sa.bindparam("last")), ""
        while rows := self.connection.execute(select, {"last": last}).all():
            yield from self.whole(shape, rows)
            last = rows[-1].uid

    def whole(self, shape: Shape, rows: Rows) -> Iterator[RowValues]:
        if not shape.collections:
            yield from self.exported(shape, rows)
            return
        pks = [row.pk for row in rows]
        collections = [_Collection(self, each, pks) for each in shape.collections.values()]
        # Taken out one by one, so that the members of only one holder are in memory.
        objects = self.exported(shape, rows)[::-1]
        for pk in pks:
            exported = objects.pop()
            for collection in collections:
                members = collection.of(pk)
                # A kept value that didn't fit the collection stands in for it while it is empty.
                if len(members) > len(b"[]") or collection.name not in exported:
                    exported[collection.name] = members
            yield exported

    def exported(self, shape: Shape, rows: Rows) -> list[RowValues]:
        objects = _exported(shape, rows)
        for each in objects if self._skip_sharing else ():
            each.pop("sharing", None)
        return objects

    def select(self, shape: Shape) -> sa.Select[*tuple[Any, ...]]:
        """Every column, and under each reference's name the id of its target."""
        if shape not in self._selects:
            table = self.table(shape.table)
            select = sa.select(table)
            for prop in shape.fields.values():
                if prop.target:
                    name = shape_of(prop.target).table.name
                    target = sa.table(name, sa.column("pk"), sa.column("uid")).alias()
                    uid = sa.select(target.c.uid).where(target.c.pk == table.c[prop.column])
                    select = select.add_columns(uid.scalar_subquery().label(prop.name))
            self._selects[shape] = select
        return self._selects[shape]

    def _link_objects_apart(self, shape: Shape) -> Iterator[RowValues]:
        """Those whose holder is not loaded have no other place."""
        assert shape.holder
        table = self.table(shape.table)
        holders = self.table(shape_of(str(shape.holder.target)).table).alias()
        held = sa.exists().where(holders.c.pk == table.c[shape.holder.column], holders.c.present)
        rows = self.connection.execute(self.select(shape).where(~held).order_by(table.c.pk))
        holder = shape.holder.name
        ordered = sorted(rows, key=lambda row: (row._mapping[holder] or "", row.position or 0))
        for some in chunks(ordered, BATCH):
            yield from self.exported(shape, some)


def _exported(shape: Shape, rows: Rows) -> list[RowValues]:
    """It goes column by column, since most columns are empty throughout."""
    if not rows:
        return []
    columns = dict(zip(rows[0]._fields, zip(*rows, strict=True), strict=True))
    objects: list[RowValues] = [{} for _ in rows]

    def put(name: str, values: Sequence[Any], form: Callable[[Any], Any] | None) -> None:
        if values.count(None) < len(values):
            for exported, value in zip(objects, values, strict=True):
                if value is not None:
                    exported[name] = form(value) if form else value

    for name, prop in shape.fields.items():
        values = columns[name if prop.target else prop.column]
        # What the database started with, and what `gist user` adds, is the operator's work.
        if name in ("createdBy", "lastUpdatedBy"):
            values = tuple(ADMIN_ID if value is None else value for value in values)
        put(name, values, json_form(prop))
    for name in ("path", "level") if shape.name == UNITS else ():
        for exported, value in zip(objects, columns[name], strict=True):
            exported[name] = value
    put("settings", [text or None for text in columns.get("settings", ())], msgspec.Raw)
    for exported, extra in zip(objects, columns["extra"], strict=True):
        if extra:
            exported.update(msgspec.json.decode(extra))
    if not shape.is_link_object:
        return objects
    # One that has none of these was named by its holder, but has not arrived.
    required = {name for name, prop in shape.fields.items() if prop.required}
    return [{"id": each.get("id")} if required.isdisjoint(each) else each for each in objects]


class _Collection:
    """One collection of each holder in a batch. Each row of `select` ends with the holder."""

    def __init__(self, reader: _Reader, collection: Links | Children, pks: list[int]) -> None:
        self.reader = reader
        self.connection = connection = reader.connection
        self.name = collection.name
        self.target = shape_of(collection.target)
        self.embedded = isinstance(collection, Links) and collection.embedded
        table = reader.table(self.target.table)
        if isinstance(collection, Links):
            links = reader.table(collection.table)
            self.holder = links.c.holder
            # An id is the same at every date.
            ids = self.target.table
            select = sa.select(ids.c.uid, self.holder).join_from(
                links, ids, ids.c.pk == links.c.member
            )
            self.select = select.order_by(links.c.position if collection.ordered else ids.c.uid)
        else:
            self.holder = table.c[collection.column]
            order = [
                table.c[name].nulls_last() for name in ("position", "sort_order") if name in table.c
            ]
            is_whole = self.target.is_link_object
            columns = reader.select(self.target) if is_whole else sa.select(table.c.uid)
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
        result = self.connection.execute(select, execution_options=UNBUFFERED)
        is_whole = self.target.is_link_object
        # Keys and ids need no conversion, and the driver's own rows cost half as much.
        fetch: Any = result.fetchmany if is_whole else result.cursor.fetchmany
        while rows := fetch(BATCH):
            if is_whole:
                found = self.reader.exported(self.target, rows)
            else:
                found = [whole.get(row[0]) or {"id": row[0]} for row in rows]
            pairs = zip(map(itemgetter(-1), rows), found, strict=True)
            for holder, own in groupby(pairs, itemgetter(0)):
                members[holder] += b"," + encode([member for _, member in own])[1:-1]
        result.close()
        return members

    def _embedded(self, links: sa.Select[*tuple[Any, ...]]) -> dict[str, RowValues]:
        table = self.reader.table(self.target.table)
        uids = {row.uid for row in self.connection.execute(links)}
        select = self.reader.select(self.target).where(table.c.present, among(table.c.uid, uids))
        objects = self.reader.whole(self.target, self.connection.execute(select).all())
        return {each["id"]: each for each in objects}
