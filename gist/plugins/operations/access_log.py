"""A line for each request, with an id that the response carries too."""

from __future__ import annotations

import itertools
import logging
import re
import secrets
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from pyramid.response import Response

from gist import Request, per_process

log = logging.getLogger("gist.access")

_GIVEN_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_PLAIN = re.compile(r"[\w./@:-]*", re.ASCII)
_LONGEST = 500
_LINE = "%s %s %s %s %s %s %.1fms"


def _printable(text: str, encoding: str = "utf-8") -> str:
    """Nothing that a client sends can start a new line or a new column."""
    text = text[:_LONGEST]
    return text if _PLAIN.fullmatch(text) else quote(text, "/@:", encoding, errors="replace")


def tween(handler: Callable[[Request], Response], _: Any) -> Callable[[Request], Response]:
    numbering = per_process(lambda: (secrets.token_hex(4), itertools.count(1)))

    def logged(request: Request) -> Response:
        started, environ = time.perf_counter(), request.environ
        id_ = environ.get("HTTP_X_REQUEST_ID", "")
        if not (id_ and _GIVEN_ID.fullmatch(id_)):
            process, numbers = numbering()
            id_ = f"{process}-{next(numbers)}"
        response = handler(request)
        response.headerlist.append(("X-Request-ID", id_))
        if log.isEnabledFor(logging.INFO):
            # Only a caller who did sign in is named: a failed name may be a mistyped password.
            # The query string is left out for a like reason.
            caller = vars(request).get("caller")
            values = (
                id_,
                _printable(environ.get("REMOTE_ADDR", "-")),
                _printable(caller.username) if caller else "-",
                _printable(environ["REQUEST_METHOD"]),
                _printable(environ.get("PATH_INFO", ""), "latin-1"),
                response.status[:3],
                (time.perf_counter() - started) * 1000,
            )
            # `log.info` would walk the stack to find this line.
            log.handle(log.makeRecord(log.name, logging.INFO, __name__, 0, _LINE, values, None))
        return response

    return logged
