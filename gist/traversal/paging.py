"""`page` and `pageSize`, and the pager of an answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal
from urllib.parse import quote, urlencode

from pyramid.location import lineage

from gist.schema.kinds import parse_integer
from gist.traversal.parameters import Parameters, parameter
from gist.traversal.request import Request
from gist.traversal.resources import ApiResource

#: Gives the request's own URL with one parameter set to another value.
Link = Callable[[str, object], str]

_counted = partial(parameter, type="integer", minimum=1)


@dataclass(frozen=True)
class Paging:
    """How an API pages its lists."""

    default_size: int = 50
    #: A larger `pageSize` counts as this.
    max_size: int = 1000
    #: What becomes of a number below 1: a 400, 1, or the number without its sign.
    below_one: Literal["refuse", "one", "absolute"] = "refuse"
    bits: int = 32
    #: What a pager may hold, in order.
    members: tuple[str, ...] = ("page", "pageSize", "total", "prevPage", "nextPage", "pageCount")

    def nodes(self) -> list[Any]:
        most = 2 ** (self.bits - 1) - 1
        page = _counted(self._page, 1, "The page's number.", maximum=most)
        page.name = "page"
        return [page, self.size_node()]

    def size_node(self) -> Any:
        about = "The number of items on a page."
        size = _counted(self._size, self.default_size, about, maximum=self.max_size)
        size.name = "pageSize"
        return size

    def pager(
        self,
        page: int | None,
        size: int,
        count: int,
        link: Link,
        total: int | None = None,
        cursor: str | None = None,
    ) -> dict[str, Any]:
        """For a page of `count` items. A list that is paged by cursor has no `page`."""
        found: dict[str, Any] = {"pageSize": size}
        if total is not None:
            found |= {"total": total, "pageCount": -(-total // size)}
        if page is None:
            if count == size and cursor:
                found["nextPage"] = link("cursor", cursor)
        else:
            found["page"] = page
            if page > 1:
                found["prevPage"] = link("page", page - 1)
            if count == size if total is None else total > page * size:
                found["nextPage"] = link("page", page + 1)
        return {name: found[name] for name in self.members if name in found}

    def _page(self, text: str) -> int:
        return max(self._number(text), 1)

    def _size(self, text: str) -> int:
        size = self._number(text)
        if size == 0 and self.below_one == "absolute":
            raise ValueError("must not be 0")
        return min(max(size, 1), self.max_size)

    def _number(self, text: str) -> int:
        if self.below_one == "absolute":
            return abs(parse_integer(text.strip(), self.bits))
        number = parse_integer(text, self.bits)
        if number < 1 and self.below_one == "refuse":
            raise ValueError("must be at least 1")
        return number


class Page:
    """The page that a request asks for."""

    def __init__(self, paging: Paging, parameters: Parameters, request: Request) -> None:
        self._paging, self._parameters, self._request = paging, parameters, request

    @property
    def number(self) -> int:
        return int(self._parameters["page"])

    @property
    def size(self) -> int:
        return int(self._parameters["pageSize"])

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    def pager(
        self, count: int, total: int | None = None, cursor: str | None = None
    ) -> dict[str, Any]:
        """The pager for `count` items. With a `cursor`, the next page is asked for by that."""
        number = self.number if cursor is None else None
        return self._paging.pager(number, self.size, count, self._link, total, cursor)

    def _link(self, name: str, value: object) -> str:
        """Like every relative link, it starts after /api."""
        steps = [self._request.view_name]
        for resource in lineage(self._request.context):
            if isinstance(resource, ApiResource) or resource is self._request.root:
                break
            steps.insert(0, resource.__name__)
        query = urlencode({**self._request.parameters, name: value}, doseq=True, safe=":")
        return f"/{'/'.join(quote(step, safe='') for step in steps if step)}?{query}"
