"""The parameters of the Gist API, and the query that they make."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

import colander

from gist.errors import ApiError
from gist.query.endpoint import Endpoint
from gist.query.grammar import Grammar, Switch, check_values
from gist.schema.kinds import parse_instant, parse_integer
from gist.schema.query import FACET_SIZE, Query
from gist.settings import parse_boolean
from gist.traversal.paging import Paging
from gist.traversal.parameters import Declared, Parameters, Texts, parameter

PAGING = Paging(below_one="absolute")
#: Release 1 had none of these, so a type's own parameter or switch of that name goes first.
YIELDING = frozenset({"where", "facets", "facetSize", "stream"})


def _flag(usual: bool, description: str = "", **json_schema: Any) -> Any:
    """Without a value, as in `?headless`, it is true."""
    node = parameter(parse_boolean, None, description, empty=True, **json_schema)
    node.json_schema["default"] = usual
    return node


def _list_name(text: str) -> str:
    if text == "pager":
        raise ValueError("must not be the name of the pager")
    return text


def _facet_size(text: str) -> int:
    if (size := parse_integer(text)) < 1:
        raise ValueError("must be at least 1")
    return min(size, PAGING.max_size)


class ItemSchema(colander.MappingSchema):
    # Whether `{id}/{name}/gist` is a list shows only when the view has looked the property up.
    lazy = True

    fields = parameter(
        repeated=True,
        description="What an item shows, such as `id,name,parent[name],children::size`.",
    )
    auto = parameter(("XS", "S", "M", "L", "XL"), None, "How much is shown by default.")
    absoluteUrls = _flag(False, "Links start with the server's address.")
    absolute = _flag(False, "The older name of `absoluteUrls`.", deprecated=True)
    asOf = parameter(
        parse_instant,
        None,
        "An ISO 8601 instant. The answer is as it was then, if history is kept.",
    )
    describe = _flag(False, "Say what the request would do, without running it.")
    escapeFormulas = _flag(True, "In CSV, keep a spreadsheet from running text as a formula.")
    locale = parameter(description="The language to translate into, such as `pt_AO`.")
    references = _flag(True, "Show the links in `apiEndpoints`.")
    translate = _flag(True, "Translate the properties that have translations.")
    unwrap = _flag(True, "Show a single field as its bare value.")


class ListSchema(ItemSchema):
    filter = parameter(
        repeated=True, description="Conditions, each `[group:]path:operator[:value]`."
    )
    where = parameter(
        repeated=True,
        description="A condition that must hold, `[group:]path:operator[:value]`. The value is "
        "taken literally, to the end; for `in` it is a JSON array.",
    )
    rootJunction = parameter(("AND", "OR"), "AND", "How filters are joined.")
    order = parameter(
        repeated=True,
        description="What to sort by, each `path[::transformer][:asc|:desc]`.",
    )
    facets = parameter(
        repeated=True, description="Paths whose most frequent values are counted over all matches."
    )
    facetSize = parameter(
        _facet_size,
        FACET_SIZE,
        "The most values in a facet.",
        type="integer",
        minimum=1,
        maximum=PAGING.max_size,
    )
    stream = _flag(False, "Answer with the whole list, without paging.")
    cursor = parameter(
        empty="", description="Empty, to page by cursor; `nextPage` then carries the next one."
    )
    total = _flag(False, "Count all matches.")
    totalPages = _flag(False, "The same as `total`.")
    headless = _flag(False, "Answer with the bare array.")
    pageListName = parameter(_list_name, None, "Another name for the list in the answer.")


class CollectionSchema(ListSchema):
    inverse = _flag(False, "List the objects that are not members.")


def _single_valued(schema: type, *more: Any) -> frozenset[str]:
    """The others are the grammar's to read."""
    nodes = Declared(schema, *more).nodes
    return frozenset(name for name, node in nodes.items() if not node.children)


_ON_ITEMS = _single_valued(ItemSchema)
_ON_LISTS = _single_valued(ListSchema, *PAGING.nodes())
_ON_COLLECTIONS = _single_valued(CollectionSchema, *PAGING.nodes())
_SWITCH = _flag(False)


def yielded(
    parameters: Parameters, endpoint: Endpoint, switches: Mapping[tuple[str, str], Switch]
) -> set[str]:
    """The given parameters that are the type's own here, and not the Gist API's."""
    if YIELDING.isdisjoint(parameters.texts):
        return set()
    type_ = endpoint.type
    return {
        name
        for name in YIELDING.intersection(parameters.texts)
        if name in type_.parameters
        or name in endpoint.item_type.parameters
        or (endpoint.id is None and (type_.name, name) in switches)
    }


def read_options(parameters: Parameters, endpoint: Endpoint, without: Set[str]) -> dict[str, Any]:
    """The single-valued parameters that were given and that mean something at this endpoint."""
    on_list = _ON_COLLECTIONS if endpoint.collection else _ON_LISTS
    names = on_list if endpoint.is_list else _ON_ITEMS
    return parameters.given(names - without if without else names)


def read_query(
    given: Texts,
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
    is_list = endpoint.is_list
    listed = given if is_list else {}
    fields, values = grammar.fields(given.get("fields", ()))
    # A description reports a wrong number of values, instead of being refused for it.
    read_filters = grammar.unchecked_filters if get("describe") else grammar.filters
    where = grammar.where(listed["where"]) if "where" in listed else ()
    if where and not get("describe"):
        check_values(where)
    stream = get("stream", False)
    if stream and (get("cursor") or get("page", 1) != 1):
        raise ApiError(400, "`stream` gives the whole list, so it takes no `page` or `cursor`.")
    return Query(
        fields=fields,
        values=values,
        filters=read_filters(listed.get("filter", ())) + where,
        order=grammar.order(listed.get("order", ())),
        auto=get("auto", "M" if endpoint.collection else "S" if is_list else "L"),
        junction=get("rootJunction", "AND"),
        inverse=get("inverse", False),
        total=total and not (get("headless") or tabular),
        translate=get("translate", True),
        references=get("references", True) and not tabular,
        unwrap=get("unwrap", True) and not tabular,
        tabular=tabular,
        paging="none" if stream else "cursor" if "cursor" in options else "page",
        page=get("page", 1),
        page_size=get("pageSize", PAGING.default_size),
        cursor=get("cursor", ""),
        locale=get("locale"),
        as_of=get("asOf"),
        facets=grammar.facets(listed["facets"]) if "facets" in listed else (),
        facet_size=get("facetSize", FACET_SIZE),
    )


def apply_switches(
    query: Query,
    parameters: Parameters,
    endpoint: Endpoint,
    grammar: Grammar,
    switches: Mapping[tuple[str, str], Switch],
) -> Query:
    for (type_name, name), rewrite in switches.items():
        fits = name in parameters.texts and endpoint.id is None and endpoint.type.name == type_name
        if fits and parameters.read(_SWITCH, name):
            query = rewrite(endpoint, query, grammar)
    if query.ancestors and query.paging == "cursor":
        raise ApiError(400, "`cursor` can't be used on a list that is topped up with ancestors.")
    return replace(query, total=False) if query.paging == "none" else query
