"""The plain metadata API: `/api/{type}` and `/api/{type}/{id}`, on the Gist API's pipeline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import colander
import msgspec
from pyramid.response import Response

from gist import (
    ApiError,
    Caller,
    Endpoint,
    FieldEntry,
    FieldResource,
    Links,
    Page,
    Paging,
    Parameters,
    Query,
    Request,
    Service,
    Type,
    TypeResource,
    pager,
    parameter,
    parse_boolean,
    parse_instant,
    respond,
    stream_json,
)
from gist.plugins.compat import dhis2, own_units, selection
from gist.plugins.compat.grammar import PlainGrammar, word_by_word
from gist.plugins.compat.mirror import Mirror
from gist.plugins.compat.narrowing import Filters, NarrowingSchema, narrowing, search

PAGING = Paging(max_size=10_000, below_one="one")
#: A filter group of our own. A request can't spell a negative one.
_ALTERNATIVES = -1


def api_url(request: Request) -> str:
    return f"{request.application_url}{request.gist.prefix}/api"


class FieldsSchema(colander.MappingSchema):
    # As in DHIS2, a parameter that means nothing for this type or this request is ignored.
    lazy = True

    fields = parameter(repeated=True, description="What to show, such as `id,parent[name]`.")


class ObjectSchema(FieldsSchema):
    locale = parameter()
    asOf = parameter(parse_instant)


class ListSchema(NarrowingSchema, ObjectSchema):
    filter = parameter(repeated=True)
    rootJunction = parameter(("AND", "OR"), "AND")
    order = parameter(repeated=True)
    paging = parameter(parse_boolean, True)


class Plain:
    def __init__(self, service: Service) -> None:
        self._service = service
        self.mirror = Mirror(dhis2.adapt, own_units.add_flags)
        #: Types that are not served, but whose schema a client needs.
        self.described: list[Type] = []

    @cached_property
    def grammar(self) -> PlainGrammar:
        """Made on first use, when every plugin has added its operators."""
        return PlainGrammar(self._service)

    def list_view(
        self,
        context: TypeResource,
        request: Request,
        caller: Caller,
        parameters: Parameters,
        page: Page,
    ) -> Response | dict[str, Any]:
        """A page of objects with its total or, with `paging=false`, all of them."""
        return self.listed(context.type, request, caller, parameters, page)

    def listed(
        self, original: Type, request: Request, caller: Caller, parameters: Parameters, page: Page
    ) -> Response | dict[str, Any]:
        type_, pipeline = self.mirror(original), self._service.pipeline
        query = self.query(parameters, caller, type_, selection.list_default(type_))
        filters = self._filters(caller, parameters, type_)
        query = replace(query, filters=filters, order=self.grammar.order(parameters["order"]))
        endpoint, links = Endpoint(type_), links_for(request, type_)
        if not parameters["paging"]:
            results = pipeline.stream(request, caller, endpoint, replace(query, paging="none"))
            return respond(stream_json(results, links, type_.name))
        query = replace(query, total=True, page_size=page.size, page=page.number)
        result = pipeline.read(request, caller, endpoint, query)
        head = pager(endpoint, query, result, links, request.environ.get("QUERY_STRING", ""))
        return {"pager": head, type_.name: result.items(links)}

    def property_view(
        self, context: FieldResource, request: Request, caller: Caller, parameters: Parameters
    ) -> Any:
        """One property of an object. `fields` applies inside it, and is by default `*`."""
        type_, name = self.mirror(context.type), context.__name__
        if type_.find(name) is None:
            raise ApiError(404, f"{type_.name} have no property `{name}`.")
        inside, values = self.grammar.fields(parameters["fields"])
        entry = FieldEntry(name, (name,), nested=inside or (selection.EVERYTHING,))
        query = self._query(caller, type_, (entry,), values, parameters)
        result = self._service.pipeline.read(request, caller, Endpoint(type_, context.id), query)
        return result.items(links_for(request, type_))[0]

    def find(
        self,
        request: Request,
        caller: Caller,
        original: Type,
        fields: str,
        *filters: str,
        order: str = "",
        limit: int = PAGING.max_size,
    ) -> list[dict[str, Any]]:
        """The first objects of a list, for a view that makes its own answer of them."""
        type_, grammar = self.mirror(original), self.grammar
        query = replace(
            self._query(caller, type_, *grammar.fields([fields])),
            filters=grammar.filters(filters),
            order=grammar.order([order]),
            page_size=limit,
        )
        result = self._service.pipeline.read(request, caller, Endpoint(type_), query)
        items = msgspec.json.encode(result.items(Links(api_url(request), view="")))
        return msgspec.json.decode(items, type=list[dict[str, Any]])

    def show(
        self, request: Request, caller: Caller, parameters: Parameters, endpoint: Endpoint
    ) -> Any:
        query = self.query(parameters, caller, endpoint.type, (selection.EVERYTHING,))
        result = self._service.pipeline.read(request, caller, endpoint, query)
        return result.items(links_for(request, endpoint.type))[0]

    def query(
        self, parameters: Parameters, caller: Caller, type_: Type, default: Sequence[FieldEntry]
    ) -> Query:
        entries, values = self.grammar.fields(parameters["fields"])
        return self._query(caller, type_, entries or default, values, parameters)

    def _query(
        self,
        caller: Caller,
        type_: Type,
        entries: Sequence[FieldEntry],
        values: tuple[tuple[str, ...], ...],
        parameters: Parameters | None = None,
    ) -> Query:
        limits = self._service.settings.limits
        locale, as_of = (parameters["locale"], parameters["asOf"]) if parameters else (None, None)
        past = as_of is not None
        return Query(
            fields=selection.select(type_, entries, caller.authorities, limits, past=past),
            values=values,
            graph=True,
            references=False,
            unwrap=False,
            translate=False,
            locale=locale,
            as_of=as_of,
        )

    def _filters(self, caller: Caller, parameters: Parameters, type_: Type) -> Filters:
        filters = self.grammar.filters(parameters["filter"])
        if parameters["rootJunction"] == "OR" and len(filters) > 1:
            # As one group, so that `query` and `level` still narrow the list.
            filters = tuple(replace(entry, group=_ALTERNATIVES) for entry in filters)
        filters = tuple(each for entry in filters for each in word_by_word(type_, entry))
        if text := parameters["query"]:
            filters += search(self.grammar, type_, text)
        return (*filters, *narrowing(self.grammar, parameters, caller, type_))


def links_for(request: Request, type_: Type) -> Links:
    given = request.parameters
    carried = [(name, given[name][0]) for name in ("asOf", *type_.parameters) if name in given]
    return Links(api_url(request), f"?{urlencode(carried, safe=':')}" if carried else "", view="")
