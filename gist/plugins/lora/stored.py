"""An entry's forms in the database: as written, as shown, and as terms to search by."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import msgspec

from . import variants
from .content import Group, TimedValues, fields_of, is_relation
from .declaration import RELATION_MEMBERS, Field, FieldType, LoraClass, Section
from .time import Period, valid_text

SEARCH_WORD = ("soegeordidentifikator", "beskrivelse", "soegeordskategori")


class Term(NamedTuple):
    name: str
    value: str
    object_type: str = ""


@dataclass(frozen=True)
class StoredValues:
    """An entry in a canonical form: two are equal if they say the same."""

    group: Group
    period: Period
    written: str

    @classmethod
    def of(cls, group: Group, entry: TimedValues) -> "StoredValues":
        written = msgspec.json.encode([entry.values, entry.provenance], order="sorted")
        return cls(group, entry.period, written.decode())

    @classmethod
    def from_row(cls, row: Any) -> "StoredValues":
        group = Group(Section(row.section), row.group_name)
        return cls(group, Period(row.valid_from, row.valid_to), row.written)

    def entry(self) -> TimedValues:
        return TimedValues(self.period, *msgspec.json.decode(self.written))

    def complete(self) -> dict[str, Any]:
        """As it is shown in UTC, but with what was cleared."""
        entry = self.entry()
        virkning = {
            "from": valid_text(self.period.start),
            "from_included": True,
            "to": valid_text(self.period.end),
            "to_included": False,
            **entry.provenance,
        }
        return {**_with_named_words(entry.values), "virkning": virkning}

    def shown(self) -> str:
        return msgspec.json.encode(without_empty(self.complete(), _is_something)).decode()

    def terms(self, lora_class: LoraClass) -> Iterator[Term]:
        values = self.entry().values
        if is_relation(self.group):
            if target := values.get("uuid") or values.get("urn"):
                is_own = self.group.section is Section.RELATIONS
                name = self.group.name if is_own else variants.EDITED_BY
                yield Term(name, target, values.get("objekttype", ""))
            values = {name: each for name, each in values.items() if name not in RELATION_MEMBERS}
        yield from _terms(fields_of(lora_class, self.group), values)


def term_text(field: Field | None, value: str | int) -> str:
    """A single value as SQL compares it. Dates are spelt as SQLite's timestamps are."""
    if field and field.type in (FieldType.DATE, FieldType.TIMESTAMP) and value:
        moment = datetime.fromisoformat(str(value)).replace(tzinfo=None)
        return moment.isoformat(" ", "microseconds")
    return value if isinstance(value, str) else str(value).lower()


def _terms(fields: Mapping[str, Field], values: Mapping[str, Any], at: str = "") -> Iterator[Term]:
    for name, value in values.items():
        field = fields.get(name)
        if isinstance(value, dict):
            yield from _terms(field.within if field else {}, value, f"{at}{name}.")
        else:
            yield from (Term(at + name, term_text(field, each)) for each in _singles(value))


def _singles(value: Any) -> Iterator[str | int]:
    if isinstance(value, list):
        for each in value:
            yield from _singles(each)
    else:
        yield value


def _with_named_words(value: Any) -> Any:
    """Only search words are lists of lists."""
    if isinstance(value, dict):
        return {name: _with_named_words(each) for name, each in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], list):
        return [dict(zip(SEARCH_WORD, word, strict=True)) for word in value]
    return value


def without_empty(value: Any, is_kept: Callable[[Any], bool]) -> Any:
    if isinstance(value, dict):
        members = ((name, without_empty(each, is_kept)) for name, each in value.items())
        return {name: each for name, each in members if is_kept(each)}
    if isinstance(value, list):
        return list(filter(is_kept, (without_empty(each, is_kept) for each in value)))
    return value


def _is_something(value: Any) -> bool:
    return isinstance(value, int) or bool(value)
