"""The parameters of a Search, read as criteria."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cache
from itertools import takewhile

import colander

from gist import ApiError, Limits, Parameters, Pattern, parse_boolean, parse_integer

from . import nodes, variants
from .content import Lifecycle
from .declaration import KEY, Field, FieldType, LoraClass, Section, leaves
from .parameters import TIME_PARAMETERS, Schema, Windows, first
from .stored import term_text
from .uuids import canonical_uuid

_NOT_ABOUT_CONTENT = TIME_PARAMETERS | {
    "uuid",
    "livscykluskode",
    "brugerref",
    "notetekst",
    "foersteresultat",
    "maximalantalresultater",
}
_ANY_FIELD, _ANY_RELATION, _KEY_ALIAS = "vilkaarligattr", "vilkaarligrel", "bvn"
_WILDCARDS = {"%": Pattern.ANY, "_": Pattern.ONE}
_BY_PATTERN = (FieldType.TEXT, FieldType.TEXTS, FieldType.SEARCH_WORDS)


@dataclass(frozen=True)
class Criterion:
    """Some entry in `section` must have this value under one of the `names`."""

    section: Section
    names: tuple[str, ...]
    value: str | Pattern
    object_type: str | None = None
    #: What the same entry must also have, by name: its variant and its part.
    within: tuple[tuple[str, Pattern], ...] = ()

    @property
    def prefix(self) -> str:
        """What every matching value starts with, letter case aside."""
        if isinstance(self.value, str):
            return self.value
        return "".join(map(str, takewhile(lambda part: isinstance(part, str), self.value.parts)))

    @property
    def has_wildcards(self) -> bool:
        parts = () if isinstance(self.value, str) else self.value.parts
        return not all(isinstance(part, str) for part in parts)


@dataclass(frozen=True)
class Search:
    lora_class: LoraClass
    windows: Windows
    content: tuple[Criterion, ...]
    uuid: str | None
    lifecycle: str | None
    author: str | None
    note: Pattern | None
    offset: int | None
    limit: int | None


@dataclass(frozen=True)
class _Parameter:
    section: Section
    names: tuple[str, ...]
    typ: colander.SchemaType
    #: The parameters that say which variant and part it is about.
    within: tuple[str, ...] = ()


def read_search(
    lora_class: LoraClass,
    parameters: Parameters,
    windows: Windows,
    limits: Limits,
    zone: tzinfo,
    ignored: Collection[str],
) -> Search:
    if len(parameters.texts.get("uuid", ())) > 1:
        raise ApiError(400, "A Search takes uuid only once. A List takes no other criteria.")
    names = [n for n in parameters.texts if n not in _NOT_ABOUT_CONTENT and n not in ignored]
    if sum(len(parameters.texts[name]) for name in names) > limits.filters:
        raise ApiError(400, f"A Search may have at most {limits.filters} criteria.")
    return Search(
        lora_class,
        windows,
        content=tuple(c for name in names for c in _criteria(lora_class, zone, parameters, name)),
        uuid=first(parameters, "uuid", nodes.Uuid()),
        lifecycle=first(parameters, "livscykluskode", nodes.Choice(list(Lifecycle))),
        author=first(parameters, "brugerref", nodes.Uuid()),
        note=first(parameters, "notetekst", _Like()),
        offset=first(parameters, "foersteresultat", _Count()),
        limit=first(parameters, "maximalantalresultater", _Count()),
    )


def _criteria(
    lora_class: LoraClass, zone: tzinfo, parameters: Parameters, name: str
) -> Iterator[Criterion]:
    relation, colon, object_type = name.partition(":")
    plain = _plain_parameters(lora_class, zone).get(name)
    targeted = _relation_parameters(lora_class).get(relation)
    if not (plain or targeted):
        known = [*_plain_parameters(lora_class, zone), *_relation_parameters(lora_class)]
        raise Parameters.unknown(name, [*known, *_NOT_ABOUT_CONTENT])
    if name in (variants.VARIANT, variants.PART) and lora_class.has_variants:
        texts = parameters.texts[name][:1]
    else:
        texts = parameters.texts[name]
    for text in texts:
        # Where a field and a relation share a name, the value tells which is meant.
        is_field = plain and (not targeted or (name in lora_class.attributes and not _target(text)))
        meant = plain if is_field else targeted
        assert meant
        value = first(Parameters(Schema, {name: [text]}), name, meant.typ)
        within = [(n, first(parameters, n, _Like())) for n in meant.within if n in parameters]
        yield Criterion(
            meant.section, meant.names, value, object_type if colon else None, tuple(within)
        )


@cache
def _relation_parameters(lora_class: LoraClass) -> dict[str, _Parameter]:
    found = {n: _Parameter(Section.RELATIONS, (n,), _Target()) for n in lora_class.relations}
    if lora_class.has_variants:
        name, within = variants.EDITED_BY, (variants.VARIANT, variants.PART)
        found[name] = _Parameter(Section.VARIANTS, (name,), _Target(), within)
    return found


@cache
def _plain_parameters(lora_class: LoraClass, zone: tzinfo) -> dict[str, _Parameter]:
    """Where two have the same name, the later one here is meant."""

    def of(section: Section, fields: Mapping[str, Field], *within: str) -> dict[str, _Parameter]:
        return {
            name: _Parameter(section, (name,), _value_type(field, zone), within)
            for name, field in leaves(fields)
        }

    attributes = of(Section.ATTRIBUTES, lora_class.attributes)
    found = {
        _ANY_FIELD: _Parameter(Section.ATTRIBUTES, tuple(attributes), _Like()),
        _ANY_RELATION: _Parameter(Section.RELATIONS, tuple(lora_class.relations), nodes.Uuid()),
    }
    if KEY in attributes:
        found[_KEY_ALIAS] = replace(attributes[KEY], typ=_Like())
    for fields in lora_class.carried.values():
        found |= of(Section.RELATIONS, fields)
    if lora_class.has_variants:
        variant, part = variants.VARIANT, variants.PART
        found |= of(Section.VARIANTS, {variant: Field(variant)})
        found |= of(Section.VARIANTS, {part: Field(part), **variants.VARIANT_FIELDS}, variant)
        found |= of(Section.VARIANTS, variants.PART_FIELDS, variant, part)
    for name, values in lora_class.states.items():
        found[name] = _Parameter(Section.STATES, (name,), nodes.Choice(values))
    return found | attributes


def _value_type(field: Field, zone: tzinfo) -> colander.SchemaType:
    return _Like() if field.type in _BY_PATTERN and not field.choices else _Exact(field, zone)


def _target(text: str) -> str | None:
    return text if text.startswith(("urn:", "URN:")) else canonical_uuid(text)


class _Like(nodes.Text):
    """A pattern as SQL's ILIKE reads it."""

    def read(self, node: colander.SchemaNode, value: str) -> Pattern:
        pieces = re.findall(r"\\.?|[%_]|[^\\%_]+", super().read(node, value), re.DOTALL)
        if pieces[-1:] == ["\\"]:
            raise ValueError("must not end in a lone backslash")
        parts = tuple(_WILDCARDS.get(piece) or piece.removeprefix("\\") for piece in pieces)
        try:
            return Pattern(parts, ignore_case=True)
        except ApiError as error:
            raise ApiError(400, f"{node.name}: {error.message}") from None


class _Exact(nodes.Text):
    """A value of a field that is no free text, as its term spells it."""

    def __init__(self, field: Field, zone: tzinfo) -> None:
        self._field = field
        self._typ = nodes.scalar(field, zone)

    def read(self, node: colander.SchemaNode, value: str) -> str:
        given: str | int = value
        if self._field.type is FieldType.BOOLEAN:
            given = parse_boolean(value)
        elif self._field.type is FieldType.INTEGER:
            given = parse_integer(value)
        return term_text(self._field, self._typ.deserialize(node, given))


class _Target(nodes.Text):
    def read(self, node: colander.SchemaNode, value: str) -> str:
        if target := _target(super().read(node, value)):
            return target
        raise ValueError("must be a UUID or a URN")


class _Count(nodes.Text):
    def read(self, node: colander.SchemaNode, value: str) -> int:
        if not (value.isascii() and value.isdigit()):
            raise ValueError("must be a whole number, 0 or more")
        return int(value.lstrip("0")[:18] or 0)  # More digits overflow, and would change nothing.
