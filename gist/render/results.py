"""What a read returned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gist.render.items import Shaper
from gist.render.links import Links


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
    #: Each facet's JSON, as it was fetched.
    facets: Sequence[bytes | str] = ()
    #: For a page of a table: whether another follows.
    has_next: bool = False

    def items(self, links: Links) -> Sequence[Any]:
        return self.shaper.items(self.rows, links)
