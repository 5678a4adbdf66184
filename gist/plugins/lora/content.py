"""A registration's content, and how an Update is merged into it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias

from gist import ApiError

from .declaration import LoraClass, Section
from .time import Period, valid_text


class Lifecycle(StrEnum):
    """What the write that made a registration did: its `livscykluskode`."""

    CREATED = "Opstaaet"
    IMPORTED = "Importeret"
    UPDATED = "Rettet"
    PASSIVE = "Passiveret"
    DELETED = "Slettet"

    @property
    def is_living(self) -> bool:
        return self not in (Lifecycle.PASSIVE, Lifecycle.DELETED)


class Group(NamedTuple):
    """A list of entries, named as in an answer."""

    section: Section
    name: str


@dataclass(frozen=True)
class TimedValues:
    """Values that hold for a period of valid time.

    A cleared field is in `values`, as empty text or an empty list; one never given is not.
    `provenance` is the rest of the `virkning`: `aktoerref`, `aktoertypekode` and `notetekst`.
    """

    period: Period
    values: Mapping[str, Any]
    provenance: Mapping[str, str]


Content: TypeAlias = Mapping[Group, Sequence[TimedValues]]


def merge(lora_class: LoraClass, old: Content, given: Content) -> Content:
    """The content after an Update."""
    merged = dict(old)
    for group, entries in given.items():
        before = _Timeline(old.get(group, ()))
        if group.section is Section.RELATIONS and not entries:
            continue
        if not entries or (group.section is Section.RELATIONS and group.name in lora_class.to_many):
            merged[group] = entries
            continue
        if group.section is Section.ATTRIBUTES:
            entries = [
                piece for entry in entries for piece in _completed(lora_class, entry, before)
            ]
        merged[group] = [*entries, *_remainders(before.entries, _Timeline(entries))]
    return merged


class _Timeline:
    """Entries whose periods don't overlap."""

    def __init__(self, entries: Iterable[TimedValues]) -> None:
        self.entries = sorted(entries, key=lambda entry: entry.period.start)

    def cut(self, period: Period) -> Iterator[tuple[Period, TimedValues | None]]:
        """The pieces of `period` between the entries' bounds, each with the entry it lies on."""
        first = bisect_right(self.entries, period.start, key=lambda entry: entry.period.end)
        last = bisect_left(self.entries, period.end, key=lambda entry: entry.period.start)
        position = period.start
        for entry in self.entries[first:last]:
            if position < entry.period.start:
                yield Period(position, entry.period.start), None
                position = entry.period.start
            end = min(entry.period.end, period.end)
            yield Period(position, end), entry
            position = end
        if position < period.end:
            yield Period(position, period.end), None


def _remainders(old: Iterable[TimedValues], new: _Timeline) -> Iterator[TimedValues]:
    for entry in old:
        for period, cover in new.cut(entry.period):
            if cover is None:
                yield replace(entry, period=period)


def _completed(lora_class: LoraClass, entry: TimedValues, old: _Timeline) -> Iterator[TimedValues]:
    """An attribute entry, in pieces that inherit what it omits from the old entries."""
    omitted = [each for each in lora_class.attributes.values() if each.name not in entry.values]
    if not omitted:
        yield entry
        return
    mandatory = [each.name for each in omitted if each.mandatory]
    for period, beneath in old.cut(entry.period):
        if beneath is None and mandatory:
            raise ApiError(
                400,
                f"attributter.{lora_class.attribute_group} needs {mandatory[0]} from "
                f"{valid_text(period.start)} to {valid_text(period.end)}: none is inherited.",
            )
        inherited = beneath.values if beneath else {}
        yield replace(entry, period=period, values={**inherited, **entry.values})
