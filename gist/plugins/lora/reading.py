"""List and Read: whole objects, in one statement however many they are."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec
import sqlalchemy as sa

from gist import (
    Database,
    Expression,
    Statement,
    as_text,
    constant,
    json_bytes,
    json_row,
    late,
    too_large,
    value_list,
)

from .declaration import LoraClass
from .parameters import Windows
from .tables import bound_window, entries, objects, registered_in, registrations, valid_in
from .time import transaction_text


@dataclass(frozen=True)
class Selection:
    lora_class: LoraClass
    uuids: Collection[str]
    windows: Windows


class _Head(NamedTuple):
    """A registration. Only `uuid` is set for an object that has none in the window."""

    uuid: str
    starts: int | None
    ends: int | None
    lifecycle: str | None
    author: str | None
    note: str | None


# An entry is stored as it is shown, so it passes through unparsed.
_Entries = list[tuple[str, str, msgspec.Raw]]
_DECODER = msgspec.json.Decoder(list[tuple[_Head, _Entries]])


class Reader:
    def __init__(self, database: Database) -> None:
        self._limits = database.limits
        self._statement = Statement(_select(database.limits.response_size), database)

    def registrations(self, selection: Selection) -> dict[str, list[dict[str, Any]]]:
        """The selected registrations of each object that exists: by UUID, and newest first."""
        (text,) = self._statement.one(selection)
        if text == "":
            raise too_large(self._limits)
        rows = _DECODER.decode(text or "[]")
        rows.sort(key=lambda row: (row[0].uuid, -(row[0].starts or 0)))
        found: dict[str, list[dict[str, Any]]] = {}
        for head, content in rows:
            selected = found.setdefault(head.uuid, [])
            if head.lifecycle:
                selected.append(_registration(head, content))
        return found


def _registration(head: Any, content: _Entries) -> dict[str, Any]:
    shown: dict[str, Any] = {
        "fratidspunkt": {
            "tidsstempeldatotid": transaction_text(head.starts),
            "graenseindikator": True,
        },
        "tiltidspunkt": {"tidsstempeldatotid": transaction_text(head.ends)},
        "livscykluskode": head.lifecycle,
        "brugerref": head.author,
    }
    if head.note:
        shown["note"] = head.note
    for section, group, entry in content:
        shown.setdefault(section, {}).setdefault(group, []).append(entry)
    return shown


def _select(limit: int) -> sa.Select[Any]:
    """All rows as one JSON text, which is fetched at once and whose size the database bounds."""
    r, e = registrations.c, entries.c
    entry = _joined('["', e.section, '","', e.group_name, '",', e.shown, "]")
    content = sa.select(_array(entry)).where(
        e.object_pk == r.object_pk,
        registered_in(entries, r.starts, r.ends),
        valid_in(entries, *bound_window("valid")),
    )
    head = json_row([objects.c.uuid, r.starts, r.ends, r.lifecycle, r.author, r.note])
    row = _joined("[", head, ",", sa.func.coalesce(content.scalar_subquery(), constant("[]")), "]")
    selected = sa.and_(
        r.object_pk == objects.c.pk, registered_in(registrations, *bound_window("transaction"))
    )
    rows = (
        sa.select(_array(row).label("text"))
        .select_from(objects.outerjoin(registrations, selected))
        .where(
            objects.c.class_name == late(lambda selection: selection.lora_class.name, sa.Text),
            objects.c.uuid.in_(value_list(late(lambda selection: selection.uuids, sa.Text))),
        )
        .subquery()
    )
    return sa.select(json_bytes(rows.c.text, limit))


def _joined(first: str, *rest: str | Expression) -> Expression:
    text = constant(first)
    for part in rest:
        text = text.concat(constant(part) if isinstance(part, str) else as_text(part))
    return text


def _array(item: Expression) -> Expression:
    """The aggregate: a JSON array of JSON texts, or NULL if there are none."""
    return _joined("[", sa.func.aggregate_strings(item, ","), "]")
