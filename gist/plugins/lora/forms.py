"""Bodies as LoRa takes them: JSON, or a form that has JSON in its field `json`, and files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from email.message import Message
from email.parser import HeaderParser
from email.utils import collapse_rfc2231_value
from typing import Any
from urllib.parse import unquote_to_bytes

from gist import ApiError, Body, Request, is_cross_site, read_body

_ENCODED, _MULTIPART = "application/x-www-form-urlencoded", "multipart/form-data"
_NO_JSON = "This request needs a JSON body, sent as application/json or in the form field `json`."
_MOST_FIELDS = 1000
_LONGEST_HEADERS = 4096
_CHUNK = 2**16


@dataclass(frozen=True)
class Sent:
    value: Any
    #: A multipart form's other fields, by name.
    files: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class JsonOrForm(Body):
    """The view gets a `Sent`."""

    media_types: tuple[str, ...] = ("application/json", _ENCODED, _MULTIPART)
    refusal: tuple[int, str] | None = (400, _NO_JSON)
    #: Then `max_size` bounds only the JSON of a multipart form, and not its files.
    takes_files: bool = False

    def receive(self, request: Request) -> bytes:
        if self.takes_files and _media_type(request) == _MULTIPART:
            return read_body(request)
        return super().receive(request)

    def read(self, request: Request, received: bytes | None = None) -> Sent:
        media_type = _media_type(request)
        is_form = media_type in (_ENCODED, _MULTIPART)
        # Any page can make a browser send a form, with whatever signs its user in here.
        if is_form and is_cross_site(request):
            raise ApiError(403, "A page of another site may not send a form here.")
        body = self.receive(request) if received is None else received
        if not (is_form and body):
            return Sent(super().read(request, body))
        if media_type == _MULTIPART:
            fields = _by_name(_parts(body, request.headers["Content-Type"]))
        else:
            fields = _by_name(_pairs(body))
        text = fields.pop("json", b"")
        if not text:
            raise ApiError(400, _NO_JSON)
        if self.max_size and len(text) > self.max_size:
            raise ApiError(413, f"The field `json` may have at most {self.max_size} bytes.")
        return Sent(super().read(request, text), fields if media_type == _MULTIPART else {})


def _media_type(request: Request) -> str:
    return str(request.content_type).strip().lower()


def _by_name(fields: Iterator[tuple[str, bytes]]) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    for name, value in fields:
        if name in found:
            raise ApiError(400, f"The form has the field `{name[:80]}` twice.")
        found[name] = value
    return found


def _pieces(body: bytes, separator: bytes) -> list[bytes]:
    if body.count(separator) > _MOST_FIELDS:
        raise ApiError(400, f"A form may have at most {_MOST_FIELDS} fields.")
    return body.split(separator)


def _pairs(body: bytes) -> Iterator[tuple[str, bytes]]:
    for pair in filter(None, _pieces(body.replace(b"+", b" "), b"&")):
        name, _, value = pair.partition(b"=")
        yield _unquoted(name).decode(errors="replace"), _unquoted(value)


def _unquoted(text: bytes) -> bytes:
    """A chunk at a time, since `unquote_to_bytes` makes an object of each escape."""
    chunks, start = [], 0
    while (end := text.find(b"%", start + _CHUNK)) != -1:
        chunks.append(unquote_to_bytes(text[start:end]))
        start = end
    return b"".join([*chunks, unquote_to_bytes(text[start:])])


def _parts(body: bytes, content_type: str) -> Iterator[tuple[str, bytes]]:
    """WebOb's reader would write files to disk, take a form that was cut off, and mend bad text."""
    described = Message()
    described["Content-Type"] = content_type
    boundary = (described.get_boundary() or "").encode("latin-1", "replace")
    _, *parts = _pieces(b"\r\n" + body, b"\r\n--" + boundary) if boundary else [b""]
    if not parts or not parts.pop().startswith(b"--"):
        raise ApiError(400, "The multipart form doesn't end with its boundary.")
    for part in parts:
        head, blank_line, content = part.partition(b"\r\n\r\n")
        headers = HeaderParser().parsestr(head[:_LONGEST_HEADERS].decode(errors="replace").lstrip())
        name = headers.get_param("name", header="Content-Disposition")
        if not (name and blank_line):
            raise ApiError(400, "A part of the multipart form has no name.")
        yield collapse_rfc2231_value(name), content
