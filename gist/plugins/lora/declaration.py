"""What a LoRa class is: a declaration, from which everything else is derived."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, StrEnum
from functools import cached_property
from typing import Any

KEY = "brugervendtnoegle"
#: The attribute group that every class has.
MAIN_GROUP = "egenskaber"
#: The number of an entry in an indexed relation.
INDEX = "indeks"
EVERY_RELATION = "*"
#: What any relation's entry may have, besides its `virkning`.
RELATION_MEMBERS = ("uuid", "urn", "objekttype", INDEX)
_INTEGRATION_DATA = "integrationsdata"
_NAME = re.compile(r"[a-zæøå][a-zæøå0-9_]{0,62}")
_RESERVED = ("classes", "id", "livscykluskode", "uuid", "virkning")


class Section(StrEnum):
    """The parts of a registration's content. Only documents have variants."""

    ATTRIBUTES = "attributter"
    STATES = "tilstande"
    RELATIONS = "relationer"
    VARIANTS = "varianter"


class FieldType(Enum):
    """What a field holds. The value is its name in a class definition."""

    TEXT = "text"
    TEXTS = "text[]"
    SEARCH_WORDS = "soegeord"
    BOOLEAN = "boolean"
    INTEGER = "int"
    DATE = "date"
    TIMESTAMP = "timestamptz"
    INTERVAL = "interval(0)"
    UUID = "uuid"
    OBJECT = "object"


@dataclass(frozen=True)
class Field:
    """One of the values in an entry."""

    name: str
    type: FieldType = FieldType.TEXT
    mandatory: bool = False
    #: The only texts that it takes, if there are any.
    choices: Sequence[str] = ()
    #: What an `OBJECT` consists of, and what a class definition calls that type.
    members: Sequence["str | Field"] = ()
    type_name: str = ""

    def __post_init__(self) -> None:
        if bool(self.members) != (self.type is FieldType.OBJECT):
            raise ValueError(f"LoRa field {self.name}: an object has members, and nothing else has")
        object.__setattr__(self, "choices", tuple(self.choices))
        object.__setattr__(self, "members", tuple(self.members))

    @cached_property
    def within(self) -> Mapping[str, "Field"]:
        return by_name(self.members)

    @property
    def definition(self) -> dict[str, Any]:
        shown = {
            "mandatory": self.mandatory,
            "type": self.type is not FieldType.TEXT and (self.type_name or self.type.value),
            "enum": list(self.choices),
        }
        return {name: value for name, value in shown.items() if value}


Fields = Sequence[str | Field]


def by_name(fields: Iterable[str | Field]) -> dict[str, Field]:
    complete = (Field(each) if isinstance(each, str) else each for each in fields)
    return {each.name: each for each in complete}


def leaves(fields: Mapping[str, Field], prefix: str = "") -> Iterator[tuple[str, Field]]:
    """The fields by the names that a Search uses: an object's members have dotted ones."""
    for name, each in fields.items():
        if each.members:
            yield from leaves(each.within, f"{prefix}{name}.")
        else:
            yield prefix + name, each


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
    fields: Fields = ()
    to_one: Mapping[str, str | None] = field(default_factory=dict)
    to_many: Mapping[str, str | None] = field(default_factory=dict)
    #: Further attribute groups, each with periods of its own.
    groups: Mapping[str, Fields] = field(default_factory=dict)
    #: What a relation's entries carry besides their target. `*` stands for every relation.
    relation_fields: Mapping[str, Fields] = field(default_factory=dict)
    #: The relations whose entries need no target, since their fields say it all.
    optional_targets: Sequence[str] = ()
    #: Whether the entries of 0..n relations are numbered, so that an Update can replace one.
    indexed: bool = False
    has_key: bool = True
    has_variants: bool = False

    def __post_init__(self) -> None:
        def refuse(names: Iterable[str], problem: str) -> None:
            for name in sorted(names):
                raise ValueError(f"LoRa class {self.name}: {name!r} {problem}")

        carried = {name for each in self.relation_fields.values() for name in by_name(each)}
        names = {self.service, self.name, *self.groups, *self.attributes, *self.states}
        names |= {*self.relations, *carried}
        # Parameter names are compared in lower case, and paths are lower case only.
        misspelt = (name for name in names if not _NAME.fullmatch(name))
        refuse(misspelt, "must be lower-case letters, digits and _")
        refuse(names.intersection(_RESERVED), "is a reserved name")
        refuse(carried.intersection(RELATION_MEMBERS), "is a reserved name")
        refuse(self.groups.keys() & {MAIN_GROUP}, "is the group of `fields`")
        refuse(self.to_one.keys() & self.to_many.keys(), "is both 0..1 and 0..n")
        counts = Counter(name for group in self.attribute_groups.values() for name in group)
        refuse((name for name, count in counts.items() if count > 1), "is in two groups")
        named = {*self.relation_fields, *self.optional_targets}
        refuse(named - {EVERY_RELATION, *self.relations}, "is no relation")

    @cached_property
    def attribute_groups(self) -> Mapping[str, Mapping[str, Field]]:
        """Each group's fields, by the group's name in a body."""
        main = by_name([Field(KEY, mandatory=True), *self.fields] if self.has_key else self.fields)
        main.setdefault(_INTEGRATION_DATA, Field(_INTEGRATION_DATA))
        further = {self.name + group: by_name(fields) for group, fields in self.groups.items()}
        return {self.attribute_group: main, **further}

    @cached_property
    def attributes(self) -> Mapping[str, Field]:
        """Every field by name, the standard ones included."""
        groups = self.attribute_groups.values()
        return {name: each for group in groups for name, each in group.items()}

    @cached_property
    def relations(self) -> Mapping[str, str | None]:
        return {**self.to_one, **self.to_many}

    @cached_property
    def carried(self) -> Mapping[str, Mapping[str, Field]]:
        """The fields of each relation's entries."""
        common = self.relation_fields.get(EVERY_RELATION, ())
        own = self.relation_fields
        return {name: by_name([*common, *own.get(name, ())]) for name in self.relations}

    @property
    def attribute_group(self) -> str:
        return self.name + MAIN_GROUP

    def state_group(self, state: str) -> str:
        return f"{self.name}{state}"

    @cached_property
    def definition(self) -> dict[str, Any]:
        """The class as `fields` and `classes` show it."""
        groups = {n.removeprefix(self.name): each for n, each in self.attribute_groups.items()}
        carried = {name: by_name(fields) for name, fields in self.relation_fields.items()}
        if self.indexed:
            common = carried.get(EVERY_RELATION, {})
            carried[EVERY_RELATION] = {INDEX: Field(INDEX, FieldType.INTEGER), **common}
        return {
            "attributter": {name: list(fields) for name, fields in groups.items()},
            "attributter_metadata": _metadata(groups),
            "tilstande": {state: list(values) for state, values in self.states.items()},
            "relationer_nul_til_en": list(self.to_one),
            "relationer_nul_til_mange": list(self.to_many),
            **({"relationer_metadata": _metadata(carried)} if carried else {}),
        }


def _metadata(groups: Mapping[str, Mapping[str, Field]]) -> dict[str, Any]:
    """It names only the fields that are more than optional text."""
    described = {
        group: {name: each.definition for name, each in fields.items() if each.definition}
        for group, fields in groups.items()
    }
    return {group: fields for group, fields in described.items() if fields or group == MAIN_GROUP}
