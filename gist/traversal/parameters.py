"""Reads a query string by a colander schema."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import partial
from typing import Any
from urllib.parse import unquote_to_bytes

import colander

from gist.errors import ApiError, suggestion
from gist.schema.kinds import parse_integer
from gist.settings import parse_boolean

#: Each parameter's values, in the order given.
Texts = Mapping[str, list[str]]

_REFUSAL = "The parameter `{name}` {problem}, not `{text}`."
_JSON_TYPES: dict[object, str] = {
    parse_boolean: "boolean",
    parse_integer: "integer",
    colander.Boolean: "boolean",
    colander.Integer: "integer",
    colander.Float: "number",
}


def parse_query_string(raw: str) -> dict[str, list[str]]:
    """Decode a WSGI query string. A `%` that starts no escape stands for itself."""
    parameters: dict[str, list[str]] = {}
    for pair in raw.replace("+", " ").split("&"):
        if pair:
            name, _, value = pair.partition("=")
            if "%" in pair or not pair.isascii() or "\0" in pair:
                name = _decoded(name, "A parameter's name")
                value = _decoded(value, f"The parameter `{name}`")
            parameters.setdefault(name, []).append(value)
    return parameters


def _decoded(text: str, what: str) -> str:
    try:
        decoded = unquote_to_bytes(text.encode("latin-1")).decode()
    except UnicodeError:
        raise ApiError(400, f"{what} is not UTF-8.") from None
    if "\0" in decoded:
        raise ApiError(400, f"{what} holds a NUL character.")
    return decoded


class _Parsed(colander.SchemaType):
    def __init__(self, parse: Callable[[str], Any], empty: Any) -> None:
        self._parse = parse
        self._empty = empty

    def deserialize(self, node: Any, cstruct: Any) -> Any:
        if cstruct is colander.null:
            return cstruct
        if not cstruct and self._empty is not colander.required:
            return self._empty
        try:
            return self._parse(cstruct)
        except ValueError as error:
            raise colander.Invalid(node, str(error)) from None


def parameter(
    parse: Callable[[str], Any] | Sequence[str] = str,
    default: Any = None,
    description: str = "",
    *,
    empty: Any = colander.null,
    repeated: bool = False,
    **json_schema: Any,
) -> Any:
    """A colander node, read by a function that raises ValueError or as one of some words.

    Empty text counts as absent, unless `empty` is the value that it stands for. With
    `empty=colander.required` it is parsed like any other.
    """
    described: dict[str, Any] = {"type": "string"}
    if callable(parse):
        described["type"] = _JSON_TYPES.get(parse, "string")
    else:
        described["enum"] = list(parse)
        parse = partial(_one_of, {word.lower(): word for word in parse})
    described |= json_schema
    node = partial(colander.SchemaNode, description=description)
    if repeated:
        each = node(_Parsed(parse, colander.required), json_schema=described)
        return node(colander.Sequence(), each, missing=default or ())
    return node(_Parsed(parse, empty), missing=default, json_schema=described)


def _one_of(words: Mapping[str, str], text: str) -> str:
    if text.lower() not in words:
        raise ValueError(f"must be one of {', '.join(words.values())}")
    return words[text.lower()]


class Declared:
    """A schema's nodes, and the rules of its API, which the schema has as attributes."""

    def __init__(self, schema: Any = None, *more: Any) -> None:
        schema = schema() if isinstance(schema, type) else schema
        self.nodes = {node.name: node for node in (*(schema.children if schema else ()), *more)}
        #: A value is checked only if the view reads it.
        self.lazy: bool = getattr(schema, "lazy", False)
        #: Gives the spellings of one name the same key, as `str.lower` does.
        self.key: Callable[[str], str] | None = getattr(schema, "name_key", None)
        self.refusal: str = getattr(schema, "refusal", _REFUSAL)
        self.refuses_unknown: bool = getattr(schema, "refuse_unknown", False)
        self.keys = frozenset(map(self.key or str, self.nodes))

    def openapi(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "in": "query", "schema": json_schema(node)}
            | ({"description": node.description} if node.description else {})
            | ({"required": True} if node.required else {})
            for name, node in self.nodes.items()
        ]


