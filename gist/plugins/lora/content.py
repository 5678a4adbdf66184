"""A registration's content, and how an Update is merged into it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from gist import ApiError

from . import variants
from .declaration import INDEX, Field, LoraClass, Section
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


def fields_of(lora_class: LoraClass, group: Group) -> Mapping[str, Field]:
    """The fields of a group's entries. A group that the class no longer has, has none."""
    match group.section:
        case Section.ATTRIBUTES:
            return lora_class.attribute_groups.get(group.name, {})
        case Section.RELATIONS:
            return lora_class.carried.get(group.name, {})
        case Section.VARIANTS:
            return variants.fields_of(group.name)
    return {}


def is_relation(group: Group) -> bool:
    if group.section is Section.VARIANTS:
        return variants.is_relation(group.name)
    return group.section is Section.RELATIONS


def is_indexed(lora_class: LoraClass, group: Group) -> bool:
    is_many = group.section is Section.RELATIONS and group.name in lora_class.to_many
    return is_many and lora_class.indexed


def merge(lora_class: LoraClass, old: Content, given: Content) -> Content:
    """The content after an Update."""
    merged = dict(old)
    for group, entries in given.items():
        before = old.get(group, ())
        if entries:
            merged[group] = _merged(lora_class, group, before, entries)
        elif group.section is Section.VARIANTS:
            within = (each for each in old if each.section is Section.VARIANTS)
            merged |= {each: () for each in within if each.name.startswith(group.name)}
        elif group.section is not Section.RELATIONS:
            merged[group] = ()
    return merged


def _merged(
    lora_class: LoraClass, group: Group, old: Sequence[TimedValues], new: Sequence[TimedValues]
) -> Sequence[TimedValues]:
    if is_indexed(lora_class, group):
        return _by_index(old, new)
    if is_relation(group) and group.name not in lora_class.to_one:
        return new
    if not is_relation(group):
        fields, before = fields_of(lora_class, group), _Timeline(old)
        new = [piece for entry in new for piece in _completed(group, fields, entry, before)]
    return [*new, *_remainders(_Timeline(old).entries, _Timeline(new))]


def _by_index(old: Sequence[TimedValues], new: Sequence[TimedValues]) -> list[TimedValues]:
    """Each new entry takes the place of the old one with its number, or else gets the next."""
    known = {entry.values[INDEX] for entry in old if INDEX in entry.values}
    free = count(max(known, default=0) + 1)
    numbered = [
        each
        if each.values.get(INDEX) in known
        else replace(each, values={**each.values, INDEX: next(free)})
        for each in new
    ]
    replaced = {each.values[INDEX] for each in numbered}
    return [*(each for each in old if each.values.get(INDEX) not in replaced), *numbered]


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


def _completed(
    group: Group, fields: Mapping[str, Field], entry: TimedValues, old: _Timeline
) -> Iterator[TimedValues]:
    """An attribute entry, in pieces that inherit what it omits from the old entries."""
    omitted = [each for each in fields.values() if each.name not in entry.values]
    if not omitted:
        yield entry
        return
    mandatory = [each.name for each in omitted if each.mandatory]
    for period, beneath in old.cut(entry.period):
        if beneath is None and mandatory:
            raise ApiError(
                400,
                f"attributter.{group.name} needs {mandatory[0]} from "
                f"{valid_text(period.start)} to {valid_text(period.end)}: none is inherited.",
            )
        inherited = beneath.values if beneath else {}
        yield replace(entry, period=period, values={**inherited, **entry.values})
