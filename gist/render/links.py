"""The links in an answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote

from gist.query.endpoint import Endpoint

_ASCII = "".join(map(chr, range(128)))


def _segment(value: object) -> str:
    text = str(value)
    return text if text.isalnum() and text.isascii() else quote(text, safe="")


def _are_plain(ids: Iterable[Any]) -> bool:
    """Whether all are text that needs no escape."""
    try:
        joined = "".join(ids)
    except TypeError:
        return False
    # Bytes are checked several times as fast as text.
    return joined.isascii() and joined.encode().isalnum()


#: For the names of types and properties, which are few.
_name = lru_cache(maxsize=1024)(_segment)


@dataclass(frozen=True)
class Links:
    """A link to an object is `{base}/{type}/{id}{view}{carried}`."""

    base: str = ""
    #: A query string, with its `?`, that every link carries forward.
    carried: str = ""
    view: str = "/gist"

    def column(
        self, type_name: str, ids: Sequence[Any], collection: str | None = None
    ) -> list[Any]:
        """A link for each id that isn't None."""
        head = f"{self.base}/{_name(type_name)}/"
        tail = (f"/{_name(collection)}" if collection else "") + self.view + self.carried
        if ids and _are_plain(ids):
            # This makes them all without a loop in Python. No URL holds a NUL.
            return (head + f"{tail}\0{head}".join(ids) + tail).split("\0")
        if not _are_plain(filter(None, ids)):
            ids = [None if id_ is None else _segment(id_) for id_ in ids]
        return [None if id_ is None else f"{head}{id_}{tail}" for id_ in ids]

    def page(self, endpoint: Endpoint, query_string: str, name: str, value: object) -> str:
        """The request's own URL with one parameter changed."""
        path = _name(endpoint.type.name)
        if endpoint.id is not None:
            path += f"/{_segment(endpoint.id)}"
        if endpoint.collection:
            path += f"/{_name(endpoint.collection.name)}"
        return f"{self.base}/{path}{self.view}?{with_parameter(query_string, name, value)}"


def with_parameter(query_string: str, name: str, value: object) -> str:
    """A query string with one parameter taken out and put last."""
    if not query_string.isascii():
        query_string = quote(query_string, safe=_ASCII, encoding="latin-1")
    pairs = [
        pair
        for pair in query_string.split("&")
        if pair
        and (key := pair.partition("=")[0]) != name
        and ("%" not in key or unquote(key) != name)
    ]
    return "&".join([*pairs, f"{name}={value}"])
