"""Create, Import, Update, Passivate and Delete: each ends one registration and starts the next."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID, uuid4, uuid5

import sqlalchemy as sa

from gist import ApiError, Database, Limits

from .bodies import Body
from .content import Content, Group, Lifecycle, TimedValues, merge
from .declaration import LoraClass
from .stored import StoredValues
from .tables import entries, files, index_key, objects, registrations, terms
from .time import INFINITY, Instant, Period, now

_AUTHORS = UUID("0b1f6c1e-6d0a-4c55-9b52-7a3f4d2e8c19")


def author_of(user_id: str) -> str:
    """The `brugerref` of a user."""
    return str(uuid5(_AUTHORS, user_id))


def exists(database: Database, lora_class: LoraClass, uuid: str) -> bool:
    """Whether the UUID was ever an object of the class. Once true, this stays true."""
    with database.read() as connection:
        return connection.scalar(_FIND, {"class_name": lora_class.name, "uuid": uuid}) is not None


def unknown_object(lora_class: LoraClass, uuid: str) -> ApiError:
    return ApiError(404, f"No {lora_class.name.capitalize()} with ID {uuid} found.")


@dataclass(frozen=True)
class _Current:
    """A locked object and its current registration, which a new object doesn't have yet."""

    pk: int
    lifecycle: Lifecycle | None = None
    since: Instant = -INFINITY


@dataclass(frozen=True)
class _Change:
    ended: Sequence[int] = ()
    added: Sequence[StoredValues] = ()


#: The keys of an object's current entries. A 0..n relation may hold one entry several times.
_Held = dict[StoredValues, list[int]]


@dataclass(frozen=True)
class Writer:
    """Writes to the objects of one class, within the transaction of `connection`."""

    connection: sa.Connection
    lora_class: LoraClass
    author: str
    limits: Limits

    def create(self, body: Body) -> str:
        uuid = str(uuid4())
        self._add_files(body)
        change = self._change({}, body.content)
        self._register(self._add_object(uuid), Lifecycle.CREATED, body.note, change)
        return uuid

    def replace(self, uuid: str, body: Body) -> None:
        """Import. Of two first imports at once, one fails on the unique index and is retried."""
        current = self._lock(uuid) or self._add_object(uuid)
        is_living = current.lifecycle and current.lifecycle.is_living
        lifecycle = Lifecycle.UPDATED if is_living else Lifecycle.IMPORTED
        self._add_files(body)
        change = self._change(self._held(current), body.content)
        self._register(current, lifecycle, body.note, change)

    def update(self, uuid: str, body: Body) -> None:
        current = self._lock_living(uuid)
        self._add_files(body)
        held = self._held(current)
        change = self._change(held, merge(self.lora_class, _content(held), body.content))
        if change.ended or change.added or current.lifecycle is not Lifecycle.UPDATED:
            self._register(current, Lifecycle.UPDATED, body.note, change)

    def passivate(self, uuid: str, note: str) -> None:
        self._register(self._lock_living(uuid), Lifecycle.PASSIVE, note, _Change())

    def delete(self, uuid: str, note: str) -> None:
        current = self._lock_known(uuid)
        if current.lifecycle is not Lifecycle.DELETED:
            self._register(current, Lifecycle.DELETED, note, _Change())

    def _add_files(self, body: Body) -> None:
        for path, content in body.files.items():
            self.connection.execute(files.insert(), {"path": path, "content": content})

    def _add_object(self, uuid: str) -> _Current:
        row = {"class_name": self.lora_class.name, "uuid": uuid}
        return _Current(self.connection.execute(_ADD_OBJECT, row).scalar_one())

    def _lock(self, uuid: str) -> _Current | None:
        pk = self.connection.scalar(_LOCK, {"class_name": self.lora_class.name, "uuid": uuid})
        if pk is None:
            return None
        # A statement of its own, so that it sees what the last holder of the lock wrote.
        lifecycle, since = self.connection.execute(_CURRENT, {"object": pk}).one()
        return _Current(pk, Lifecycle(lifecycle), since)

    def _lock_known(self, uuid: str) -> _Current:
        if current := self._lock(uuid):
            return current
        raise unknown_object(self.lora_class, uuid)

    def _lock_living(self, uuid: str) -> _Current:
        current = self._lock_known(uuid)
        if current.lifecycle and not current.lifecycle.is_living:
            raise ApiError(400, f"{uuid} is {current.lifecycle}. Import it anew to change it.")
        return current

    def _held(self, current: _Current) -> _Held:
        held: _Held = defaultdict(list)
        for row in self.connection.execute(_HELD, {"object": current.pk}):
            held[StoredValues.from_row(row)].append(row.pk)
        return held

    def _change(self, held: _Held, content: Content) -> _Change:
        """What has to be ended and added for the object to hold `content`."""
        unclaimed = {stored: list(pks) for stored, pks in held.items()}
        added, size = [], 0
        for group, members in content.items():
            for entry in members:
                stored = StoredValues.of(group, entry)
                # Splitting copies values, so a small Update can make a huge object.
                size += len(stored.written)
                if size > self.limits.response_size:
                    limit = self.limits.response_size
                    raise ApiError(400, f"The object would pass the limit of {limit} bytes.")
                if unclaimed.get(stored):
                    unclaimed[stored].pop()
                else:
                    added.append(stored)
        return _Change([pk for pks in unclaimed.values() for pk in pks], added)

    def _register(self, old: _Current, lifecycle: Lifecycle, note: str, change: _Change) -> None:
        instant = max(now(), old.since + 1)  # The clock may stand still, or be set back.
        if old.lifecycle:
            self.connection.execute(_END_REGISTRATION, {"object": old.pk, "ends": instant})
        if change.ended:
            ended = [{"entry": pk, "ends": instant} for pk in change.ended]
            self.connection.execute(_END_ENTRY, ended)
        lasting = {"object_pk": old.pk, "starts": instant, "ends": INFINITY}
        self.connection.execute(
            _ADD_REGISTRATION,
            {**lasting, "lifecycle": lifecycle.value, "author": self.author, "note": note},
        )
        added = [NewEntry(old.pk, Period(instant, INFINITY), each) for each in change.added]
        add_entries(self.connection, self.lora_class, added)


