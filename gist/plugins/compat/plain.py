"""The plain metadata API: `/api/{type}` and `/api/{type}/{id}`, on the Gist API's pipeline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import colander
from pyramid.response import Response

from gist import (
    Caller,
    Endpoint,
    FieldEntry,
    FilterEntry,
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
    parse_integer,
    respond,
    stream_json,
)
from gist.plugins.compat import dhis2, selection
from gist.plugins.compat.grammar import PlainGrammar, containing
from gist.plugins.compat.mirror import Mirror

PAGING = Paging(max_size=10_000, below_one="one")
#: The properties that `query=` looks in, of those that a type has.
_SEARCHED = ("name", "username")
#: Parameters of the organisation unit list that stand for a filter on the level.
_LEVELS = {"level": "eq", "maxLevel": "le"}
#: Filter groups of our own. A request can't spell a negative one.
_ALTERNATIVES, _SEARCH = -1, -2


def api_url(request: Request) -> str:
    return f"{request.application_url}{request.gist.prefix}/api"


class FieldsSchema(colander.MappingSchema):
    # As in DHIS2, a parameter that means nothing for this type or this request is ignored.
    lazy = True

    fields = parameter(repeated=True, description="What to show, such as `id,parent[name]`.")


class ObjectSchema(FieldsSchema):
    locale = parameter()
    asOf = parameter(parse_instant)


class ListSchema(ObjectSchema):
    filter = parameter(repeated=True)
    rootJunction = parameter(("AND", "OR"), "AND")
    order = parameter(repeated=True)
    query = parameter(str.strip, "", "A part of the name.")
    paging = parameter(parse_boolean, True)
    level = parameter(parse_integer, None, "For organisation units.")
    maxLevel = parameter(parse_integer, None, "For organisation units.")
    userOnly = parameter(parse_boolean, False, "Only the caller's organisation units.")


class Plain:
    def __init__(self, service: Service) -> None:
        self._service = service
        self.mirror = Mirror(dhis2.adapt)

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
        type_, pipeline = self.mirror(context.type), self._service.pipeline
        query = self.query(parameters, caller, type_, selection.list_default(type_))
        query = self._filtered(request, parameters, type_, query)
        endpoint, links = Endpoint(type_), links_for(request, type_)
        if not parameters["paging"]:
            results = pipeline.stream(request, caller, endpoint, replace(query, paging="none"))
            return respond(stream_json(results, links, type_.name))
        query = replace(query, total=True, page_size=page.size, page=page.number)
        result = pipeline.read(request, caller, endpoint, query)
        head = pager(endpoint, query, result, links, request.environ.get("QUERY_STRING", ""))
        return {"pager": head, type_.name: result.items(links)}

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
        limits = self._service.settings.limits
        past = parameters["asOf"] is not None
        return Query(
            fields=selection.select(
                type_, entries or default, caller.authorities, limits, past=past
            ),
            values=values,
            graph=True,
            references=False,
            unwrap=False,
            translate=False,
            locale=parameters["locale"],
            as_of=parameters["asOf"],
        )

    def _filtered(
        self, request: Request, parameters: Parameters, type_: Type, query: Query
    ) -> Query:
        filters = self.grammar.filters(parameters["filter"])
        if parameters["rootJunction"] == "OR":
            # As one group, so that `query` and `level` still narrow the list.
            filters = tuple(replace(entry, group=_ALTERNATIVES) for entry in filters)
        filters += tuple(self._shortcuts(request, parameters, type_))
        return replace(query, filters=filters, order=self.grammar.order(parameters["order"]))

    def _shortcuts(
        self, request: Request, parameters: Parameters, type_: Type
    ) -> Iterator[FilterEntry]:
        if text := parameters["query"]:
            names = [name for name in _SEARCHED if name in type_.properties] or ["name"]
            group = _SEARCH if len(names) > 1 else None
            for name in names:
                yield FilterEntry(f"query={text}", (name,), containing(), (text,), group)
        if dhis2.is_units(type_):
            for name, operator in _LEVELS.items():
                if (level := parameters[name]) is not None:
                    yield from self.grammar.filters([f"level:{operator}:{level}"])
            if parameters["userOnly"]:
                yield from self.grammar.filters([f"users.id:eq:{request.caller.id}"])


def links_for(request: Request, type_: Type) -> Links:
    given = request.parameters
    carried = [(name, given[name][0]) for name in ("asOf", *type_.parameters) if name in given]
    return Links(api_url(request), f"?{urlencode(carried, safe=':')}" if carried else "", view="")