class Parameters:
    """A request's parameters. `parameters[name]` is the value of a declared one, or its default."""

    def __init__(self, schema: Any, texts: Texts) -> None:
        self._declared = declared = schema if isinstance(schema, Declared) else Declared(schema)
        self._values: dict[str, Any] = {}
        #: The values as they were sent.
        self.texts = texts
        if declared.key:
            merged: dict[str, list[str]] = {}
            for spelling, values in texts.items():
                merged.setdefault(declared.key(spelling), []).extend(values)
            self.texts = merged
        if declared.refuses_unknown:
            for name in self.texts:
                if name not in declared.keys:
                    raise self.unknown(name, declared.keys)
        if not declared.lazy:
            self._values = {name: self.read(node) for name, node in declared.nodes.items()}

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            self._values[name] = self.read(self._declared.nodes[name])
        return self._values[name]

    def __contains__(self, name: str) -> bool:
        """Whether the request has it, even without a value."""
        return self._key(name) in self.texts

    def given(self, names: Container[str]) -> dict[str, Any]:
        """The values of those of these declared parameters that the request has."""
        return {
            name: value
            for name in self.texts
            if name in names and (value := self[name]) is not None
        }

    def read(self, node: Any, name: str | None = None) -> Any:
        """The value of a parameter that a schema can't declare, since its name varies."""
        name = name or node.name
        texts = self.texts.get(self._key(name))
        if texts is None and not node.required:
            return None if node.missing is colander.drop else node.missing
        if texts and isinstance(node.typ, colander.Sequence):
            values = [self._parse(node.children[0], name, text) for text in texts]
            return self._validated(node, name, values) if node.validator else values
        return self._parse(node, name, texts[0] if texts else colander.null)

    @staticmethod
    def unknown(name: str, known: Iterable[str]) -> ApiError:
        hint = suggestion(name, known)
        return ApiError(400, f"`{name[:80]}` is no parameter of this request.{hint}")

    def _key(self, name: str) -> str:
        return self._declared.key(name) if self._declared.key else name

    def _parse(self, node: Any, name: str, text: Any) -> Any:
        try:
            value = node.deserialize(text)
        except colander.Invalid as invalid:
            if invalid.msg == "Required":
                raise ApiError(400, f"The parameter `{name}` is required.") from None
            raise self._refusal(name, text, invalid) from None
        return None if value is colander.drop else value

    def _validated(self, node: Any, name: str, values: list[Any]) -> list[Any]:
        try:
            node.validator(node, values)
        except colander.Invalid as invalid:
            raise self._refusal(name, "", invalid) from None
        return values

    def _refusal(self, name: str, text: str, invalid: Any) -> ApiError:
        problem = "; ".join(colander.interpolate(invalid.messages()))
        if hasattr(invalid.messages()[0], "interpolate"):  # colander's own are whole sentences.
            return ApiError(400, f"The parameter `{name}` is invalid: {problem[:200]}.")
        message = self._declared.refusal.format(name=name, problem=problem, text=text[:100])
        return ApiError(400, message)


def json_schema(node: Any) -> dict[str, Any]:
    """What OpenAPI can say of a colander node."""
    if isinstance(node.typ, colander.Sequence):
        return {"type": "array", "items": json_schema(node.children[0])}
    if isinstance(node.typ, colander.Mapping):
        return {
            "type": "object",
            "properties": {child.name: json_schema(child) for child in node.children},
            "required": [child.name for child in node.children if child.required],
        }
    usual = {"type": _JSON_TYPES.get(type(node.typ), "string")}
    found: dict[str, Any] = dict(getattr(node, "json_schema", usual))
    if isinstance(node.validator, colander.OneOf):
        found["enum"] = list(node.validator.choices)
    if isinstance(node.missing, bool | int | float | str) and node.missing != "":
        found.setdefault("default", node.missing)
    return found
