"""The habits on the wire that the sharing routes and the data store have in common."""

from __future__ import annotations

from codecs import BOM_UTF8
from collections.abc import Callable, Mapping
from http import HTTPStatus
from typing import TypeVar

from pyramid.response import Response

from gist import ApiError, Request, json_response, read_body

T = TypeVar("T")

_OTHER_CHARSETS = ("us-ascii", "iso-8859-1", "windows-1252", "utf-16")


def option(request: Request, name: str, parse: Callable[[str], T], default: T) -> T:
    """A parameter's value, read by a function that raises ValueError. Empty counts as absent."""
    texts = request.parameters.get(name)
    if not texts or not texts[0]:
        return default
    try:
        return parse(texts[0])
    except ValueError as error:
        raise ApiError(400, f"The parameter `{name}` {error}, not `{texts[0][:100]}`.") from None


def takes(**types: str) -> Callable[[T], T]:
    """Name a view's parameters, with their JSON Schema types, for the OpenAPI document."""

    def decorate(view: T) -> T:
        listed = [{"name": n, "in": "query", "schema": {"type": t}} for n, t in types.items()]
        vars(view)["openapi"] = {"parameters": listed}
        return view

    return decorate


def json_body(request: Request) -> bytes:
    """The body in UTF-8. It may be empty, but must otherwise be declared as JSON."""
    body = read_body(request)
    if not body:
        return body
    if request.content_type.strip().lower() != "application/json":
        raise ApiError(415, "A body must be sent as application/json.")
    charset = request.charset.strip('"').lower()
    if charset not in ("utf-8", "utf8", *_OTHER_CHARSETS):
        raise ApiError(415, f"A body's charset is one of utf-8, {', '.join(_OTHER_CHARSETS)}.")
    try:
        text = body.decode(charset).encode() if charset in _OTHER_CHARSETS else body
    except UnicodeError:
        raise ApiError(400, f"The body is not {charset}.", "E1003") from None
    # A byte order mark alone must not pass for no body, which deletes.
    return text.removeprefix(BOM_UTF8) or BOM_UTF8


def web_message(
    message: str, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    head = {"httpStatus": HTTPStatus(status).phrase, "httpStatusCode": status, "status": "OK"}
    return json_response({**head, "message": message}, status, headers=headers)
