"""List and Read: whole objects, in one statement however many they are."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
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

from .answers import Entry, Presenter
from .declaration import LoraClass
from .parameters import Windows
from .settings import Settings
from .tables import bound_window, entries, objects, registered_in, registrations, valid_in
from .time import INFINITY, Period, transaction_text


@dataclass(frozen=True)
class Selection:
    lora_class: LoraClass
    uuids: Collection[str]
    windows: Windows
    #: Whether neighbouring entries with equal values are shown as one.
    join: bool = False


class _Head(NamedTuple):
    """A registration. Only `uuid` is set for an object that has none in the window."""

    uuid: str
    starts: int | None
    ends: int | None
    lifecycle: str | None
    author: str | None
    note: str | None


# An entry is stored as most answers show it, so it can pass through unparsed.
_AS_STORED = msgspec.json.Decoder(list[tuple[_Head, list[tuple[str, str, msgspec.Raw]]]])
_PARSED = msgspec.json.Decoder(list[tuple[_Head, list[Entry]]])


class Reader:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._limits = limits = database.limits
        self._settings = settings
        self._plain = Statement(_select(limits.response_size, periods=False), database)
        self._with_periods = Statement(_select(limits.response_size, periods=True), database)

    def registrations(self, selection: Selection) -> dict[str, list[dict[str, Any]]]:
        """The selected registrations of each object that exists: by UUID, and newest first."""
        lora_class, windows = selection.lora_class, selection.windows
        zone = self._settings.time_zone
        join_in = windows.valid if selection.join else None
        content: Callable[[Any], dict[str, Any]]
        if join_in:
            always = replace(windows, valid=Period(-INFINITY, INFINITY))
            selection = replace(selection, windows=always)
        if self._settings.is_os2mo or join_in or lora_class.has_variants or zone is not UTC:
            rows = self._rows(self._with_periods, _PARSED, selection)
            content = Presenter(lora_class, self._settings, join_in).content
        else:
            rows, content = self._rows(self._plain, _AS_STORED, selection), _as_stored
        rows.sort(key=lambda row: (row[0].uuid, -(row[0].starts or 0)))
        found: dict[str, list[dict[str, Any]]] = {}
        for head, held in rows:
            selected = found.setdefault(head.uuid, [])
            if head.lifecycle:
                selected.append(shown_head(head, zone) | content(held))
        return found

    def _rows(self, statement: Statement, decoder: Any, selection: Selection) -> list[Any]:
        (text,) = statement.one(selection)
        if text == "":
            raise too_large(self._limits)
        return list(decoder.decode(text or "[]"))


def shown_head(head: Any, zone: tzinfo) -> dict[str, Any]:
    """A registration without its content."""
    shown: dict[str, Any] = {
        "fratidspunkt": {
            "tidsstempeldatotid": transaction_text(head.starts, zone),
            "graenseindikator": True,
        },
        "tiltidspunkt": {"tidsstempeldatotid": transaction_text(head.ends, zone)},
        "livscykluskode": head.lifecycle,
        "brugerref": head.author,
    }
    if head.note:
        shown["note"] = head.note
    return shown


def _as_stored(content: list[tuple[str, str, msgspec.Raw]]) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    for section, group, entry in content:
        shown.setdefault(section, {}).setdefault(group, []).append(entry)
    return shown


def _select(limit: int, periods: bool) -> sa.Select[Any]:
    """All rows as one JSON text, which is fetched at once and whose size the database bounds."""
    r, e = registrations.c, entries.c
    period = (e.valid_from, ",", e.valid_to, ",") if periods else ()
    entry = _joined('["', e.section, '","', e.group_name, '",', *period, e.shown, "]")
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
