"""Throughput and latency. Sides take turns, so that a slow moment of the machine hits them all."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, zip_longest
from statistics import median
from typing import Any, TypeVar

from .client import Call, Client
from .load import requests_per_second
from .report import BenchError

Key = TypeVar("Key")


@dataclass(frozen=True)
class Side:
    """A server, as some user, and the requests to send it. They are repeated as needed."""

    client: Client
    calls: Sequence[Call]
    #: Takes the rows out of an answer, in a form that other sides' rows can be compared with.
    rows: Callable[[Any], Any] = lambda answer: answer


def same_rows(sides: Mapping[Key, Side]) -> None:
    """Stop the run unless all sides answer their first 20 requests alike, and with something."""
    (first, reference), *others = sides.items()
    for turn, call in enumerate(reference.calls[:20]):
        expected = reference.rows(reference.client.json(call))
        if not expected:
            raise BenchError(f"{first} has no rows for {call.path}")
        for name, side in others:
            found = side.rows(side.client.json(side.calls[turn]))
            if found != expected:
                ours, theirs = next(
                    (pair for pair in zip_longest(expected, found) if pair[0] != pair[1]),
                    (expected, found),
                )
                raise BenchError(f"For {call.path}\n{first} has {ours}\n{name} has {theirs}")


def throughput(sides: Mapping[Key, Side], quick: bool) -> dict[Key, float]:
    """Requests a second over 8 connections: the median of five runs, after one to warm up."""
    rounds, seconds = (1, 0.3) if quick else (5, 1.2)
    requests = {
        key: cycle([_on_the_wire(side.client, call) for call in side.calls])
        for key, side in sides.items()
    }

    def rate(key: Key) -> float:
        return requests_per_second(sides[key].client.server.port, requests[key], seconds)

    _, *runs = ({key: rate(key) for key in sides} for _ in range(1 + rounds))
    return {key: median(run[key] for run in runs) for key in sides}


def _on_the_wire(client: Client, call: Call) -> bytes:
    headers = "".join(f"{name}: {value}\r\n" for name, value in client.headers(call).items())
    return f"{call.method} {call.target} HTTP/1.1\r\n{headers}\r\n".encode() + call.content


def latency(sides: Mapping[Key, Side], quick: bool) -> dict[Key, float]:
    """Milliseconds for one request at a time: the median of 300, or of what fits in 3 seconds."""
    most, patience = (20, 0.5) if quick else (300, 3.0)
    for side in sides.values():
        _time(side, -1)
    runs: list[dict[Key, float]] = []
    deadline = time.monotonic() + patience
    while len(runs) < 5 or (len(runs) < most and time.monotonic() < deadline):
        runs.append({key: _time(side, len(runs)) for key, side in sides.items()})
    return {key: median(run[key] for run in runs) for key in sides}


def _time(side: Side, turn: int) -> float:
    call = side.calls[turn % len(side.calls)]
    started = time.perf_counter()
    side.client.open(call).read()
    return (time.perf_counter() - started) * 1000
