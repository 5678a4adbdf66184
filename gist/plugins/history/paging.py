"""Paging by number or by cursor, with the parameters and the pager of a Gist list."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

from gist import ApiError, Request, parse_boolean, parse_integer
from gist.plugins.history.entries import Entry, Listing, Window

T = TypeVar("T")

_PAGE_SIZE = 50
_MAX_PAGE_SIZE = 1000
_CURSOR = re.compile(r"([0-9a-f]{1,15})-(.*)", re.DOTALL)


def parameter(request: Request, name: str, parse: Callable[[str], T]) -> T | None:
    text = request.parameters.get(name, [""])[0]
    try:
        return parse(text) if text else None
    except ValueError as error:
        raise ApiError(400, f"The parameter `{name}` {error}, not `{text[:100]}`.") from None


def read_page(
    request: Request, path: tuple[str, ...], listing: Listing, window: Window, *, newest_first: bool
) -> tuple[dict[str, Any], list[Entry]]:
    """The pager and the entries of the list at `path` under /api."""
    page = parameter(request, "page", _positive) or 1
    size = min(parameter(request, "pageSize", _positive) or _PAGE_SIZE, _MAX_PAGE_SIZE)
    by_cursor = "cursor" in request.parameters
    if by_cursor and page != 1:
        raise ApiError(400, "Give either `cursor` or `page`.")
    part = replace(window, limit=size, offset=(page - 1) * size)
    if position := parameter(request, "cursor", _position):
        moment, id_ = position
        if newest_first:
            part = replace(part, until=min(part.until, moment - 1))
        elif moment > part.since:
            part = replace(part, since=moment, after=id_)
    rows = listing.rows(part)
    entries = [listing.show(row) for row in rows]

    def link(name: str, value: object) -> str:
        query = urlencode({**request.parameters, name: value}, doseq=True, safe=":")
        return f"/{'/'.join(quote(step, safe='') for step in path)}?{query}"

    pager: dict[str, Any] = {"pageSize": size} if by_cursor else {"page": page, "pageSize": size}
    goes_on = len(rows) == size
    if parameter(request, "total", parse_boolean):
        total = listing.count(window)
        pager |= {"total": total, "pageCount": -(-total // size)}
        goes_on = goes_on and total > page * size
    if page > 1:
        pager["prevPage"] = link("page", page - 1)
    if goes_on and by_cursor:
        pager["nextPage"] = link("cursor", f"{rows[-1][0]:x}-{entries[-1].get('id', '')}")
    elif goes_on:
        pager["nextPage"] = link("page", page + 1)
    return pager, entries


def _positive(text: str) -> int:
    if (number := parse_integer(text, 32)) < 1:
        raise ValueError("must be at least 1")
    return number


def _position(text: str) -> tuple[int, str]:
    if match := _CURSOR.fullmatch(text):
        return int(match[1], 16), match[2]
    raise ValueError("must be empty or come from a `nextPage`")
