"""Additions to a class that someone else declared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from .declaration import MAIN_GROUP, Field, Fields, FieldType, LoraClass, by_name

T = TypeVar("T")


@dataclass(frozen=True)
class Extension:
    """Its members are those of a `LoraClass`."""

    fields: Fields = ()
    groups: Mapping[str, Fields] = field(default_factory=dict)
    states: Mapping[str, Sequence[str]] = field(default_factory=dict)
    to_one: Mapping[str, str | None] = field(default_factory=dict)
    to_many: Mapping[str, str | None] = field(default_factory=dict)
    relation_fields: Mapping[str, Fields] = field(default_factory=dict)

    def applied_to(self, old: LoraClass) -> LoraClass:
        """Saying again what the class has is fine. Changing it isn't, as objects may hold it."""

        def added(had: Mapping[str, T], new: Mapping[str, T]) -> dict[str, T]:
            for name in had.keys() & new.keys():
                if new[name] not in (None, had[name]):
                    raise ValueError(f"LoRa class {old.name}: {name!r} is declared otherwise")
            return {**had, **{name: each for name, each in new.items() if name not in had}}

        def fields(had: Fields, new: Fields) -> Fields:
            return list(added(by_name(had), by_name(new)).values())

        def groups(had: Mapping[str, Fields], new: Mapping[str, Fields]) -> dict[str, Fields]:
            return {**had, **{name: fields(had.get(name, ()), new[name]) for name in new}}

        def states(declared: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
            return {name: tuple(values) for name, values in declared.items()}

        return replace(
            old,
            fields=fields(list(old.attribute_groups[old.attribute_group].values()), self.fields),
            groups=groups(old.groups, self.groups),
            states=added(states(old.states), states(self.states)),
            to_one=added(old.to_one, self.to_one),
            to_many=added(old.to_many, self.to_many),
            relation_fields=groups(old.relation_fields, self.relation_fields),
        )


OS2MO = {
    "bruger": Extension(
        groups={
            "udvidelser": [
                "fornavn",
                "efternavn",
                "kaldenavn_fornavn",
                "kaldenavn_efternavn",
                "seniority",
            ]
        }
    ),
    "organisationfunktion": Extension(
        groups={
            "udvidelser": [
                Field("primær", FieldType.BOOLEAN),
                Field("fraktion", FieldType.INTEGER),
                *(f"udvidelse_{number}" for number in range(1, 11)),
            ]
        },
        to_one={"primær": "klasse"},
        to_many={"tilknyttedeklasser": "klasse"},
    ),
    "organisationenhed": Extension(to_one={"niveau": "klasse"}, to_many={"opmærkning": "klasse"}),
}


class _Metadata(msgspec.Struct, forbid_unknown_fields=True):
    type: FieldType = FieldType.TEXT
    mandatory: bool = False
    enum: tuple[str, ...] = ()


class _Definition(msgspec.Struct, forbid_unknown_fields=True):
    """A part of a class definition, as `fields` shows it."""

    attributter: dict[str, list[str]] = {}
    attributter_metadata: dict[str, dict[str, _Metadata]] = {}
    tilstande: dict[str, list[str]] = {}
    relationer_nul_til_en: list[str] = []
    relationer_nul_til_mange: list[str] = []

    def extension(self) -> Extension:
        groups: dict[str, Any] = {name: by_name(each) for name, each in self.attributter.items()}
        for group, described in self.attributter_metadata.items():
            for name, each in described.items():
                if name not in groups.get(group, ()):
                    raise ValueError(f"{name!r} has metadata, but is not in attributter.{group}")
                groups[group][name] = Field(name, each.type, each.mandatory, each.enum)
        groups = {name: list(fields.values()) for name, fields in groups.items()}
        return Extension(
            fields=groups.pop(MAIN_GROUP, ()),
            groups=groups,
            states=self.tilstande,
            to_one=dict.fromkeys(self.relationer_nul_til_en),
            to_many=dict.fromkeys(self.relationer_nul_til_mange),
        )


def read_extensions(path: Path) -> dict[str, Extension]:
    """The extensions in a file of the kind that LoRa itself takes, by the class's name."""
    text = path.read_text(encoding="utf-8-sig")
    definitions = msgspec.json.decode(text, type=dict[str, _Definition])
    return {name: each.extension() for name, each in definitions.items()}
