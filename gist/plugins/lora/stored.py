"""An entry's forms in the database: as written, as shown, and as terms to search by."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec

from .content import Group, TimedValues
from .declaration import FieldType, LoraClass, Section
from .time import Period, valid_text

_SEARCH_WORD = ("soegeordidentifikator", "beskrivelse", "soegeordskategori")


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

    def entry(self) -> TimedValues:
        return TimedValues(self.period, *msgspec.json.decode(self.written))

    def shown(self, lora_class: LoraClass) -> str:
        entry = self.entry()
        members = dict(entry.values)
        for name, field in lora_class.attributes.items():
            if field.type is FieldType.SEARCH_WORDS and isinstance(members.get(name), list):
                members[name] = [
                    dict(zip(_SEARCH_WORD, word, strict=True)) for word in members[name]
                ]
        virkning = {
            "from": valid_text(self.period.start),
            "from_included": True,
            "to": valid_text(self.period.end),
            "to_included": False,
            **entry.provenance,
        }
        return msgspec.json.encode({**_without_empty(members), "virkning": virkning}).decode()

    def terms(self) -> Iterator[Term]:
        values = self.entry().values
        if self.group.section is not Section.RELATIONS:
            yield from (Term(name, text) for name in values for text in _texts(values[name]))
        elif target := values.get("uuid") or values.get("urn"):
            yield Term(self.group.name, target, values.get("objekttype", ""))


def _without_empty(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: kept for name, each in value.items() if (kept := _without_empty(each))}
    if isinstance(value, list):
        return [kept for each in value if (kept := _without_empty(each))]
    return value


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    else:
        for each in value:
            yield from _texts(each)
