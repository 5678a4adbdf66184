"""Takes a query through plan, build and execute, remembering the first two by its shape."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import sqlalchemy as sa
from pyramid.request import Request

from gist.caller import Caller
from gist.db.database import Database
from gist.db.faults import too_large
from gist.db.forks import per_process
from gist.db.stamps import STAMP, note_page, note_source
from gist.db.statement import Statement, late
from gist.errors import ApiError
from gist.query.endpoint import Endpoint
from gist.query.grammar import Grammar, quoting
from gist.query.plan import plan
from gist.render.items import Shaper, parse, parse_rows
from gist.render.results import Result
from gist.schema.calls import Call, Viewer
from gist.schema.query import Query
from gist.schema.types import History, Scope
from gist.settings import Settings
from gist.sql.builder import Variant, build, looks_ahead
from gist.sql.cursors import Cursors
from gist.sql.shortcuts import Offer, offers

_PLAIN = Variant()


@dataclass(frozen=True)
class Prepared:
    """What is cached. It keeps none of SQLAlchemy's trees, which take far more room."""

    statement: Statement
    #: The SQL of the total, which is a part of the statement.
    count: str | None
    shaper: Shaper
    cursors: Cursors
    offers: tuple[Offer, ...]
    #: Asked before an unpaged collection is streamed.
    owner: Statement | None


def not_found(endpoint: Endpoint) -> ApiError:
    what = endpoint.type.singular or endpoint.type.name
    return ApiError(404, f"No {what} with id `{endpoint.id}` could be found.", "E1005")


def _check_owner(endpoint: Endpoint, state: int | None) -> None:
    if state is None:
        raise not_found(endpoint)
    if state == 0:
        raise ApiError(403, f"You may not read the object `{endpoint.id}`.")


class Configured(Protocol):
    """What the pipeline reads of the `Service`."""

    settings: Settings
    database: Database
    grammar: Grammar
    histories: list[History]


class Pipeline:
    def __init__(self, service: Configured) -> None:
        self._service = service
        self._prepared: OrderedDict[Hashable, Prepared] = OrderedDict()
        self._lock = per_process(threading.Lock)

    def read(self, request: Request, caller: Caller, endpoint: Endpoint, query: Query) -> Result:
        """A page, or the one row of an object."""
        prepared, call = self.prepare(request, caller, endpoint, query)
        fetched, total, owner, *facets, stamp = prepared.statement.one(call)
        note_page(stamp)
        _check_owner(endpoint, owner)
        if fetched == "" or "" in facets:
            raise too_large(self._service.settings.limits)
        rows = parse(fetched)
        if not (rows or endpoint.is_list):
            raise not_found(endpoint)
        if has_next := endpoint.is_list and looks_ahead(query) and len(rows) > query.page_size:
            rows.pop()
        shaper, matches, cursor = prepared.shaper, len(rows), None
        if query.ancestors:
            matches = sum(shaper.columns(rows)[0])
            has_next = matches == query.page_size
        if query.paging == "cursor" and rows:
            backwards = ([value for (value,) in shaper.columns([row])] for row in reversed(rows))
            cursor = prepared.cursors.write(backwards, query.cursor)
        return Result(rows, shaper, matches, total, cursor, facets, has_next)

    def stream(
        self, request: Request, caller: Caller, endpoint: Endpoint, query: Query
    ) -> Iterator[Result]:
        """A whole list in batches, at least one. A refusal is raised before this returns."""
        prepared, call = self.prepare(request, caller, endpoint, query)
        if prepared.owner:
            _check_owner(endpoint, *prepared.owner.one(call))
        batches = prepared.statement.stream(call)
        first = next(batches, ())

        def results() -> Iterator[Result]:
            yield Result(parse_rows(first), prepared.shaper)
            for batch in batches:
                yield Result(parse_rows(batch), prepared.shaper)

        return results()

    def prepare(
        self,
        request: Request,
        caller: Caller,
        endpoint: Endpoint,
        query: Query,
        *,
        narrowed: bool = True,
    ) -> tuple[Prepared, Call]:
        resolved = {}
        for index, entry in enumerate(query.filters):
            if resolve := entry.operator.resolve:
                note_source(None)  # It may look at anything, such as another user's rights.
                with quoting("filter", entry.text):
                    resolved[index] = resolve(request, entry.values)
        locale = query.locale or caller.locale
        locale = locale and locale.lower().replace("-", "_")
        call = Call(request, caller, query, endpoint.id, locale, resolved, None)
        # Everything that shapes a statement is in this key, the caller's authorities included.
        shape = (
            endpoint.type,
            endpoint.collection,
            endpoint.id is None,
            query,
            caller.authorities,
            not locale,
            query.as_of is None,
        )

        def prepared_as(variant: Variant) -> Prepared:
            return self._remembered((shape, variant), lambda: self._build(endpoint, call, variant))

        prepared = prepared_as(_PLAIN)
        taken = tuple(o for o in prepared.offers if o.shortcut.pays(call, o.bound(call)))
        type_ = endpoint.item_type
        narrowings = type_.narrowings if narrowed and endpoint.is_list else ()
        rules = (narrow(type_, call) for narrow in narrowings)
        variant = Variant(taken, narrowing=next(filter(None, rules), None))
        if variant != _PLAIN:
            prepared = prepared_as(variant)
        if not query.cursor:
            return prepared, call
        after, skip = prepared.cursors.read(query.cursor)
        nulls = None if after is None else tuple(value is None for value in after)
        return prepared_as(replace(variant, nulls=nulls)), replace(call, after=after, skip=skip)

    def _remembered(self, shape: Hashable, make: Callable[[], Prepared]) -> Prepared:
        prepared = self._prepared.get(shape)
        if prepared is None:
            prepared = make()
            with self._lock():
                self._prepared[shape] = prepared
                # The oldest goes, however much it is used: that spares each hit a lock.
                if len(self._prepared) > self._service.settings.plan_cache:
                    self._prepared.popitem(last=False)
        return prepared

    def _build(self, endpoint: Endpoint, call: Call, variant: Variant) -> Prepared:
        service, query, authorities = self._service, call.query, call.caller.authorities
        planned = plan(endpoint, query, service.grammar, authorities)
        if planned.refusal:
            raise planned.refusal
        scope = Scope(
            caller=Viewer(authorities),
            as_of=late(lambda call: call.query.as_of, sa.DateTime) if query.as_of else None,
            locale=late(lambda call: call.locale, sa.Text) if call.locale else None,
            translate=query.translate,
            tabular=query.tabular,
            histories=tuple(service.histories),
        )
        built = build(planned, scope, variant, service.settings.limits.response_size)
        database = endpoint.type.database or service.database
        shaper = Shaper(built, unwrap=query.unwrap)
        cursors = Cursors(planned, built.keys, built.carried, is_sqlite=database.is_sqlite)
        # How many rows fit a pattern decides the best plan, unless a narrowing has decided.
        replan = not variant.narrowing and any(entry.operator.pattern for entry in query.filters)
        stamp = endpoint.type.traits.get(STAMP, sa.null())
        select = built.select if query.paging == "none" else built.select.add_columns(stamp)
        statement = Statement(select, database, replan=replan)
        count = None if built.count is None else str(built.count.compile(dialect=database.dialect))
        owner = None if built.owner is None else Statement(built.owner, database)
        return Prepared(statement, count, shaper, cursors, offers(planned), owner)
