"""What an answer may do to stored entries: join them, sort them and show their times in a zone."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from operator import attrgetter
from typing import Any

import msgspec

from . import variants
from .content import Group, fields_of, is_relation
from .declaration import INDEX, Field, FieldType, LoraClass, Section, leaves
from .settings import Settings
from .stored import without_empty
from .time import Period, instant_of, transaction_text, valid_text

_FALSE_OR_ZERO = (FieldType.BOOLEAN, FieldType.INTEGER)


class Entry(msgspec.Struct, array_like=True):
    section: Section
    group: str
    start: int
    end: int
    shown: dict[str, Any]


@dataclass(frozen=True)
class _Layout:
    """What is the same for every entry of a group."""

    #: The members that entries are sorted by, each with its values in order if it is a state.
    order: Mapping[str, list[str]]
    #: The paths to its timestamps.
    timestamps: list[list[str]]
    may_be_false: bool


class Presenter:
    """Makes the content of registrations for one answer."""

    def __init__(self, lora_class: LoraClass, settings: Settings, join_in: Period | None):
        self._class = lora_class
        self._zone = settings.time_zone
        self._is_os2mo = settings.is_os2mo
        #: To join neighbours, all are read. Those that then overlap this window are shown.
        self._window = join_in
        self._layouts: dict[Group, _Layout] = {}

    def content(self, entries: Iterable[Entry]) -> dict[str, Any]:
        groups: dict[Group, list[Entry]] = {}
        for entry in entries:
            groups.setdefault(Group(entry.section, entry.group), []).append(entry)
        return sections((group, self._shown(group, each)) for group, each in groups.items())

    def _shown(self, group: Group, entries: list[Entry]) -> list[dict[str, Any]]:
        layout = self._layouts.get(group) or self._layouts.setdefault(group, self._layout(group))
        if window := self._window:
            entries = [e for e in _joined(entries) if e.start < window.end and e.end > window.start]
        if self._is_os2mo and len(entries) > 1:
            entries.sort(key=lambda entry: _by_value(entry, layout))
        for entry in entries:
            virkning = entry.shown["virkning"]
            virkning["from"] = valid_text(entry.start, self._zone)
            virkning["to"] = valid_text(entry.end, self._zone)
            for path in layout.timestamps:
                self._localise(entry.shown, *path)
            if self._is_os2mo and layout.may_be_false:  # LoRa takes false and 0 for empty.
                entry.shown = without_empty(entry.shown, bool) | {"virkning": virkning}
        return [entry.shown for entry in entries]

    def _localise(self, values: dict[str, Any], name: str, *rest: str) -> None:
        if name in values and rest:
            self._localise(values[name], *rest)
        elif name in values:
            instant = instant_of(datetime.fromisoformat(values[name]))
            values[name] = transaction_text(instant, self._zone)

    def _layout(self, group: Group) -> _Layout:
        fields: Mapping[str, Field] = fields_of(self._class, group)
        order: dict[str, list[str]] = {name: [] for name in fields}
        if group.section is Section.STATES:
            states = self._class.states.items()
            order = {name: list(values) for name, values in states}
        elif is_relation(group):
            order = {name: [] for name in (INDEX, "uuid", "urn", "objekttype")}
        timestamps = [n.split(".") for n, f in leaves(fields) if f.type is FieldType.TIMESTAMP]
        may_be_false = any(each.type in _FALSE_OR_ZERO for _, each in leaves(fields))
        return _Layout(order, [] if self._zone is UTC else timestamps, may_be_false)


def sections(groups: Iterable[tuple[Group, list[dict[str, Any]]]]) -> dict[str, Any]:
    """Groups of entries as the members of a registration. Empty ones are left out."""
    shown: dict[str, Any] = {}
    for group, entries in groups:
        if entries:
            shown.setdefault(group.section.value, {})[group.name] = entries
    if Section.VARIANTS in shown:
        shown[Section.VARIANTS] = variants.nested(shown[Section.VARIANTS].items())
    return shown


def _joined(entries: list[Entry]) -> list[Entry]:
    """Neighbours with equal values become one, which keeps the first one's actor and note."""
    if len(entries) == 1:
        return entries
    joined = []
    ending: dict[tuple[bytes, int], list[Entry]] = {}
    for entry in sorted(entries, key=attrgetter("start")):
        values = msgspec.json.encode({**entry.shown, "virkning": None})
        if before := ending.get((values, entry.start)):
            whole = before.pop()
            whole.end = entry.end
        else:
            joined.append(whole := entry)
        ending.setdefault((values, whole.end), []).append(whole)
    return joined


def _by_value(entry: Entry, layout: _Layout) -> list[Any]:
    """As PostgreSQL sorts LoRa's rows: by each column in turn, NULL last, and then by period."""
    key: list[Any] = []
    for name, ranked in layout.order.items():
        value = entry.shown.get(name)
        if value is None:
            key.append((2, ""))
        elif isinstance(value, int) or value in ranked:
            key.append((0, ranked.index(value) if ranked else value))
        else:
            key.append((1, str(value)))
    return [*key, entry.start, entry.end]
