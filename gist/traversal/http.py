"""Reading request bodies, and writing responses."""

from __future__ import annotations

import logging
import re
import zlib
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any

import msgspec
from pyramid.httpexceptions import HTTPException
from pyramid.response import Response

from gist.db.faults import explain, too_large
from gist.errors import ApiError
from gist.settings import Limits
from gist.traversal.request import Request
from gist.traversal.resources import Resource, error_body

log = logging.getLogger("gist")

JSON = "application/json"
_PRIVATE = "no-cache, private"
_JSON_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NO_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


def respond(
    body: bytes | Iterable[bytes],
    status: int = 200,
    *,
    content_type: str = JSON,
    headers: Mapping[str, str] | None = None,
) -> Response:
    """A response of ready bytes, or of chunks that are streamed. No shared cache may keep it."""
    merged = {
        "Content-Type": content_type,
        "Cache-Control": _PRIVATE,
        "X-Content-Type-Options": "nosniff",
        **(headers or {}),
    }
    if isinstance(body, bytes):
        merged["Content-Length"] = str(len(body))
        body = [body]
    return Response(status=status, headerlist=list(merged.items()), app_iter=body)


def json_response(
    value: Any, status: int = 200, *, headers: Mapping[str, str] | None = None
) -> Response:
    return respond(msgspec.json.encode(value), status, headers=headers)


def bounded(body: bytes, limits: Limits) -> bytes:
    if len(body) > limits.response_size:
        raise too_large(limits)
    return body


def read_body(request: Request) -> bytes:
    """The request's body, unpacked if it was sent with gzip, within the limit on its size."""
    limit = request.gist.settings.limits.body_size
    body = b""
    if (request.content_length or 0) <= limit:
        body = request.body_file.read(limit + 1)
        encoding = request.headers.get("Content-Encoding", "identity").lower()
        if encoding not in ("identity", "gzip", "x-gzip"):
            raise ApiError(415, "The only Content-Encoding that is understood is gzip.")
        if encoding != "identity" and len(body) <= limit:
            body = _gunzip(body, limit + 1)
        if len(body) <= limit:
            return body
    raise ApiError(413, f"A body may have at most {limit} bytes, also when unpacked.")


def _gunzip(packed: bytes, most: int) -> bytes:
    unpacker = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
    try:
        body = unpacker.decompress(packed, most)
        if len(body) == most or (unpacker.eof and not unpacker.unused_data):
            return body
    except zlib.error:
        pass
    raise ApiError(400, "The body is not one whole gzip stream.")


def check_json_depth(text: bytes, limits: Limits) -> None:
    """Refuse JSON that is nested past the limit, before a recursive parser sees it."""
    if text.count(b"[") + text.count(b"{") > limits.json_depth:
        brackets = _JSON_STRING.sub(b"", text).translate(None, _NO_BRACKETS)
        if max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0) > limits.json_depth:
            raise ApiError(400, f"JSON may be nested at most {limits.json_depth} deep.")


def refusal_view(error: ApiError, request: Request) -> Response:
    context = getattr(request, "context", None)
    body = context.error_body(error) if isinstance(context, Resource) else error_body(error)
    # A message may quote text that can't be encoded, such as a lone surrogate.
    body["message"] = error.message.encode(errors="replace").decode()
    return json_response(body, error.status, headers=error.headers)


def failure_view(error: Exception, request: Request) -> Response:
    """Whatever else is raised becomes a JSON error that gives nothing away."""
    if isinstance(error, HTTPException):
        if error.code < 400:
            return error
        return refusal_view(ApiError(error.code, error.title), request)
    refusal = explain(error, request.gist.settings.limits)
    if refusal is None:
        log.error("Failed on %r", request.environ.get("PATH_INFO"), exc_info=error)
        refusal = ApiError(500, "The server failed. Its log says why.")
    return refusal_view(refusal, request)
