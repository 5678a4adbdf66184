"""Colander types for JSON values. Unlike colander's own, which read forms, they convert nothing."""

from collections.abc import Collection
from typing import Any

import colander

from .time import parse_instant
from .uuids import canonical_uuid


class _JsonType(colander.SchemaType):
    python_type: type
    expected: str

    def deserialize(self, node: colander.SchemaNode, cstruct: Any) -> Any:
        if cstruct is colander.null:
            return cstruct
        if not isinstance(cstruct, self.python_type):
            raise colander.Invalid(node, f"must be {self.expected}")
        try:
            return self.read(node, cstruct)
        except ValueError as error:
            raise colander.Invalid(node, str(error)) from None

    def read(self, node: colander.SchemaNode, value: Any) -> Any:
        return value


class Flag(_JsonType):
    python_type, expected = bool, "true or false"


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
    def __init__(self, allow_empty: bool = False) -> None:
        self.allow_empty = allow_empty

    def read(self, node: colander.SchemaNode, value: str) -> str:
        if self.allow_empty and not value:
            return value
        if uuid := canonical_uuid(value):
            return uuid
        raise ValueError("must be a UUID")


class Time(Text):
    def read(self, node: colander.SchemaNode, value: str) -> int:
        try:
            return parse_instant(value)
        except ValueError as error:
            raise ValueError(f"is not a date or time ({error})") from None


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


def describe(error: colander.Invalid) -> str:
    """A fault with the path to its member: `relationer.adresser[2].uuid must be a UUID`."""
    path = error.node.name
    while error.children:
        error = error.children[0]
        path += f"[{error.pos}]" if error.positional else f".{error.node.name}"
    return f"{path.lstrip('.') or 'The body'} {error.msg}."
