"""The whole registry as JSON Lines: first each file, then each object with all its past."""

import base64
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC
from typing import Any

import sqlalchemy as sa

from .answers import sections
from .content import Group
from .reading import shown_head
from .stored import StoredValues
from .tables import entries, files, objects, registrations

_BATCH = 200


def exported_files(connection: sa.Connection) -> Iterator[dict[str, Any]]:
    last = ""
    following = sa.select(files).order_by(files.c.path).limit(1)
    while file := connection.execute(following.where(files.c.path > last)).first():
        yield {"file": file.path, "base64": base64.b64encode(file.content).decode()}
        last = file.path


def exported_objects(connection: sa.Connection) -> Iterator[dict[str, Any]]:
    """As List shows them for all time, but with their class and with what was cleared."""
    key, last = sa.tuple_(objects.c.class_name, objects.c.uuid), ("", "")
    following = sa.select(objects).order_by(*key.clauses).limit(_BATCH)
    while batch := connection.execute(following.where(key > last)).all():
        pks = [each.pk for each in batch]
        heads = _by_object(connection, registrations, pks, registrations.c.starts.desc())
        held = _by_object(connection, entries, pks, *entries.c[_ENTRY_ORDER])
        for pk, class_name, uuid in batch:
            shown = _registrations(heads[pk], held[pk])
            yield {"class": class_name, "id": uuid, "registreringer": shown}
        last = (class_name, uuid)


_ENTRY_ORDER = ("section", "group_name", "valid_from", "pk")


def _by_object(
    connection: sa.Connection, table: sa.Table, pks: Sequence[int], *order: Any
) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for row in connection.execute(
        table.select().where(table.c.object_pk.in_(pks)).order_by(*order)
    ):
        found[row.object_pk].append(row)
    return found


def _registrations(heads: list[Any], rows: list[Any]) -> list[dict[str, Any]]:
    stored = [(row.starts, row.ends, StoredValues.from_row(row)) for row in rows]
    held = [(starts, ends, each.group, each.complete()) for starts, ends, each in stored]
    shown = []
    for head in heads:
        groups: dict[Group, list[dict[str, Any]]] = defaultdict(list)
        for starts, ends, group, entry in held:
            if starts <= head.starts < ends:
                groups[group].append(entry)
        shown.append(shown_head(head, UTC) | sections(groups.items()))
    return shown
