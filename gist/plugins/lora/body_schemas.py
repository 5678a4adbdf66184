"""Derives the colander schema of a class's bodies."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from enum import Enum, auto
from itertools import pairwise
from typing import Any

import colander

from . import nodes, variants
from .declaration import INDEX, Field, FieldType, LoraClass, Section
from .nodes import node
from .stored import SEARCH_WORD

_ACTOR_TYPES = (
    "Organisation",
    "OrganisationEnhed",
    "OrganisationFunktion",
    "Bruger",
    "ItSystem",
    "Interessefaellesskab",
)
_Validator = Callable[[Any, Any], None]


class Purpose(Enum):
    #: A Create or an Import.
    WHOLE = auto()
    UPDATE = auto()
    #: A registration as List shows it, in which an Update may have cleared anything.
    PAST = auto()


@dataclass(frozen=True)
class Derivation:
    lora_class: LoraClass
    purpose: Purpose
    array: nodes.Array
    zone: tzinfo

    @property
    def whole(self) -> bool:
        return self.purpose is Purpose.WHOLE

    @property
    def members(self) -> nodes.Object:
        return nodes.Object(ignore_null=not self.whole)

    def body(self) -> colander.SchemaNode:
        needs_states = self.whole and bool(self.lora_class.states)
        return node(
            "",
            nodes.Object(not self.whole, ignore_unknown=self.purpose is Purpose.UPDATE),
            node("note", nodes.Text()),
            node(Section.ATTRIBUTES, self.members, *self.attributes(), required=self.whole),
            node(Section.STATES, self.members, *self.states(), required=needs_states),
            node(Section.RELATIONS, self.members, *self.relations()),
            *([self.variants()] if self.lora_class.has_variants else ()),
        )

    def attributes(self) -> Iterator[colander.SchemaNode]:
        for name, fields in self.lora_class.attribute_groups.items():
            is_main = name == self.lora_class.attribute_group
            required = self.whole and (is_main or any(each.mandatory for each in fields.values()))
            yield self.group(name, self.entry(*self.fields(fields)), required=required)

    def fields(self, fields: Mapping[str, Field]) -> list[colander.SchemaNode]:
        return [self.field(each) for each in fields.values()]

    def field(self, field: Field) -> colander.SchemaNode:
        name, required, text = field.name, field.mandatory and self.whole, node("", nodes.Text())
        match field.type:
            case FieldType.TEXTS:
                return node(name, self.array, text, required=required)
            case FieldType.SEARCH_WORDS:
                return node(name, self.array, self.word(), required=required, preparer=_sorted)
            case FieldType.OBJECT:
                return node(name, self.members, *self.fields(field.within), required=required)
        # LoRa's database knows codes that its API refuses, such as `tilakteretdokument`.
        is_free = self.purpose is Purpose.PAST and field.choices
        typ = nodes.Text() if is_free else nodes.scalar(field, self.zone)
        # LoRa takes an empty interval for one of no length.
        if not self.whole and field.type is not FieldType.INTERVAL:
            return node(name, nodes.Clearable(typ))
        return node(name, typ, required=required)

    def word(self) -> colander.SchemaNode:
        """A search word is written as a triple, and shown as an object."""
        if self.purpose is Purpose.PAST:
            members = (node(name, nodes.Text()) for name in SEARCH_WORD)
            return node("", self.members, *members, preparer=_as_triple)
        is_triple = _rule(lambda texts: len(texts) == 3, "must be a list of three texts")
        described = {"minItems": 3, "maxItems": 3}
        return node("", self.array, node("", nodes.Text()), validator=is_triple, rules=described)

    def states(self) -> Iterator[colander.SchemaNode]:
        for state, values in self.lora_class.states.items():
            choice = nodes.Choice(values if self.whole else [*values, ""])
            entry = self.entry(node(state, choice, required=self.purpose is not Purpose.PAST))
            yield self.group(self.lora_class.state_group(state), entry, required=self.whole)
            if self.purpose is Purpose.UPDATE:
                yield self.group(state, entry)

    def relations(self) -> Iterator[colander.SchemaNode]:
        lora_class = self.lora_class
        index = [node(INDEX, nodes.Integer())] if lora_class.indexed else []
        for name, fields in lora_class.carried.items():
            needs_target = name not in lora_class.optional_targets
            entry = self.relation(*index, *self.fields(fields), needs_target=needs_target)
            if name in lora_class.to_one:
                yield self.group(name, entry)
            else:
                yield node(name, self.array, entry, validator=None if self.whole else _once(INDEX))

    def relation(self, *fields: Any, needs_target: bool = True) -> colander.SchemaNode:
        is_urn = _rule(lambda urn: urn.startswith("urn:") and urn[4:], "must be urn: and a name")
        allowed = (1,) if self.whole and needs_target else (0, 1)
        either = {"oneOf": [{"required": ["uuid"]}, {"required": ["urn"]}]}
        urn = {"validator": is_urn, "rules": {"pattern": "^urn:."}} if self.whole else {}
        return self.entry(
            node("uuid", nodes.Uuid() if self.whole else nodes.Clearable(nodes.Uuid())),
            node("urn", nodes.Text(), required=False, **urn),
            node("objekttype", nodes.Text()),
            *fields,
            validator=_rule(
                lambda given: bool(given.get("uuid")) + bool(given.get("urn")) in allowed,
                "must have either a uuid or a urn",
            ),
            rules=either if needs_target else {"not": {"required": ["uuid", "urn"]}},
        )

    def variants(self) -> colander.SchemaNode:
        def named(name: str, by: str, fields: Mapping[str, Field], more: Any) -> Any:
            key = node(by, nodes.Text(), required=True, validator=_rule(bool, "must not be empty"))
            properties = self.group("egenskaber", self.entry(*self.fields(fields)))
            item = node("", self.members, key, properties, more)
            return node(name, self.array, item, validator=_once(by))

        editors = node(variants.EDITED_BY, self.array, self.relation())
        relations = node("relationer", self.members, editors)
        parts = named("dele", variants.PART, variants.PART_FIELDS, relations)
        return named(Section.VARIANTS, variants.VARIANT, variants.VARIANT_FIELDS, parts)

    def entry(self, *values: Any, **options: Any) -> colander.SchemaNode:
        virkning = node(
            "virkning",
            self.members,
            node("from", nodes.Time(self.zone), required=True),
            node("to", nodes.Time(self.zone), required=True),
            node("from_included", nodes.Flag()),
            node("to_included", nodes.Flag()),
            node("aktoerref", nodes.Uuid()),
            node("aktoertypekode", nodes.Choice(_ACTOR_TYPES)),
            node("notetekst", nodes.Text()),
            required=True,
            validator=_rule(lambda given: given["from"] < given["to"], "must have from before to"),
        )
        return node("", self.members, *values, virkning, **options)

    def group(self, name: str, entry: Any, required: bool = False) -> colander.SchemaNode:
        """Entries whose periods don't overlap."""

        def validate(group: colander.SchemaNode, entries: list[dict[str, Any]]) -> None:
            if required and not entries:
                raise colander.Invalid(group, "must have an entry")
            _refuse_overlap(group, [each["virkning"] for each in entries])

        rules = {"minItems": 1} if required else {}
        return node(name, self.array, entry, required=required, validator=validate, rules=rules)


def _rule(holds: Callable[[Any], object], message: str) -> _Validator:
    def validate(at: colander.SchemaNode, value: Any) -> None:
        if not holds(value):
            raise colander.Invalid(at, message)

    return validate


def _once(name: str) -> _Validator:
    def is_unique(items: list[dict[str, Any]]) -> bool:
        return all(n == 1 for n in Counter(each[name] for each in items if name in each).values())

    return _rule(is_unique, f"has the same {name} twice")


def _refuse_overlap(group: colander.SchemaNode, periods: list[dict[str, Any]]) -> None:
    in_order = sorted((each["from"], each["to"], index) for index, each in enumerate(periods))
    for (_, end, earlier), (start, _, later) in pairwise(in_order):
        if start < end:
            raise colander.Invalid(group, f"has overlapping entries, [{earlier}] and [{later}]")


def _sorted(search_words: Any) -> Any:
    """The same search words in another order are no change."""
    return search_words if search_words is colander.null else sorted(search_words)


def _as_triple(word: dict[str, str]) -> list[str]:
    return [word.get(name, "") for name in SEARCH_WORD]
