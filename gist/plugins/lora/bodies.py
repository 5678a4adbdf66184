"""The bodies of writes, validated by colander schemas that are derived from the class."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from functools import cache
from typing import Any

import colander

from gist import ApiError, Limits

from . import nodes, variants
from .body_schemas import Derivation, Purpose
from .content import Content, Group, TimedValues, is_indexed, is_relation
from .declaration import INDEX, LoraClass, Section
from .time import Period, stopped_clock


@dataclass(frozen=True)
class Body:
    """What a write says."""

    note: str
    content: Content
    #: The files that come with it, by their paths.
    files: Mapping[str, bytes] = field(default_factory=dict)


@cache
def schema_of(
    lora_class: LoraClass, purpose: Purpose, longest_list: int, zone: tzinfo
) -> colander.SchemaNode:
    return Derivation(lora_class, purpose, nodes.Array(longest_list), zone).body()


def read_whole(lora_class: LoraClass, body: Any, limits: Limits, zone: tzinfo = UTC) -> Body:
    """The body of a Create or an Import."""
    schema = schema_of(lora_class, Purpose.WHOLE, limits.list_length, zone)
    whole = _body(lora_class, validated(schema, body))
    numbered = {
        group: [
            replace(entry, values={**entry.values, INDEX: number})
            for number, entry in enumerate(entries, start=1)
        ]
        for group, entries in whole.content.items()
        if is_indexed(lora_class, group)
    }
    return Body(whole.note, {**whole.content, **numbered})


def read_update(lora_class: LoraClass, body: Any, limits: Limits, zone: tzinfo = UTC) -> Body:
    members = validated(schema_of(lora_class, Purpose.UPDATE, limits.list_length, zone), body)
    states = members.get(Section.STATES, {})
    for state in lora_class.states.keys() & states.keys():
        group = lora_class.state_group(state)
        if group in states:
            raise ApiError(400, f"tilstande has both {state} and {group}, which are one group.")
        states[group] = states.pop(state)
    return _body(lora_class, members)


def read_past(lora_class: LoraClass, registration: Any, zone: tzinfo) -> Body:
    """The note and content of a registration that was made elsewhere."""
    # Updates can grow a group past the limit on a body's lists.
    schema = schema_of(lora_class, Purpose.PAST, 2**31, zone)
    return _body(lora_class, validated(schema, registration))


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
    schema = nodes.node("", anything, nodes.node(name, nodes.Text()))
    return str(validated(schema, body).get(name, ""))


def validated(schema: colander.SchemaNode, body: Any) -> dict[str, Any]:
    try:
        with stopped_clock():
            return dict(schema.deserialize(body))
    except colander.Invalid as error:
        raise ApiError(400, nodes.describe(error)) from None


def _body(lora_class: LoraClass, members: dict[str, Any]) -> Body:
    content = {
        group: [_entry(lora_class, group, entry) for entry in entries]
        for group, entries in _groups(members)
    }
    return Body(members.get("note", ""), content)


def _groups(members: dict[str, Any]) -> Iterator[tuple[Group, list[dict[str, Any]]]]:
    for section in Section:
        if section in members:
            given = members[section]
            groups: Iterable[tuple[str, Any]] = (
                variants.flattened(given) if section is Section.VARIANTS else given.items()
            )
            yield from ((Group(section, name), entries) for name, entries in groups)


def _entry(lora_class: LoraClass, group: Group, values: dict[str, Any]) -> TimedValues:
    virkning = values.pop("virkning")
    # An empty object counts as omitted. A relation inherits nothing, so there empty text does too.
    absent: tuple[object, ...] = ({}, "") if is_relation(group) else ({},)
    values = {name: value for name, value in values.items() if value not in absent}
    if is_relation(group) and not is_indexed(lora_class, group):
        values.pop(INDEX, None)
    provenance = {
        name: virkning[name]
        for name in ("aktoerref", "aktoertypekode", "notetekst")
        if virkning.get(name)
    }
    return TimedValues(Period(virkning["from"], virkning["to"]), values, provenance)
