"""Slows down whoever keeps failing to sign in, and nobody else.

Failures are counted by where they come from, never by the user name alone: that would let any
stranger lock its owner out.
"""

from __future__ import annotations

import ipaddress
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable

from gist import ApiError, per_process
from gist.plugins.web.proxies import address

_MOST_COUNTED = 50_000


class _Allowance:
    """For each key, `burst` failures at once, and then one in every `interval` seconds."""

    def __init__(self, burst: int, interval: float) -> None:
        self._credit = (burst - 1) * interval
        self._interval = interval
        #: When each key's failures will all be forgiven.
        self._clear_at: OrderedDict[Hashable, float] = OrderedDict()

    def debt(self, key: Hashable) -> float:
        return max(self._clear_at.get(key, -math.inf) - time.monotonic(), 0)

    def wait(self, key: Hashable) -> float:
        return self.debt(key) - self._credit

    def charge(self, key: Hashable) -> None:
        self._clear_at[key] = time.monotonic() + self.debt(key) + self._interval
        self._clear_at.move_to_end(key)
        if len(self._clear_at) > _MOST_COUNTED:
            self._clear_at.popitem(last=False)


class Throttle:
    def __init__(self) -> None:
        self._by_name = _Allowance(burst=10, interval=5.0)
        self._by_source = _Allowance(burst=30, interval=2.0)
        self._overall = _Allowance(burst=100, interval=0.2)
        self._lock = per_process(threading.Lock)

    def admit(self, client: str, username: str) -> None:
        """Raises a 429 if this client must wait before it tries this name."""
        source = _source(client)
        waits = [self._by_name.wait((source, hash(username))), self._by_source.wait(source)]
        # When many sources fail at once, one that hasn't is still let in.
        if self._by_source.debt(source):
            waits.append(self._overall.wait(None))
        if (seconds := math.ceil(max(waits))) > 0:
            message = f"Too many failed sign-ins. Try again in {seconds} s."
            raise ApiError(429, message, headers={"Retry-After": str(seconds)})

    def count_failure(self, client: str, username: str) -> None:
        source = _source(client)
        with self._lock():
            self._by_name.charge((source, hash(username)))
            self._by_source.charge(source)
            if self._overall.wait(None) <= 0:
                self._overall.charge(None)


def _source(client: str) -> Hashable:
    """Whoever has one IPv6 address has its whole /64."""
    found = address(client)
    return found.packed[:8] if isinstance(found, ipaddress.IPv6Address) else found
