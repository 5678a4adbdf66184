"""The habits on the wire that the sharing routes and the data store have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from http import HTTPStatus
from typing import TypeVar

from pyramid.response import Response

from gist import ApiError, Request, json_response, read_body

T = TypeVar("T")


def option(request: Request, name: str, parse: Callable[[str], T], default: T) -> T:
    """A parameter's value, read by a function that raises ValueError. Empty counts as absent."""
    texts = request.parameters.get(name)
    if not texts or not texts[0]:
        return default
    try:
        return parse(texts[0])
    except ValueError as error:
        raise ApiError(400, f"The parameter `{name}` {error}, not `{texts[0][:100]}`.") from None


def json_body(request: Request) -> bytes:
    """The body, which may be empty, but must otherwise be declared as JSON."""
    body = read_body(request)
    if body and request.content_type.strip().lower() != "application/json":
        raise ApiError(415, "A body must be sent as application/json.")
    return body


def web_message(
    message: str, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    head = {"httpStatus": HTTPStatus(status).phrase, "httpStatusCode": status, "status": "OK"}
    return json_response({**head, "message": message}, status, headers=headers)
