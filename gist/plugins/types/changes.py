"""The one way to write metadata: under a lock, and with word to whoever keeps track."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Service
from gist.plugins.types import tables, translations
from gist.plugins.types.attribute_values import HEAD_LENGTH
from gist.plugins.types.sharing import Sharing

_ADVISORY_LOCK = 0x64686973

SIDE_TABLES = (tables.grants, tables.translations, tables.attribute_values)


@dataclass(frozen=True)
class Change:
    """One transaction on the metadata."""

    service: Service
    connection: sa.Connection
    #: The id of the user behind it, and what it came from, such as a file's name.
    user: str | None
    source: str
    #: The date that it was given, if it is not to be dated now.
    at: datetime | None
    #: By table, the `pk` of each object that was made, changed or deleted. An object also counts
    #: as changed when its link rows, link objects or side rows are.
    touched: defaultdict[sa.Table, set[int]] = field(default_factory=lambda: defaultdict(set))


@dataclass(frozen=True)
class ChangeBegun:
    """The lock is held and nothing is written yet. A subscriber may refuse by raising."""

    change: Change


@dataclass(frozen=True)
class ChangeWritten:
    """All is written, and the transaction is still open."""

    change: Change


@dataclass(frozen=True)
class ChangeCommitted:
    change: Change


@contextmanager
def changing(
    service: Service, *, user: str | None, source: str, at: datetime | None = None
) -> Iterator[Change]:
    """Changes run one at a time. Raising inside the block undoes everything."""
    with service.database.transaction() as connection:
        if not service.database.is_sqlite:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        change = Change(service, connection, user, source, at)
        service.registry.notify(ChangeBegun(change))
        yield change
        if any(change.touched.values()):
            _count(change)
        service.registry.notify(ChangeWritten(change))
    service.registry.notify(ChangeCommitted(change))


def _count(change: Change) -> None:
    last, run = tables.last_change, change.connection.execute
    number = run(last.delete().returning(last.c.number)).scalar() or 0
    run(last.insert().values(number=number + 1, time=change.at or now()))


def now() -> datetime:
    """The present as dates are stored: UTC, to the millisecond."""
    instant = datetime.now(UTC).replace(tzinfo=None)
    return instant.replace(microsecond=instant.microsecond // 1000 * 1000)


def side_rows(
    table: sa.Table, pk: int, row: Mapping[str, Any]
) -> Iterator[tuple[sa.Table, dict[str, Any]]]:
    """The rows of the side tables that follow from the JSON columns of an object's row."""
    owner = {"object": pk, "kind": table.name}
    if text := row.get("sharing"):
        for principal, access in Sharing.loads(text).by_principal().items():
            yield tables.grants, {**owner, "principal": principal, "access": access}
    if text := row.get("translations"):
        for (name, locale), value in translations.index_rows(msgspec.json.decode(text)).items():
            yield tables.translations, {**owner, "property": name, "locale": locale, "value": value}
    if text := row.get("attribute_values"):
        for name, value in msgspec.json.decode(text).items():
            values = {"attribute": name, "head": value[:HEAD_LENGTH], "value": value}
            yield tables.attribute_values, {**owner, **values}


def store_sharing(change: Change, table: sa.Table, pk: int, sharing: Sharing) -> None:
    connection, grants, columns = change.connection, tables.grants, sharing.columns()
    connection.execute(table.update().where(table.c.pk == pk).values(**columns, last_updated=now()))
    connection.execute(grants.delete().where(grants.c.object == pk, grants.c.kind == table.name))
    if rows := [row for _, row in side_rows(table, pk, columns)]:
        connection.execute(grants.insert(), rows)
    change.touched[table].add(pk)


def insert_object(connection: sa.Connection, table: sa.Table, **values: Any) -> int:
    """Add one object without side rows, filling in defaults. Returns its `pk`."""
    pk: int = connection.scalar(sa.select(sa.func.coalesce(sa.func.max(table.c.pk), 0) + 1))
    defaults = {column.key: column.info.get("default") for column in table.c}
    created = now()
    made = {"pk": pk, "present": True, "created": created, "last_updated": created}
    connection.execute(table.insert().values({**defaults, **made, **values}))
    return pk
