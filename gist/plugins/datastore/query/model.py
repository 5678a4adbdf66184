"""A parsed query. Its `Shape` is all that the statement depends on; the rest is bound."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from gist.plugins.datastore.paths import Path
from gist.plugins.datastore.query.fields import Layout
from gist.plugins.datastore.query.operators import StoreOperator

#: The path `_`, which in a filter or an order is the entry's key.
KEY: Path = ("_",)

ValueType = Literal["string", "number", "boolean"]


@dataclass(frozen=True)
class Filter:
    path: Path
    operator: StoreOperator
    type: ValueType = "string"


@dataclass(frozen=True)
class Order:
    path: Path = KEY
    descending: bool = False
    numeric: bool = False


@dataclass(frozen=True)
class Shape:
    paths: tuple[Path, ...]
    include_all: bool
    filters: tuple[Filter, ...]
    any_filter: bool
    order: Order


@dataclass(frozen=True)
class Query:
    shape: Shape
    layout: Layout
    #: Each filter's value.
    values: tuple[Any, ...]
    paging: bool
    page: int
    page_size: int
    pager: Mapping[str, Any]
    headless: bool
