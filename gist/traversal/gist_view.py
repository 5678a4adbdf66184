"""The `gist` view, on a type, an object and a field."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode

import msgspec
from pyramid.config import Configurator

from gist.caller import Caller
from gist.errors import ApiError, UnknownName
from gist.query.endpoint import Endpoint
from gist.render import csv
from gist.render.links import Links, with_parameter
from gist.render.results import Result
from gist.schema.kinds import Kind
from gist.schema.query import FieldEntry, Query
from gist.schema.types import Property
from gist.traversal.describe import describe
from gist.traversal.gist_parameters import (
    PAGING,
    CollectionSchema,
    ItemSchema,
    ListSchema,
    apply_switches,
    read_options,
    read_query,
    yielded,
)
from gist.traversal.parameters import Parameters
from gist.traversal.request import Request
from gist.traversal.resources import FieldResource, ObjectResource, TypeResource
from gist.traversal.responses import bounded, json_response, respond
from gist.traversal.security import Permission

CSV = "text/csv; charset=utf-8"
#: nginx, as it comes, answers 502 if a response's headers take more than 4 kB.
_LONGEST_LINK = 3000
Context = TypeResource | ObjectResource | FieldResource


def includeme(config: Configurator) -> None:
    for context, schema, paging in (
        (TypeResource, ListSchema, PAGING),
        (ObjectResource, ItemSchema, None),
        (FieldResource, CollectionSchema, PAGING),
    ):
        for name in ("gist", "gist.csv"):
            config.add_gist_view(
                gist_view,
                context,
                name,
                permission=Permission.BROWSE,
                parameters=schema,
                paging=paging,
                stamped=True,
            )


def gist_view(context: Context, request: Request, caller: Caller, parameters: Parameters) -> Any:
    service, given = request.gist, parameters.texts
    prop = _property(context, caller) if isinstance(context, FieldResource) else None
    collection = prop if prop and prop.kind is Kind.COLLECTION else None
    id_ = None if isinstance(context, TypeResource) else context.id
    endpoint = Endpoint(context.type, id_, collection)
    if prop and not collection:
        given = {**given, "fields": []}
    if own := yielded(parameters, endpoint, service.switches):
        given = {name: texts for name, texts in given.items() if name not in own}
    options = read_options(parameters, endpoint, own)
    query = read_query(given, options, endpoint, service.grammar, tabular=_wants_csv(request))
    if prop and not collection:
        query = replace(query, fields=(FieldEntry(prop.name, (prop.name,)),))
    query = apply_switches(query, parameters, endpoint, service.grammar, service.switches)
    if query.facets:
        _check_room_for_facets(endpoint, query, options)
    if options.get("describe"):
        return json_response(describe(request, caller, endpoint, query))

    links = _links(request, endpoint, options)
    if query.paging == "none":
        results = service.pipeline.stream(request, caller, endpoint, query)
        if query.tabular:
            return respond(_table(results, links, options), content_type=CSV)
        name = None if options.get("headless") else _list_name(endpoint, options)
        return respond(stream_json(results, links, name))
    result = service.pipeline.read(request, caller, endpoint, query)
    if query.tabular:
        table = bounded(_table([result], links, options), service.settings.limits)
        return respond(table, content_type=CSV, headers=_next_link(request, query, result))
    return _answer(request, endpoint, query, result, links, options)


def pager(
    endpoint: Endpoint, query: Query, result: Result, links: Links, query_string: str
) -> dict[str, Any]:
    """The pager of a page that the pipeline has read."""
    page = None if query.paging == "cursor" else query.page
    link = partial(links.page, endpoint, query_string)
    return PAGING.pager(page, query.page_size, result.matches, link, result.total, result.cursor)


def stream_json(results: Iterable[Result], links: Links, name: str | None) -> Iterator[bytes]:
    """An unpaged list: `{name: [...]}`, or without a name the bare array."""
    yield b"[" if name is None else b"{" + msgspec.json.encode(name) + b":["
    separator = b""
    for result in results:
        if result.rows:
            yield separator + msgspec.json.encode(result.items(links))[1:-1]
            separator = b","
    yield b"]" if name is None else b"]}"


def _property(context: FieldResource, caller: Caller) -> Property:
    try:
        return context.type.readable(context.__name__, caller.authorities)
    except UnknownName as error:
        raise ApiError(400, error.message, "E1003") from None


def _check_room_for_facets(endpoint: Endpoint, query: Query, options: Mapping[str, Any]) -> None:
    if query.tabular or query.paging == "none" or options.get("headless"):
        raise ApiError(400, "`facets` can't be used with CSV, `headless` or a streamed list.")
    if _list_name(endpoint, options) == "facets":
        raise ApiError(400, "The list is called `facets` too. Give it another `pageListName`.")


def _next_link(request: Request, query: Query, result: Result) -> dict[str, str]:
    """CSV has no pager, so a header leads to the next page."""
    if not result.has_next:
        return {}
    name, value = ("cursor", result.cursor) if result.cursor else ("page", query.page + 1)
    following = with_parameter(request.environ.get("QUERY_STRING", ""), name, value)
    url = quote(f"{request.path_url}?{following}", safe="%/?&=:,+$!*'()[]@")
    return {"Link": f'<{url}>; rel="next"'} if len(url) <= _LONGEST_LINK else {}


def _wants_csv(request: Request) -> bool:
    if request.view_name == "gist.csv":
        return True
    if "csv" not in request.environ.get("HTTP_ACCEPT", "") or request.path.endswith(".json"):
        return False
    offers = request.accept.acceptable_offers(["application/json", "text/csv"])
    return bool(offers) and offers[0][0] == "text/csv"


def _links(request: Request, endpoint: Endpoint, options: Mapping[str, Any]) -> Links:
    given = request.parameters
    switch = "absoluteUrls" if "absoluteUrls" in options else "absolute"
    absolute = options.get(switch, False)
    carried = [(switch, "true")] if absolute else []
    for name in ("asOf", *endpoint.type.parameters):
        if name in given and given[name][0]:
            carried.append((name, given[name][0]))
    base = f"{request.application_url}{request.gist.prefix}/api" if absolute else ""
    return Links(base, "?" + urlencode(carried, safe=":") if carried else "")


def _list_name(endpoint: Endpoint, options: Mapping[str, Any]) -> str:
    members = endpoint.item_type
    usual = (
        endpoint.collection.name if endpoint.collection and not members.endpoint else members.name
    )
    return str(options.get("pageListName", usual))


def _answer(
    request: Request,
    endpoint: Endpoint,
    query: Query,
    result: Result,
    links: Links,
    options: Mapping[str, Any],
) -> Any:
    items = result.items(links)
    if not endpoint.is_list:
        return items[0]
    if options.get("headless"):
        return items
    query_string = request.environ.get("QUERY_STRING", "")
    head = pager(endpoint, query, result, links, query_string)
    answer = {"pager": head, _list_name(endpoint, options): items}
    if query.facets:
        answer["facets"] = result.shaper.facets(result.facets, links)
    return answer


def _table(results: Iterable[Result], links: Links, options: Mapping[str, Any]) -> Iterator[bytes]:
    escape = options.get("escapeFormulas", True)
    for position, result in enumerate(results):
        if position == 0 and not options.get("headless"):
            yield csv.lines(
                [[name] for name in result.shaper.names or [""]], escape_formulas=escape
            )
        yield csv.lines(result.shaper.table(result.rows, links), escape_formulas=escape)
