"""The query string, and the Gist API's parameters in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import unquote_to_bytes

import colander

from gist.errors import ApiError
from gist.query.endpoint import Endpoint
from gist.query.grammar import Grammar
from gist.schema.kinds import parse_instant, parse_integer
from gist.schema.query import Query
from gist.settings import parse_boolean

MAX_PAGE_SIZE = 1000

#: Each parameter's values, in the order given.
Parameters = Mapping[str, list[str]]
#: Rewrites a query when the boolean parameter that it was registered for is true.
Switch = Callable[[Endpoint, Query, Grammar], Query]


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
    """A colander type around a function that raises ValueError. Empty text counts as absent."""

    def __init__(self, parse: Callable[[str], Any], empty: Any = colander.null) -> None:
        self._parse = parse
        self._empty = empty

    def deserialize(self, node: Any, cstruct: Any) -> Any:
        try:
            return self._parse(cstruct) if cstruct else self._empty
        except ValueError as error:
            raise colander.Invalid(node, str(error)) from None


def _node(parse: Callable[[str], Any], empty: Any = colander.null) -> Any:
    return colander.SchemaNode(_Parsed(parse, empty), missing=None)


def _flag() -> Any:
    return _node(parse_boolean, empty=True)


def _one_of(*choices: str) -> Any:
    def parse(text: str) -> str:
        if text.upper() not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}")
        return text.upper()

    return _node(parse)


def _page(text: str) -> int:
    return abs(parse_integer(text.strip(), 32)) or 1


def _page_size(text: str) -> int:
    size = abs(parse_integer(text.strip(), 32))
    if size == 0:
        raise ValueError("must not be 0")
    return min(size, MAX_PAGE_SIZE)


def _list_name(text: str) -> str:
    if text == "pager":
        raise ValueError("must not be the name of the pager")
    return text


class ItemSchema(colander.MappingSchema):
    absolute = _flag()
    absoluteUrls = _flag()
    asOf = _node(parse_instant)
    auto = _one_of("XS", "S", "M", "L", "XL")
    describe = _flag()
    escapeFormulas = _flag()
    locale = _node(str)
    references = _flag()
    translate = _flag()
    unwrap = _flag()


class ListSchema(ItemSchema):
    cursor = _node(str, empty="")
    headless = _flag()
    inverse = _flag()
    page = _node(_page)
    pageListName = _node(_list_name)
    pageSize = _node(_page_size)
    rootJunction = _one_of("AND", "OR")
    total = _flag()
    totalPages = _flag()


_ITEM_NODES = {node.name: node for node in ItemSchema()}
_COLLECTION_NODES = {node.name: node for node in ListSchema()}
_LIST_NODES = {name: node for name, node in _COLLECTION_NODES.items() if name != "inverse"}
_SWITCH_NODE = _flag()


def _deserialize(node: Any, name: str, text: str) -> Any:
    try:
        return node.deserialize(text)
    except colander.Invalid as invalid:
        raise ApiError(400, f"The parameter `{name}` {invalid.msg}, not `{text[:100]}`.") from None


def read_options(given: Parameters, endpoint: Endpoint) -> dict[str, Any]:
    """The single-valued parameters that were given and that mean something at this endpoint."""
    lists = _COLLECTION_NODES if endpoint.collection else _LIST_NODES
    nodes = lists if endpoint.is_list else _ITEM_NODES
    options = {}
    for name, texts in given.items():
        if name in nodes and (value := _deserialize(nodes[name], name, texts[0])) is not None:
            options[name] = value
    return options


def read_query(
    given: Parameters,
    options: Mapping[str, Any],
    endpoint: Endpoint,
    grammar: Grammar,
    *,
    tabular: bool = False,
) -> Query:
    get = options.get
    total = get("total", get("totalPages", False))
    if total != get("totalPages", total):
        raise ApiError(400, "`total` and `totalPages` contradict each other.", "E1003")
    if "cursor" in options and get("page", 1) != 1:
        raise ApiError(400, "Give either `cursor` or `page`.")
    listed = given if endpoint.is_list else {}
    fields, values = grammar.fields(given.get("fields", ()))
    # A description reports a wrong number of values, instead of being refused for it.
    read_filters = grammar.unchecked_filters if get("describe") else grammar.filters
    return Query(
        fields=fields,
        values=values,
        filters=read_filters(listed.get("filter", ())),
        order=grammar.order(listed.get("order", ())),
        auto=get("auto", "M" if endpoint.collection else "S" if endpoint.is_list else "L"),
        junction=get("rootJunction", "AND"),
        inverse=get("inverse", False),
        total=total and not (get("headless") or tabular),
        translate=get("translate", True),
        references=get("references", True) and not tabular,
        unwrap=get("unwrap", True) and not tabular,
        tabular=tabular,
        paging="cursor" if "cursor" in options else "page",
        page=get("page", 1),
        page_size=get("pageSize", 50),
        cursor=get("cursor", ""),
        locale=get("locale"),
        as_of=get("asOf"),
    )


def apply_switches(
    query: Query,
    given: Parameters,
    endpoint: Endpoint,
    grammar: Grammar,
    switches: Mapping[tuple[str, str], Switch],
) -> Query:
    for (type_name, name), rewrite in switches.items():
        fits = name in given and endpoint.id is None and endpoint.type.name == type_name
        if fits and _deserialize(_SWITCH_NODE, name, given[name][0]):
            query = rewrite(endpoint, query, grammar)
    if query.ancestors and query.paging == "cursor":
        raise ApiError(400, "`cursor` can't be used on a list that is topped up with ancestors.")
    return replace(query, total=False) if query.paging == "none" else query
