"""The parameters of a Search, read as criteria."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import colander

from gist import ApiError, Limits, Parameters, Pattern

from . import nodes
from .content import Lifecycle
from .declaration import KEY, LoraClass, Section
from .parameters import TIME_PARAMETERS, Windows, every, first, read_windows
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


@dataclass(frozen=True)
class Criterion:
    """Some entry in `section` must have this value under one of the `names`."""

    section: Section
    names: tuple[str, ...]
    value: str | Pattern
    object_type: str | None = None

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


def read_search(lora_class: LoraClass, parameters: Parameters, limits: Limits) -> Search:
    if len(parameters.texts.get("uuid", ())) > 1:
        raise ApiError(400, "A Search takes uuid only once. A List takes no other criteria.")
    names = [name for name in parameters.texts if name not in _NOT_ABOUT_CONTENT]
    if sum(len(parameters.texts[name]) for name in names) > limits.filters:
        raise ApiError(400, f"A Search may have at most {limits.filters} criteria.")
    return Search(
        lora_class,
        read_windows(parameters),
        content=tuple(each for name in names for each in _criteria(lora_class, parameters, name)),
        uuid=first(parameters, "uuid", nodes.Uuid()),
        lifecycle=first(parameters, "livscykluskode", nodes.Choice(list(Lifecycle))),
        author=first(parameters, "brugerref", nodes.Uuid()),
        note=first(parameters, "notetekst", _Like()),
        offset=first(parameters, "foersteresultat", _Count()),
        limit=first(parameters, "maximalantalresultater", _Count()),
    )


def _criteria(lora_class: LoraClass, parameters: Parameters, name: str) -> Iterator[Criterion]:
    relation, colon, object_type = name.partition(":")
    if name in lora_class.attributes and name in lora_class.relations:
        values = every(parameters, name, _TargetOrLike())
        for value in values:
            section = Section.RELATIONS if isinstance(value, str) else Section.ATTRIBUTES
            yield Criterion(section, (name,), value)
    elif relation in lora_class.relations:
        for target in every(parameters, name, _Target()):
            yield Criterion(Section.RELATIONS, (relation,), target, object_type if colon else None)
    else:
        section, names, typ = _plain_parameter(lora_class, name)
        yield from (Criterion(section, names, value) for value in every(parameters, name, typ))


def _plain_parameter(
    lora_class: LoraClass, name: str
) -> tuple[Section, tuple[str, ...], colander.SchemaType]:
    if name in lora_class.attributes:
        return Section.ATTRIBUTES, (name,), _Like()
    if name in lora_class.states:
        return Section.STATES, (name,), nodes.Choice(lora_class.states[name])
    if name == _KEY_ALIAS:
        return Section.ATTRIBUTES, (KEY,), _Like()
    if name == _ANY_FIELD:
        return Section.ATTRIBUTES, tuple(lora_class.attributes), _Like()
    if name == _ANY_RELATION:
        return Section.RELATIONS, tuple(lora_class.relations), nodes.Uuid()
    general = [*_NOT_ABOUT_CONTENT, _KEY_ALIAS, _ANY_FIELD, _ANY_RELATION]
    raise Parameters.unknown(
        name, [*lora_class.attributes, *lora_class.states, *lora_class.relations, *general]
    )


def _target(text: str) -> str | None:
    return text if text.startswith(("urn:", "URN:")) else canonical_uuid(text)


class _Like(nodes.Text):
    """A pattern as SQL's ILIKE reads it."""

    def read(self, node: colander.SchemaNode, value: str) -> Pattern | str:
        pieces = re.findall(r"\\.?|[%_]|[^\\%_]+", super().read(node, value), re.DOTALL)
        if pieces[-1:] == ["\\"]:
            raise ValueError("must not end in a lone backslash")
        parts = tuple(_WILDCARDS.get(piece) or piece.removeprefix("\\") for piece in pieces)
        try:
            return Pattern(parts, ignore_case=True)
        except ApiError as error:
            raise ApiError(400, f"{node.name}: {error.message}") from None


class _Target(nodes.Text):
    def read(self, node: colander.SchemaNode, value: str) -> str:
        if target := _target(super().read(node, value)):
            return target
        raise ValueError("must be a UUID or a URN")


class _TargetOrLike(_Like):
    def read(self, node: colander.SchemaNode, value: str) -> Pattern | str:
        return _Target().read(node, value) if _target(value) else super().read(node, value)


class _Count(nodes.Text):
    def read(self, node: colander.SchemaNode, value: str) -> int:
        if not (value.isascii() and value.isdigit()):
            raise ValueError("must be a whole number, 0 or more")
        return int(value.lstrip("0")[:18] or 0)  # More digits overflow, and would change nothing.
