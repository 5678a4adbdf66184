"""The plain metadata API: `/api/{type}` and `/api/{type}/{id}`, on the Gist API's pipeline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import msgspec
from pyramid.response import Response

from gist import (
    Caller,
    Endpoint,
    FieldEntry,
    FilterEntry,
    Links,
    ObjectResource,
    Query,
    Request,
    Service,
    Type,
    TypeResource,
    find_reader,
    pager,
    parse_boolean,
    parse_instant,
    parse_integer,
    respond,
    stream_json,
    too_large,
)
from gist.plugins.compat import dhis2, selection
from gist.plugins.compat.grammar import PlainGrammar, containing
from gist.plugins.compat.mirror import Mirror
from gist.plugins.sharing.http import option, takes

#: The parameters of an object, and the further ones of a list.
SHAPING = dict.fromkeys(("fields", "locale", "asOf"), "string")
_LISTING = dict.fromkeys(("filter", "rootJunction", "order", "query"), "string")

MAX_PAGE_SIZE = 10_000
#: The properties that `query=` looks in, of those that a type has.
_SEARCHED = ("name", "username")
#: Parameters of the organisation unit list that stand for a filter on the level.
_LEVELS = {"level": "eq", "maxLevel": "le"}
#: Filter groups of our own. A request can't spell a negative one.
_ALTERNATIVES, _SEARCH = -1, -2


def api_url(request: Request) -> str:
    return f"{request.application_url}{request.gist.prefix}/api"


def _count(text: str) -> int:
    return max(parse_integer(text, 32), 1)


def _junction(text: str) -> str:
    if text.upper() not in ("AND", "OR"):
        raise ValueError("must be AND or OR")
    return text.upper()


class Plain:
    def __init__(self, service: Service) -> None:
        self._service = service
        self.mirror = Mirror(dhis2.adapt)

    @cached_property
    def grammar(self) -> PlainGrammar:
        """Made on first use, when every plugin has added its operators."""
        return PlainGrammar(self._service)

    @takes(**SHAPING, **_LISTING, paging="boolean", page="integer", pageSize="integer")
    def list_view(self, context: TypeResource, request: Request) -> Response:
        """A page of objects with its total or, with `paging=false`, all of them."""
        type_, caller = self.mirror(context.type), find_reader(request, context.type)
        query = self.query(request, caller, type_, selection.list_default(type_))
        query = self._filtered(request, type_, query)
        endpoint, links, pipeline = (
            Endpoint(type_),
            links_for(request, type_),
            self._service.pipeline,
        )
        if not option(request, "paging", parse_boolean, True):
            results = pipeline.stream(request, caller, endpoint, replace(query, paging="none"))
            return respond(stream_json(results, links, type_.name))
        size = min(option(request, "pageSize", _count, 50), MAX_PAGE_SIZE)
        query = replace(query, total=True, page=option(request, "page", _count, 1), page_size=size)
        result = pipeline.read(request, caller, endpoint, query)
        head = pager(endpoint, query, result, links, request.environ.get("QUERY_STRING", ""))
        return self._respond({"pager": head, type_.name: result.items(links)})

    def object_view(self, context: ObjectResource, request: Request) -> Response:
        endpoint = Endpoint(self.mirror(context.type), context.id)
        return self.show(request, find_reader(request, context.type), endpoint)

    def show(self, request: Request, caller: Caller, endpoint: Endpoint) -> Response:
        query = self.query(request, caller, endpoint.type, (selection.EVERYTHING,))
        result = self._service.pipeline.read(request, caller, endpoint, query)
        return self._respond(result.items(links_for(request, endpoint.type))[0])

    def query(
        self, request: Request, caller: Caller, type_: Type, default: Sequence[FieldEntry]
    ) -> Query:
        entries, values = self.grammar.fields(request.parameters.get("fields", ()))
        limits = self._service.settings.limits
        return Query(
            fields=selection.select(type_, entries or default, caller.authorities, limits),
            values=values,
            graph=True,
            references=False,
            unwrap=False,
            translate=False,
            locale=option(request, "locale", str, None),
            as_of=option(request, "asOf", parse_instant, None),
        )

    def _filtered(self, request: Request, type_: Type, query: Query) -> Query:
        given = request.parameters
        filters = self.grammar.filters(given.get("filter", ()))
        if option(request, "rootJunction", _junction, "AND") == "OR":
            # As one group, so that `query` and `level` still narrow the list.
            filters = tuple(replace(entry, group=_ALTERNATIVES) for entry in filters)
        filters += tuple(self._shortcuts(request, type_))
        return replace(query, filters=filters, order=self.grammar.order(given.get("order", ())))

    def _shortcuts(self, request: Request, type_: Type) -> Iterator[FilterEntry]:
        if text := option(request, "query", str.strip, ""):
            names = [name for name in _SEARCHED if name in type_.properties] or ["name"]
            group = _SEARCH if len(names) > 1 else None
            for name in names:
                yield FilterEntry(f"query={text}", (name,), containing(), (text,), group)
        if dhis2.is_units(type_):
            for name, operator in _LEVELS.items():
                if (level := option(request, name, parse_integer, None)) is not None:
                    yield from self.grammar.filters([f"level:{operator}:{level}"])
            if option(request, "userOnly", parse_boolean, False):
                yield from self.grammar.filters([f"users.id:eq:{request.caller.id}"])

    def _respond(self, answer: Any) -> Response:
        body, limits = msgspec.json.encode(answer), self._service.settings.limits
        if len(body) > limits.response_size:
            raise too_large(limits)
        return respond(body)


def links_for(request: Request, type_: Type) -> Links:
    given = request.parameters
    carried = [(name, given[name][0]) for name in ("asOf", *type_.parameters) if name in given]
    return Links(api_url(request), f"?{urlencode(carried, safe=':')}" if carried else "", view="")
