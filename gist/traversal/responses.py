"""Writing responses, errors included."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

import msgspec
from pyramid.httpexceptions import HTTPException
from pyramid.response import Response
from pyramid.security import Denied

from gist.db.faults import explain, too_large
from gist.errors import ApiError
from gist.settings import Limits
from gist.traversal.request import Request, unauthorized
from gist.traversal.resources import Resource, error_body

log = logging.getLogger("gist")

JSON = "application/json"
_PRIVATE = "no-cache, private"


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
    # WebOb is quicker to assume 200 than to read it.
    return Response(
        status=None if status == 200 else status, headerlist=list(merged.items()), app_iter=body
    )


def not_modified(tag: str) -> Response:
    headers = [("Cache-Control", _PRIVATE), ("ETag", tag)]
    return Response(status="304 Not Modified", headerlist=headers, app_iter=[])


def json_response(
    value: Any, status: int = 200, *, headers: Mapping[str, str] | None = None
) -> Response:
    return respond(msgspec.json.encode(value), status, headers=headers)


def message_response(
    message: str, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """DHIS2's way to say that something was done."""
    head = {"httpStatus": HTTPStatus(status).phrase, "httpStatusCode": status, "status": "OK"}
    return json_response({**head, "message": message}, status, headers=headers)


def bounded(chunks: Iterable[bytes], limits: Limits) -> bytes:
    """The chunks of a page as one body, or the 400 for one past `gist.limits.response_size`."""
    taken, size = [], 0
    for chunk in chunks:
        taken.append(chunk)
        if (size := size + len(chunk)) > limits.response_size:
            raise too_large(limits)
    return b"".join(taken)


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
        if isinstance(getattr(error, "result", None), Denied) and not request.is_authenticated:
            return refusal_view(unauthorized(request), request)
        return refusal_view(ApiError(error.code, error.title), request)
    refusal = explain(error, request.gist.settings.limits)
    if refusal is None:
        log.error("Failed on %r", request.environ.get("PATH_INFO"), exc_info=error)
        refusal = ApiError(500, "The server failed. Its log says why.")
    return refusal_view(refusal, request)
