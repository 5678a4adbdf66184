"""Colander types for JSON values. Unlike colander's own, which read forms, they convert nothing."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import UTC, date, tzinfo
from typing import Any

import colander

from .declaration import Field, FieldType
from .time import INFINITY, canonical_interval, parse_instant, transaction_text
from .uuids import canonical_uuid

_JSON_TYPES = {bool: "boolean", int: "integer", str: "string", list: "array", dict: "object"}


class _JsonType(colander.SchemaType):
    python_type: type
    expected: str

    def deserialize(self, node: colander.SchemaNode, cstruct: Any) -> Any:
        if cstruct is colander.null:
            return cstruct
        if type(cstruct) is not self.python_type:
            raise colander.Invalid(node, f"must be {self.expected}")
        try:
            return self.read(node, cstruct)
        except ValueError as error:
            raise colander.Invalid(node, str(error)) from None

    def read(self, node: colander.SchemaNode, value: Any) -> Any:
        return value


class Flag(_JsonType):
    python_type, expected = bool, "true or false"


class Integer(_JsonType):
    python_type, expected = int, "a whole number"

    def read(self, node: colander.SchemaNode, value: int) -> int:
        if not -(2**31) <= value < 2**31:
            raise ValueError("must fit in 32 bits")
        return value


class Text(_JsonType):
    python_type, expected = str, "text"

    def read(self, node: colander.SchemaNode, value: str) -> Any:
        if "\0" in value:
            raise ValueError("must not contain U+0000")
        return value


class Choice(Text):
    def __init__(self, choices: Collection[str]) -> None:
        self.choices = choices

    def read(self, node: colander.SchemaNode, value: str) -> str:
        if value not in self.choices:
            raise ValueError(f"must be one of {', '.join(filter(None, self.choices))}")
        return value


class Uuid(Text):
    def read(self, node: colander.SchemaNode, value: str) -> str:
        if uuid := canonical_uuid(value):
            return uuid
        raise ValueError("must be a UUID")


class Time(Text):
    def __init__(self, zone: tzinfo = UTC) -> None:
        self.zone = zone

    def read(self, node: colander.SchemaNode, value: str) -> Any:
        try:
            return parse_instant(value, self.zone)
        except ValueError as error:
            raise ValueError(f"is not a date or time ({error})") from None


class _Timestamp(Time):
    def read(self, node: colander.SchemaNode, value: str) -> str:
        instant = super().read(node, value)
        if abs(instant) == INFINITY:
            raise ValueError("must not be infinite")
        return transaction_text(instant)


class _Date(Text):
    def read(self, node: colander.SchemaNode, value: str) -> str:
        if found := re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", value, re.ASCII):
            with suppress(ValueError):
                return date(*map(int, found.groups())).isoformat()
        raise ValueError("must be a date, such as 2020-03-04")


class _Interval(Text):
    def read(self, node: colander.SchemaNode, value: str) -> str:
        return canonical_interval(value or "0")


class Clearable(colander.SchemaType):
    """A value of another type, or the empty text that clears it."""

    def __init__(self, typ: colander.SchemaType) -> None:
        self.typ = typ

    def deserialize(self, node: colander.SchemaNode, cstruct: Any) -> Any:
        return cstruct if cstruct == "" else self.typ.deserialize(node, cstruct)


def scalar(field: Field, zone: tzinfo) -> colander.SchemaType:
    """The type of a field that holds a single value."""
    types = {
        FieldType.BOOLEAN: Flag(),
        FieldType.INTEGER: Integer(),
        FieldType.DATE: _Date(),
        FieldType.TIMESTAMP: _Timestamp(zone),
        FieldType.INTERVAL: _Interval(),
        FieldType.UUID: Uuid(),
    }
    return types.get(field.type) or (Choice(field.choices) if field.choices else Text())


class Array(_JsonType, colander.Positional):
    """A list of the node's only child. It stops at the first fault."""

    python_type, expected = list, "a list"

    def __init__(self, longest: int) -> None:
        self.longest = longest

    def read(self, node: colander.SchemaNode, value: list[Any]) -> list[Any]:
        if len(value) > self.longest:
            raise ValueError(f"may have at most {self.longest} items")
        return [_child(node, node.children[0], item, index) for index, item in enumerate(value)]


class Object(_JsonType):
    """An object with the node's children as members. It stops at the first fault."""

    python_type, expected = dict, "an object"

    def __init__(self, ignore_null: bool = False, ignore_unknown: bool = False) -> None:
        self.ignore_null = ignore_null
        self.ignore_unknown = ignore_unknown

    def read(self, node: colander.SchemaNode, value: dict[str, Any]) -> dict[str, Any]:
        unknown = value.keys() - {child.name for child in node.children}
        if unknown and not self.ignore_unknown:
            raise ValueError(f"has the unknown member `{min(unknown)[:80]}`")
        members = {}
        for child in node.children:
            member = value.get(child.name, colander.null)
            if member is None and self.ignore_null:
                member = colander.null
            if member is not colander.null or child.required:
                members[child.name] = _child(node, child, member)
        return members


def _child(
    parent: colander.SchemaNode, child: colander.SchemaNode, value: Any, index: int | None = None
) -> Any:
    try:
        return child.deserialize(value)
    except colander.Invalid as fault:
        error = colander.Invalid(parent)
        error.add(fault, index)
        raise error from None


def node(
    name: str, typ: colander.SchemaType, *children: Any, required: bool = False, **options: Any
) -> colander.SchemaNode:
    """The option `rules` says in the words of JSON Schema what a validator checks."""
    missing = colander.required if required else colander.drop
    return colander.SchemaNode(
        typ, *children, name=name, missing=missing, missing_msg="is required", **options
    )


def json_schema(of: colander.SchemaNode) -> dict[str, Any]:
    described: dict[str, Any] = {"type": _JSON_TYPES[of.typ.python_type]}
    if isinstance(of.typ, Array):
        described["items"] = json_schema(of.children[0])
    elif isinstance(of.typ, Choice):
        described["enum"] = list(of.typ.choices)
    elif isinstance(of.typ, Uuid):
        described["pattern"] = r"^\{?[a-fA-F0-9]{8}(-?[a-fA-F0-9]{4}){3}-?[a-fA-F0-9]{12}\}?$"
    elif isinstance(of.typ, Object):
        described["properties"] = {str(child.name): json_schema(child) for child in of.children}
        described["additionalProperties"] = False
        if required := [child.name for child in of.children if child.required]:
            described["required"] = required
    rules: Mapping[str, Any] = getattr(of, "rules", {})
    return {**described, **rules}


def describe(error: colander.Invalid) -> str:
    """A fault with the path to its member: `relationer.adresser[2].uuid must be a UUID`."""
    path = error.node.name
    while error.children:
        error = error.children[0]
        path += f"[{error.pos}]" if error.positional else f".{error.node.name}"
    return f"{path.lstrip('.') or 'The body'} {error.msg}."
