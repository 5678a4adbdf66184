"""Planning: resolves every name of a query, and refuses what is invalid or forbidden."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from gist.errors import ApiError, UnknownName
from gist.query.endpoint import Endpoint
from gist.query.fields import LINKS, FieldPlanner, PlannedField, distinct
from gist.query.grammar import Grammar, quoting
from gist.schema.kinds import ORDERED, Kind
from gist.schema.query import Applied, FacetEntry, FilterEntry, OrderEntry, Query
from gist.schema.types import Property, Type

_DOCUMENTS = (Kind.JSON, Kind.VALUE_LIST)


@dataclass(frozen=True)
class PlannedFilter:
    #: Its position in `Query.filters`, where each request's values are.
    index: int
    entry: FilterEntry
    #: The entry's names beyond these lead into the last property's JSON.
    path: tuple[Property, ...]


@dataclass(frozen=True)
class PlannedFacet:
    entry: FacetEntry
    path: tuple[Property, ...]


@dataclass(frozen=True)
class PlannedOrder:
    entry: OrderEntry
    path: tuple[Property, ...]


@dataclass(frozen=True)
class Plan:
    endpoint: Endpoint
    query: Query
    fields: tuple[PlannedField, ...]
    filters: tuple[PlannedFilter, ...]
    order: tuple[PlannedOrder, ...]
    facets: tuple[PlannedFacet, ...]
    #: The first entry that was refused. It is kept, not raised, so `describe` can show the rest.
    refusal: ApiError | None


def plan(endpoint: Endpoint, query: Query, grammar: Grammar, authorities: frozenset[str]) -> Plan:
    """Raises `UnknownName` for an unknown preset, or an unknown property outside of `order`."""
    type_ = endpoint.item_type
    refusals: list[ApiError] = []

    @contextmanager
    def checking(what: str, text: str) -> Iterator[None]:
        try:
            with quoting(what, text):
                yield
        except ApiError as error:
            if isinstance(error, UnknownName) and what != "order":
                raise
            refusals.append(ApiError(error.status, error.message, error.code))

    planner = FieldPlanner(query, grammar, authorities)
    fields, filters, order, facets = [], [], [], []
    for entry in planner.entries(type_):
        with checking("field", entry.text):
            fields += planner.plan(type_, entry)
    if any(field.linked for field in fields):
        fields = [field for field in fields if field.name[0] != LINKS]
    for index, condition in enumerate(query.filters):
        with checking("filter", condition.text):
            path = _filter_path(type_, condition.path, authorities, query)
            _check_transformer(condition.transformer, path, condition.path)
            filters.append(PlannedFilter(index, condition, path))
    for sort in query.order:
        with checking("order", sort.text):
            order.append(PlannedOrder(sort, _order_path(type_, sort, authorities, query)))
    for facet in query.facets:
        with checking("facet", facet.text):
            path = _filter_path(type_, facet.path, authorities, query)
            _check_transformer(facet.transformer, path, facet.path)
            facets.append(PlannedFacet(facet, path))
    if not query.order and not _keeps_order(endpoint, query):
        order = _default_order(type_)
    refusal = refusals[0] if refusals else None
    return Plan(
        endpoint, query, distinct(fields), tuple(filters), tuple(order), tuple(facets), refusal
    )


def _keeps_order(endpoint: Endpoint, query: Query) -> bool:
    relation = endpoint.collection.relation if endpoint.collection else None
    if relation is None or query.inverse:
        return not endpoint.is_list
    return bool(relation.order or (relation.through and relation.through.position))


def _default_order(type_: Type) -> list[PlannedOrder]:
    order = []
    for text in type_.default_order:
        entry = OrderEntry(text, tuple(text.split(".")))
        if entry.path[0] in type_.properties:
            order.append(
                PlannedOrder(entry, _order_path(type_, entry, frozenset({"ALL"}), Query()))
            )
    return order


def _walk(type_: Type, names: tuple[str, ...], authorities: frozenset[str]) -> tuple[Property, ...]:
    """The properties that the names lead through, up to the first that holds JSON."""
    path = [type_.readable(names[0], authorities)]
    for name in names[1:]:
        last = path[-1]
        if name in last.within:
            path.append(last.within[name])
        elif last.kind in _DOCUMENTS and (last.show is None or last.shown_whole):
            break
        elif last.relation is None:
            raise ApiError(400, f"`{last.name}` has no properties of its own.")
        else:
            path.append(last.relation.target.readable(name, authorities))
            if path[-1].attribute:
                raise ApiError(400, f"The attribute `{name}` can only be used on the item itself.")
    return tuple(path)


def _check_queryable(path: tuple[Property, ...], query: Query) -> None:
    for prop in path:
        if not prop.can_query and not (query.graph and prop.compute):
            raise ApiError(400, f"`{prop.name}` is not a stored property.")


def _check_transformer(
    applied: Applied | None, path: tuple[Property, ...], names: tuple[str, ...]
) -> None:
    if applied and (path[-1].kind not in applied.transformer.kinds or len(names) > len(path)):
        raise ApiError(400, f"`{applied.transformer.names[0]}` doesn't fit `{names[-1]}`.")


def _filter_path(
    type_: Type, names: tuple[str, ...], authorities: frozenset[str], query: Query
) -> tuple[Property, ...]:
    holder = type_
    for name in names:
        if name in holder.secrets:
            raise ApiError(409, f"`{name}` is secret.")
        prop = holder.properties.get(name)
        if prop is None or prop.relation is None:
            break
        holder = prop.relation.target
    path = _walk(type_, names, authorities)
    _check_queryable(path, query)
    return path


def _order_path(
    type_: Type, entry: OrderEntry, authorities: frozenset[str], query: Query
) -> tuple[Property, ...]:
    *through, last = path = _walk(type_, entry.path, authorities)
    _check_transformer(entry.transformer, path, entry.path)
    _check_queryable(path, query)
    if any(prop.kind is not Kind.REFERENCE for prop in through):
        raise ApiError(400, "An order can only go through references.")
    if last.attribute or (last.kind not in ORDERED and not entry.transformer):
        raise ApiError(400, f"`{last.name}` is not a plain property.")
    return path
