"""What a read returned, and its pager."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gist.query.endpoint import Endpoint
from gist.render.items import Shaper
from gist.render.links import Links
from gist.schema.query import Query


@dataclass(frozen=True)
class Result:
    """One page, or one batch of an unpaged list."""

    rows: Sequence[Sequence[Any]]
    shaper: Shaper
    #: How many of the rows are matches, as opposed to ancestors that were added.
    matches: int = 0
    total: int | None = None
    #: Leads on from the last row, when paging by cursor.
    cursor: str | None = None

    def items(self, links: Links) -> Sequence[Any]:
        return self.shaper.items(self.rows, links)


def pager(
    endpoint: Endpoint, query: Query, result: Result, links: Links, query_string: str
) -> dict[str, Any]:
    matches, total, cursor = result.matches, result.total, result.cursor
    page, size = query.page, query.page_size
    members: dict[str, Any] = {} if query.paging == "cursor" else {"page": page}
    members["pageSize"] = size
    if total is not None:
        members["total"] = total
    if query.paging == "cursor":
        if matches == size:
            members["nextPage"] = links.page(endpoint, query_string, "cursor", cursor)
    else:
        if page > 1:
            members["prevPage"] = links.page(endpoint, query_string, "page", page - 1)
        if matches == size if total is None else total > page * size:
            members["nextPage"] = links.page(endpoint, query_string, "page", page + 1)
    if total is not None:
        members["pageCount"] = -(-total // size)
    return members