class NewEntry(NamedTuple):
    object_pk: int
    registered: Period
    stored: StoredValues


def add_entries(connection: sa.Connection, lora_class: LoraClass, new: Sequence[NewEntry]) -> None:
    """Insert entries and their terms."""
    rows = [
        {
            "object_pk": object_pk,
            "section": stored.group.section.value,
            "group_name": stored.group.name,
            "starts": registered.start,
            "ends": registered.end,
            "valid_from": stored.period.start,
            "valid_to": stored.period.end,
            "shown": stored.shown(),
            "written": stored.written,
        }
        for object_pk, registered, stored in new
    ]
    pks = connection.scalars(_ADD_ENTRIES, rows).all() if rows else []
    rows = [
        {
            "entry_pk": pk,
            "position": position,
            "object_pk": entry.object_pk,
            "class_name": lora_class.name,
            "key": index_key(term.value),
            **term._asdict(),
        }
        for pk, entry in zip(pks, new, strict=True)
        for position, term in enumerate(entry.stored.terms(lora_class))
    ]
    if rows:
        connection.execute(_ADD_TERMS, rows)


def _content(held: _Held) -> Content:
    content: dict[Group, list[TimedValues]] = defaultdict(list)
    for stored, pks in held.items():
        content[stored.group] += [stored.entry()] * len(pks)
    return content


def _is_current(table: sa.Table) -> sa.ColumnElement[bool]:
    return sa.and_(table.c.object_pk == sa.bindparam("object"), table.c.ends == INFINITY)


_ADD_OBJECT = objects.insert().returning(objects.c.pk)
_ADD_ENTRIES = entries.insert().returning(entries.c.pk, sort_by_parameter_order=True)
_ADD_TERMS = terms.insert()
_ADD_REGISTRATION = registrations.insert()
_END_ENTRY = entries.update().where(entries.c.pk == sa.bindparam("entry"))
_FIND = sa.select(objects.c.pk).filter_by(
    class_name=sa.bindparam("class_name"), uuid=sa.bindparam("uuid")
)
_LOCK = _FIND.with_for_update()
_CURRENT = sa.select(*registrations.c["lifecycle", "starts"]).where(_is_current(registrations))
_END_REGISTRATION = registrations.update().where(_is_current(registrations))
_HELD = sa.select(
    *entries.c["pk", "section", "group_name", "valid_from", "valid_to", "written"]
).where(_is_current(entries))
