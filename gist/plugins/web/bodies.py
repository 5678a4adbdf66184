"""Saves transfer: a 304 for what the client has, and gzip for the rest."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pyramid.response import Response

#: What is smaller fits in a packet or two as it is.
GZIP_FROM = 2048
#: The quickest level: on JSON the others take several times as long, for little more.
_LEVEL = 1
_GZIP_FORMAT = zlib.MAX_WBITS | 16
_TAKES_GZIP = re.compile(r"(?:^|,)\s*gzip\s*(?:,|$|;(?!\s*q=0(?:\.0*)?\s*(?:,|$)))", re.IGNORECASE)
_TEXTUAL = re.compile(r"text/|[^;]*(json|xml|javascript)")


def finish(environ: Mapping[str, Any], response: Response, tags: Any, *, gzip: bool) -> None:
    """This is on every request's path, so it reads the header list and not WebOb's properties."""
    status = response.status
    if status.startswith("304"):
        _repeat_weak_tag(environ, response)
    if not status.startswith("200") or response.conditional_response:
        return
    headers, chunks = response.headerlist, response.app_iter
    given = {name.lower(): value for name, value in headers}
    body = b"".join(chunks) if isinstance(chunks, list) else None
    packable = (
        gzip
        and (body is None or len(body) >= GZIP_FROM)
        and "content-encoding" not in given
        and _TEXTUAL.match(given.get("content-type", ""))
    )
    if packable and "vary" in given:
        response.headers["Vary"] = f"{given['vary']}, Accept-Encoding"
    elif packable:
        headers.append(("Vary", "Accept-Encoding"))
    packs = packable and _TAKES_GZIP.search(environ.get("HTTP_ACCEPT_ENCODING", ""))
    tag = given.get("etag")
    if packs and tag and not tag.startswith("W/"):
        # A strong tag promises the same bytes, and stays with the plain ones.
        response.headers["ETag"] = f"W/{tag}"
    if environ["REQUEST_METHOD"] in ("GET", "HEAD"):
        if tag is None and body is not None:
            # Made of the answer itself, it can't outlive a change of data or of rights.
            tag = tags.of(body, given.get("link", ""))
            headers.append(("ETag", tag))
        if tag and (held := environ.get("HTTP_IF_NONE_MATCH")) and tags.is_among(tag, held):
            _not_modified(response)
            return
    if packs:
        _pack(response, body)


def _repeat_weak_tag(environ: Mapping[str, Any], response: Response) -> None:
    """A view's own 304 must not give a client's packed copy the plain one's strong tag."""
    weak = f"W/{response.headers.get('ETag')}"
    if weak in environ.get("HTTP_IF_NONE_MATCH", ""):
        response.headers["ETag"] = weak


def _not_modified(response: Response) -> None:
    _close(response.app_iter)
    response.status_int, response.app_iter = 304, []
    response.content_type = response.content_length = None


def _pack(response: Response, body: bytes | None) -> None:
    if body is None:
        response.app_iter = _packed(response.app_iter)
    else:
        response.body = zlib.compress(body, _LEVEL, _GZIP_FORMAT)
    response.headerlist.append(("Content-Encoding", "gzip"))


def _packed(chunks: Iterable[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(_LEVEL, wbits=_GZIP_FORMAT)
    try:
        yield from filter(None, map(packer.compress, chunks))
        yield packer.flush()
    finally:
        _close(chunks)


def _close(chunks: Iterable[bytes]) -> None:
    if close := getattr(chunks, "close", None):
        close()
