"""Reads a request's parameters into a `Query`, and refuses what is invalid or past a limit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import TypeVar

from gist import ApiError, Limits, Page, Paging, Parameters
from gist.plugins.datastore.paths import query_path
from gist.plugins.datastore.query.fields import Layout, parse_fields
from gist.plugins.datastore.query.filters import read_filter, split_filters
from gist.plugins.datastore.query.model import KEY, Order, Query, Shape
from gist.plugins.datastore.query.operators import StoreOperator

T = TypeVar("T")

PAGING = Paging(below_one="one", bits=64, members=("page", "pageSize"))
_MAX_FIELDS = 900  # SQLite nests an expression 1,000 deep, and each field adds an OR.
_DIRECTIONS = ("asc", "desc", "nasc", "ndesc")


def read_query(
    parameters: Parameters, page: Page, operators: Mapping[str, StoreOperator], limits: Limits
) -> Query:
    layout = _layout(parameters["fields"], limits)
    texts = chain.from_iterable(map(split_filters, parameters["filter"]))
    filters = [
        read_filter(text, operators, limits) for text in _at_most(limits.filters, "filters", texts)
    ]
    shape = Shape(
        layout.paths,
        include_all=parameters["includeAll"],
        filters=tuple(filter_ for filter_, _ in filters),
        any_filter=parameters["rootJunction"] == "OR",
        order=_order(parameters["order"]),
    )
    return Query(
        shape,
        layout,
        values=tuple(value for _, value in filters),
        paging=parameters["paging"],
        page=page.number,
        page_size=page.size,
        pager=page.pager(0),
        headless=parameters["headless"],
    )


def _at_most(limit: int, what: str, items: Iterable[T]) -> list[T]:
    taken = list(islice(items, limit + 1))
    if len(taken) > limit:
        raise ApiError(400, f"A query may have at most {limit} {what}.")
    return taken


def _layout(texts: Iterable[str], limits: Limits) -> Layout:
    found = chain.from_iterable(map(parse_fields, texts))
    leaves = _at_most(min(limits.fields, _MAX_FIELDS), "fields", found)
    if any(len(leaf.position) > limits.json_depth for leaf in leaves):
        raise ApiError(400, f"An alias may be nested at most {limits.json_depth} deep.")
    return Layout.of(leaves)


def _order(texts: Iterable[str]) -> Order:
    given = _at_most(1, "order", filter(None, texts))
    if not given:
        return Order()
    spelled, _, direction = given[0].partition(":")
    path, direction = query_path(spelled), direction.lower() or "asc"
    if direction not in _DIRECTIONS:
        raise ApiError(400, f"An order's direction is one of {', '.join(_DIRECTIONS)}.")
    return Order(path, direction.endswith("desc"), direction.startswith("n") and path != KEY)
