"""A parsed request.

Two queries are equal when one statement can serve both: values, which become bound
parameters, are left out of the comparison. That makes a query the key of the plan cache.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from gist.schema.operators import Operator, Transformer

FACET_SIZE = 30


@dataclass(frozen=True)
class Applied:
    """A transformer with its arguments, or with the place of its values in `Query.values`."""

    transformer: Transformer
    arguments: tuple[str, ...] = ()
    slot: int | None = None


@dataclass(frozen=True)
class FieldEntry:
    """One entry of `fields`. A preset's path is its name alone: `*` or `:owner`."""

    text: str = field(compare=False)
    path: tuple[str, ...]
    role: Literal["field", "preset", "removal"] = "field"
    rename: str | None = None
    transformers: tuple[Applied, ...] = ()
    nested: tuple[FieldEntry, ...] | None = None


@dataclass(frozen=True)
class FilterEntry:
    text: str = field(compare=False)
    path: tuple[str, ...]
    operator: Operator
    values: tuple[str, ...] = field(default=(), compare=False)
    group: int | None = None
    #: Whether the one value is digits only, which some operators read as a length or a size.
    digits: bool = False
    #: From `where`: it must hold whatever the junction, and its group is joined by OR.
    literal: bool = False
    #: What is compared instead of the property's value, as in `children::size`.
    transformer: Applied | None = None


@dataclass(frozen=True)
class OrderEntry:
    text: str = field(compare=False)
    path: tuple[str, ...]
    descending: bool = False
    ignore_case: bool = False
    transformer: Applied | None = None


@dataclass(frozen=True)
class FacetEntry:
    #: Also the facet's name in the answer.
    text: str
    path: tuple[str, ...]
    transformer: Applied | None = None


@dataclass(frozen=True)
class Query:
    fields: tuple[FieldEntry, ...] = ()
    filters: tuple[FilterEntry, ...] = ()
    order: tuple[OrderEntry, ...] = ()
    auto: str = "S"
    junction: str = "AND"
    inverse: bool = False
    total: bool = False
    translate: bool = True
    references: bool = True
    unwrap: bool = True
    tabular: bool = False
    paging: Literal["page", "cursor", "none"] = "page"
    #: Brackets give whole objects to any depth, empty lists stay, and filters and order may use
    #: any computed property. This is how a dialect with object graphs asks.
    graph: bool = False
    #: A reference to the same type, along which the page is topped up with ancestors.
    ancestors: str | None = None

    #: The arguments of transformers that take values, by slot.
    values: tuple[tuple[str, ...], ...] = field(default=(), compare=False)
    page: int = field(default=1, compare=False)
    page_size: int = field(default=50, compare=False)
    cursor: str = field(default="", compare=False)
    locale: str | None = field(default=None, compare=False)
    as_of: datetime | None = field(default=None, compare=False)

    facets: tuple[FacetEntry, ...] = ()
    facet_size: int = field(default=FACET_SIZE, compare=False)

    def requires(self, entry: FilterEntry) -> bool:
        """Whether every match must pass this one of its filters."""
        groups = [each.group for each in self.filters if each.literal == entry.literal]
        alone = entry.group is None or groups.count(entry.group) == 1
        return len(groups) == 1 or (alone and (entry.literal or self.junction == "AND"))
