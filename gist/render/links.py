"""The links in an answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote

from gist.query.endpoint import Endpoint

_ASCII = "".join(map(chr, range(128)))


def _segment(value: object) -> str:
    text = str(value)
    return text if text.isalnum() and text.isascii() else quote(text, safe="")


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
        head = f"{self.base}/{_segment(type_name)}/"
        tail = (f"/{_segment(collection)}" if collection else "") + self.view + self.carried
        try:
            joined = "".join(filter(None, ids))
        except TypeError:
            joined = ""
        if not (joined.isalnum() and joined.isascii()):
            ids = [None if id_ is None else _segment(id_) for id_ in ids]
        return [None if id_ is None else f"{head}{id_}{tail}" for id_ in ids]

    def page(self, endpoint: Endpoint, query_string: str, name: str, value: object) -> str:
        """The request's own URL with one parameter changed."""
        collection = endpoint.collection.name if endpoint.collection else None
        steps = (step for step in (endpoint.type.name, endpoint.id, collection) if step is not None)
        path = "/".join(map(_segment, steps))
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
