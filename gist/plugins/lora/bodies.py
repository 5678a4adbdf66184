"""The bodies of writes, validated by colander schemas that are derived from the class."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import colander

from gist import ApiError, Limits

from . import nodes
from .content import Content, Group, TimedValues
from .declaration import Field, FieldType, LoraClass, Section
from .time import Period, stopped_clock

_ACTOR_TYPES = (
    "Organisation",
    "OrganisationEnhed",
    "OrganisationFunktion",
    "Bruger",
    "ItSystem",
    "Interessefaellesskab",
)


@dataclass(frozen=True)
class Body:
    """What a write says."""

    note: str
    content: Content


def read_whole(lora_class: LoraClass, body: Any, limits: Limits) -> Body:
    """The body of a Create or an Import."""
    return _body(_validated(_schema(lora_class, True, limits.list_length), body))


def read_update(lora_class: LoraClass, body: Any, limits: Limits) -> Body:
    members = _validated(_schema(lora_class, False, limits.list_length), body)
    states = members.get(Section.STATES, {})
    for state in lora_class.states.keys() & states.keys():
        group = lora_class.state_group(state)
        if group in states:
            raise ApiError(400, f"tilstande has both {state} and {group}, which are one group.")
        states[group] = states.pop(state)
    return _body(members)


def read_note(body: Any) -> str:
    """The only part of a Passivate's or a Delete's body that is stored."""
    return _text_member(body, "note")


def is_passivation(body: Any) -> bool:
    """Whether the body of a PATCH asks for a Passivate rather than an Update."""
    if body == {}:
        raise ApiError(400, "The body is an empty object.")
    return _text_member(body, "livscyklus").lower() == "passiv"


def _text_member(body: Any, name: str) -> str:
    anything = nodes.Object(ignore_null=True, ignore_unknown=True)
    return str(_validated(_node("", anything, _node(name, nodes.Text())), body).get(name, ""))


def _validated(schema: colander.SchemaNode, body: Any) -> dict[str, Any]:
    try:
        with stopped_clock():
            return dict(schema.deserialize(body))
    except colander.Invalid as error:
        raise ApiError(400, nodes.describe(error)) from None


def _body(members: dict[str, Any]) -> Body:
    content = {
        Group(section, name): [_entry(section, entry) for entry in entries]
        for section in Section
        for name, entries in members.get(section, {}).items()
    }
    return Body(members.get("note", ""), content)


def _entry(section: Section, values: dict[str, Any]) -> TimedValues:
    virkning = values.pop("virkning")
    if section is Section.RELATIONS:  # Nothing is inherited here, so empty is the same as absent.
        values = {name: value for name, value in values.items() if value}
    provenance = {
        name: virkning[name]
        for name in ("aktoerref", "aktoertypekode", "notetekst")
        if virkning.get(name)
    }
    return TimedValues(Period(virkning["from"], virkning["to"]), values, provenance)


@cache
def _schema(lora_class: LoraClass, whole: bool, longest_list: int) -> colander.SchemaNode:
    return _Derivation(lora_class, whole, nodes.Array(longest_list)).body()


@dataclass(frozen=True)
class _Derivation:
    """Derives the schema of a `whole` object, or else the more lenient one of an Update."""

    lora_class: LoraClass
    whole: bool
    array: nodes.Array

    @property
    def members(self) -> nodes.Object:
        return nodes.Object(ignore_null=not self.whole)

    def body(self) -> colander.SchemaNode:
        needs_states = self.whole and bool(self.lora_class.states)
        return _node(
            "",
            nodes.Object(ignore_null=not self.whole, ignore_unknown=not self.whole),
            _node("note", nodes.Text()),
            _node(Section.ATTRIBUTES, self.members, self.attributes(), required=self.whole),
            _node(Section.STATES, self.members, *self.states(), required=needs_states),
            _node(Section.RELATIONS, self.members, *self.relations()),
        )

    def attributes(self) -> colander.SchemaNode:
        entry = self.entry(*map(self.field, self.lora_class.attributes.values()))
        return self.group(self.lora_class.attribute_group, entry, required=self.whole)

    def field(self, field: Field) -> colander.SchemaNode:
        required, text = field.mandatory and self.whole, _node("", nodes.Text())
        match field.type:
            case FieldType.TEXT:
                return _node(field.name, nodes.Text(), required=required)
            case FieldType.TEXTS:
                return _node(field.name, self.array, text, required=required)
            case FieldType.SEARCH_WORDS:
                is_triple = _rule(lambda texts: len(texts) == 3, "must be a list of three texts")
                triple = _node("", self.array, text, validator=is_triple)
                return _node(field.name, self.array, triple, required=required, preparer=_sorted)

    def states(self) -> Iterator[colander.SchemaNode]:
        for state, values in self.lora_class.states.items():
            choice = nodes.Choice(values if self.whole else [*values, ""])
            entry = self.entry(_node(state, choice, required=True))
            yield self.group(self.lora_class.state_group(state), entry, required=self.whole)
            if not self.whole:
                yield self.group(state, entry)

    def relations(self) -> Iterator[colander.SchemaNode]:
        is_urn = _rule(lambda urn: urn.startswith("urn:") and urn[4:], "must be urn: and a name")
        allowed = (1,) if self.whole else (0, 1)
        entry = self.entry(
            _node("uuid", nodes.Uuid(allow_empty=not self.whole)),
            _node("urn", nodes.Text(), validator=is_urn if self.whole else None),
            _node("objekttype", nodes.Text()),
            validator=_rule(
                lambda given: bool(given.get("uuid")) + bool(given.get("urn")) in allowed,
                "must have either a uuid or a urn",
            ),
        )
        for name in self.lora_class.relations:
            yield self.group(name, entry, may_overlap=name in self.lora_class.to_many)

    def entry(self, *values: Any, validator: Any = None) -> colander.SchemaNode:
        virkning = _node(
            "virkning",
            self.members,
            _node("from", nodes.Time(), required=True),
            _node("to", nodes.Time(), required=True),
            _node("from_included", nodes.Flag()),
            _node("to_included", nodes.Flag()),
            _node("aktoerref", nodes.Uuid()),
            _node("aktoertypekode", nodes.Choice(_ACTOR_TYPES)),
            _node("notetekst", nodes.Text()),
            required=True,
            validator=_rule(lambda given: given["from"] < given["to"], "must have from before to"),
        )
        return _node("", self.members, *values, virkning, validator=validator)

    def group(
        self, name: str, entry: Any, required: bool = False, may_overlap: bool = False
    ) -> colander.SchemaNode:
        def validate(node: colander.SchemaNode, entries: list[dict[str, Any]]) -> None:
            if required and not entries:
                raise colander.Invalid(node, "must have an entry")
            if not may_overlap:
                _refuse_overlap(node, [each["virkning"] for each in entries])

        return _node(name, self.array, entry, required=required, validator=validate)


def _node(
    name: str, typ: colander.SchemaType, *children: Any, required: bool = False, **options: Any
) -> colander.SchemaNode:
    missing = colander.required if required else colander.drop
    return colander.SchemaNode(
        typ, *children, name=name, missing=missing, missing_msg="is required", **options
    )


def _rule(holds: Callable[[Any], object], message: str) -> Callable[[Any, Any], None]:
    def validate(node: colander.SchemaNode, value: Any) -> None:
        if not holds(value):
            raise colander.Invalid(node, message)

    return validate


def _refuse_overlap(node: colander.SchemaNode, periods: list[dict[str, Any]]) -> None:
    in_order = sorted((each["from"], each["to"], index) for index, each in enumerate(periods))
    for (_, end, earlier), (start, _, later) in pairwise(in_order):
        if start < end:
            raise colander.Invalid(node, f"has overlapping entries, [{earlier}] and [{later}]")


def _sorted(search_words: Any) -> Any:
    """The same search words in another order are no change."""
    return search_words if search_words is colander.null else sorted(search_words)
