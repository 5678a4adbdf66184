"""The files of `static/`, served from memory under a strict Content-Security-Policy."""

from __future__ import annotations

from functools import cache
from pathlib import Path, PurePosixPath

from pyramid.response import Response

from gist import ApiError, Resource, respond

_FOLDER = Path(__file__).with_name("static")
_CONTENT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    # With no policy to make trusted types, the browser refuses to parse any text as HTML.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
)


class Asset(Resource):
    """`/explorer` and whatever lies below it."""

    def __init__(self, parent: Resource, name: str) -> None:
        super().__init__(parent, name)
        self.path: str = f"{parent.path}/{name}".lstrip("/") if isinstance(parent, Asset) else ""

    def __getitem__(self, name: str) -> Resource:
        return Asset(self, name)


@cache
def _files() -> dict[str, bytes]:
    """A request only picks from these, so no path of its making reaches the file system."""
    found = (path for path in _FOLDER.rglob("*") if path.suffix in _CONTENT_TYPES)
    return {path.relative_to(_FOLDER).as_posix(): path.read_bytes() for path in found}


def serve(path: str) -> Response:
    body = _files().get(path)
    if body is None:
        raise ApiError(404, f"The explorer has no file `{path}`.")
    headers = {"Content-Security-Policy": "; ".join(_POLICY), "Referrer-Policy": "no-referrer"}
    return respond(body, content_type=_CONTENT_TYPES[PurePosixPath(path).suffix], headers=headers)
