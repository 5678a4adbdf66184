"""Reads a request's body, within the limits."""

from __future__ import annotations

import zlib
from codecs import BOM_UTF8
from dataclasses import dataclass
from typing import Any, Literal

import colander
import msgspec

from gist.errors import ApiError
from gist.traversal.json_limits import check_json_depth, check_json_values
from gist.traversal.parameters import json_schema
from gist.traversal.request import Request
from gist.traversal.responses import JSON

_CHARSETS = ("utf-8", "us-ascii", "iso-8859-1", "windows-1252", "utf-16")


@dataclass(frozen=True)
class Body:
    """What a view takes as its body. By default that is any JSON value."""

    #: A colander schema for the value.
    schema: Any = None
    #: What the view gets: the decoded value, JSON in UTF-8 to decode itself, or the bytes as sent.
    form: Literal["value", "text", "bytes"] = "value"
    #: What stands for an empty body. By default one is refused.
    missing: Any = colander.required
    #: Empty for any. Insisting on JSON keeps out forms that another site makes a browser send.
    media_types: tuple[str, ...] = (JSON,)
    #: The status and message for a body that is missing or of another media type.
    refusal: tuple[int, str] | None = None
    #: A limit below `gist.limits.body_size`.
    max_size: int | None = None
    #: The view gets a function that reads the body, so that its own refusals can come first.
    lazy: bool = False

    def receive(self, request: Request) -> bytes:
        """The bytes, which a request gives only once."""
        limits = request.gist.settings.limits
        most = limits.body_size if self.form == "bytes" else limits.json_size
        return _read(request, min(most, self.max_size or most))

    def read(self, request: Request, received: bytes | None = None) -> Any:
        body = self.receive(request) if received is None else received
        if not body and self.missing is not colander.required:
            return self.missing
        wanted = " or ".join(self.media_types)
        if not body:
            raise ApiError(*self.refusal or (400, "This request needs a body."))
        if wanted and request.content_type.strip().lower() not in self.media_types:
            raise ApiError(*self.refusal or (415, f"A body must be sent as {wanted}."))
        if self.form == "bytes":
            return body
        limits = request.gist.settings.limits
        if self.form == "text":
            check_json_values(text := _in_utf8(body, request.charset), limits)
            return text
        check_json_depth(body, limits)
        return self._value(body)

    def _value(self, text: bytes) -> Any:
        try:
            value = msgspec.json.decode(text.removeprefix(BOM_UTF8))
            return value if self.schema is None else self._node().deserialize(value)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise ApiError(400, f"The body is not JSON: {error}.") from None
        except colander.Invalid as invalid:
            name, problem = next(iter(invalid.asdict().items()))
            where = f"`{name[:100]}` in the body" if name else "The body"
            raise ApiError(400, f"{where} is invalid: {problem[:200]}.") from None

    def _node(self) -> Any:
        return self.schema() if isinstance(self.schema, type) else self.schema

    def openapi(self) -> dict[str, Any]:
        described = {"schema": {} if self.schema is None else json_schema(self._node())}
        content = dict.fromkeys(self.media_types or (JSON,), described)
        return {"content": content, "required": self.missing is colander.required}


def read_body(request: Request) -> bytes:
    """The request's body, unpacked if it was sent with gzip, within the limit on its size."""
    return _read(request, None)


def _read(request: Request, max_size: int | None) -> bytes:
    limit = request.gist.settings.limits.body_size
    limit = min(limit, max_size or limit)
    if (request.content_length or 0) <= limit:
        body: bytes = request.body_file.read(limit + 1)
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


def _in_utf8(body: bytes, charset: str) -> bytes:
    charset = charset.strip('"').lower().replace("utf8", "utf-8")
    if charset not in _CHARSETS:
        raise ApiError(415, f"A body's charset is one of {', '.join(_CHARSETS)}.")
    try:
        text = body if charset == "utf-8" else body.decode(charset).encode()
    except UnicodeError:
        raise ApiError(400, f"The body is not {charset}.", "E1003") from None
    # A byte order mark alone must not pass for no body, which may mean "delete".
    return text.removeprefix(BOM_UTF8) or BOM_UTF8
