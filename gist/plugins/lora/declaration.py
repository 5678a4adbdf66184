"""What a LoRa class is: a declaration, from which everything else is derived."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, StrEnum
from functools import cached_property
from typing import Any

KEY = "brugervendtnoegle"
_INTEGRATION_DATA = "integrationsdata"
_NAME = re.compile(r"[a-z][a-z0-9_]{0,62}")
_RESERVED = ("classes", "id", "livscykluskode", "uuid", "virkning")


class Section(StrEnum):
    """The three parts of a registration's content."""

    ATTRIBUTES = "attributter"
    STATES = "tilstande"
    RELATIONS = "relationer"


class FieldType(Enum):
    """What a field holds. The value is its name in a class definition."""

    TEXT = "text"
    TEXTS = "text[]"
    SEARCH_WORDS = "soegeord"


@dataclass(frozen=True)
class Field:
    """One of the values in an attribute entry."""

    name: str
    type: FieldType = FieldType.TEXT
    mandatory: bool = False


@dataclass(frozen=True, eq=False)
class LoraClass:
    """A class of objects, served at `/{service}/{name}`.

    `fields` are names of optional texts, or `Field`s. The mandatory `brugervendtnoegle` comes
    before them, and `integrationsdata` after them unless they give it another place.
    `states` maps each state to its values. `to_one` and `to_many` map each 0..1 and 0..n relation
    to the name of the class that it points at, or to None if that varies or lies elsewhere.
    """

    service: str
    name: str
    states: Mapping[str, Sequence[str]]
    fields: Sequence[str | Field] = ()
    to_one: Mapping[str, str | None] = field(default_factory=dict)
    to_many: Mapping[str, str | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Parameter names are compared in lower case, and paths are lower case only.
        for name in (self.service, self.name, *self.attributes, *self.states, *self.relations):
            if not _NAME.fullmatch(name):
                raise ValueError(
                    f"LoRa class {self.name}: {name!r} must be lower-case letters, digits and _"
                )
            if name in _RESERVED:
                raise ValueError(f"LoRa class {self.name}: the name {name!r} is reserved")
        if both := self.to_one.keys() & self.to_many.keys():
            raise ValueError(f"LoRa class {self.name}: {min(both)!r} is both 0..1 and 0..n")

    @cached_property
    def attributes(self) -> Mapping[str, Field]:
        """Every field by name, the standard ones included."""
        fields = [Field(each) if isinstance(each, str) else each for each in self.fields]
        attributes = {each.name: each for each in (Field(KEY, mandatory=True), *fields)}
        attributes.setdefault(_INTEGRATION_DATA, Field(_INTEGRATION_DATA))
        return attributes

    @cached_property
    def relations(self) -> Mapping[str, str | None]:
        return {**self.to_one, **self.to_many}

    @property
    def attribute_group(self) -> str:
        return f"{self.name}egenskaber"

    def state_group(self, state: str) -> str:
        return f"{self.name}{state}"

    @cached_property
    def definition(self) -> dict[str, Any]:
        """The class as `fields` and `classes` show it."""
        metadata: dict[str, dict[str, Any]] = {}
        for each in self.attributes.values():
            if each.mandatory:
                metadata.setdefault(each.name, {})["mandatory"] = True
            if each.type is not FieldType.TEXT:
                metadata.setdefault(each.name, {})["type"] = each.type.value
        return {
            "attributter": {"egenskaber": list(self.attributes)},
            "attributter_metadata": {"egenskaber": metadata},
            "tilstande": {state: list(values) for state, values in self.states.items()},
            "relationer_nul_til_en": list(self.to_one),
            "relationer_nul_til_mange": list(self.to_many),
        }
