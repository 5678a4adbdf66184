"""Requests, and a plain client for sending them one at a time."""

from base64 import b64encode
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPResponse
from typing import Any
from urllib.parse import quote

import msgspec

from .processes import HOST, Server
from .report import BenchError


@dataclass(frozen=True)
class Call:
    """A request. What a URL cannot hold is escaped; `body` is sent as JSON unless it is None."""

    path: str
    method: str = "GET"
    body: Any = None
    media_type: str = "application/json"
    #: An ETag to send as `If-None-Match`. The answer must then be a 304.
    held: str | None = None

    @property
    def target(self) -> str:
        return quote(self.path, safe="/?&=:,%+~!$*@()[]")

    @property
    def content(self) -> bytes:
        return b"" if self.body is None else msgspec.json.encode(self.body)


class Client:
    """One kept-alive connection to a server. An unexpected status is an error."""

    def __init__(
        self, server: Server, credentials: tuple[str, str] | None = None, host: str = ""
    ) -> None:
        self.server = server
        self._connection = HTTPConnection(HOST, server.port, timeout=600)
        self._headers = {"Host": host or f"{HOST}:{server.port}"}
        if credentials:
            self._headers["Authorization"] = (
                f"Basic {b64encode(':'.join(credentials).encode()).decode()}"
            )

    def headers(self, call: Call) -> dict[str, str]:
        if call.held:
            return {**self._headers, "If-None-Match": call.held}
        if call.body is None:
            return self._headers
        length = str(len(call.content))
        return {**self._headers, "Content-Type": call.media_type, "Content-Length": length}

    def open(self, call: Call) -> HTTPResponse:
        """The answer, whose body must be read to its end before the next call."""
        try:
            response = self._send(call)
        except ConnectionError:
            # Servers hang up on a connection that has been idle.
            self._connection.close()
            try:
                response = self._send(call)
            except ConnectionError:
                raise BenchError(
                    f"The server for {call.path[:80]} is gone. See .bench/logs."
                ) from None
        if response.status != 304 if call.held else response.status >= 300:
            raise BenchError(
                f"{call.method} {call.path[:300]} gave {response.status}: {response.read()[:600]!r}"
            )
        return response

    def json(self, call: Call | str) -> Any:
        return msgspec.json.decode(self.open(Call(call) if isinstance(call, str) else call).read())

    def _send(self, call: Call) -> HTTPResponse:
        self._connection.request(call.method, call.target, call.content or None, self.headers(call))
        return self._connection.getresponse()
