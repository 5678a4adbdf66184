"""A load generator that costs little, as it shares the machine with the server.

It waits for the answers that are under way when its time is up. A tool that drops them, as wrk
does, would undercount a slow server in a short run.
"""

import re
import selectors
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NoReturn

from .processes import HOST
from .report import BenchError

_CONNECTIONS = 8
_LENGTH = re.compile(rb"\r\ncontent-length: *(\d+)", re.IGNORECASE)
_LAST_CHUNK = b"\r\n0\r\n\r\n"


def requests_per_second(port: int, requests: Iterator[bytes], seconds: float) -> float:
    """Keep every connection busy with one request at a time."""
    with selectors.DefaultSelector() as selector, ExitStack() as stack:
        for _ in range(_CONNECTIONS):
            connection = stack.enter_context(socket.create_connection((HOST, port)))
            selector.register(connection, selectors.EVENT_READ, (connection, bytearray()))
        answered, started = 0, time.perf_counter()
        for key in selector.get_map().values():
            key.data[0].sendall(next(requests))
        while selector.get_map():
            for key, _ in selector.select(60) or _give_up("The server does not answer."):
                connection, answer = key.data
                answer += connection.recv(1 << 16) or _give_up("The server hung up.")
                if not _is_complete(answer):
                    continue
                if not answer.startswith(b"HTTP/1.1 2"):
                    _give_up(f"A request failed under load: {bytes(answer[:900])!r}")
                answered += 1
                answer.clear()
                if time.perf_counter() - started < seconds:
                    connection.sendall(next(requests))
                else:
                    selector.unregister(connection)
        return answered / (time.perf_counter() - started)


def _is_complete(answer: bytearray) -> bool:
    end_of_head = answer.find(b"\r\n\r\n")
    if end_of_head < 0:
        return False
    if length := _LENGTH.search(answer, 0, end_of_head):
        return len(answer) >= end_of_head + 4 + int(length[1])
    # The bodies are JSON on one line, so nothing in them looks like this.
    return answer.endswith(_LAST_CHUNK)


def _give_up(reason: str) -> NoReturn:
    raise BenchError(reason)
