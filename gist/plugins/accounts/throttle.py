"""Slows down whoever keeps failing to sign in, and nobody else.

Failures are counted by where they come from, never by the user name alone: that would let any
stranger lock its owner out. The counts are in memory that forked workers share, so that more
workers don't allow more guesses.
"""

from __future__ import annotations

import ipaddress
import math
import mmap
import secrets
import struct
import time
from collections.abc import Hashable
from functools import lru_cache

from gist import ApiError

_SLOTS = 2**17
#: A key's hash, and when its failures will all be forgiven.
_SLOT = struct.Struct("qd")


class _Allowance:
    """For each key, `burst` failures at once, and then one in every `interval` seconds.

    A key that lands in another's slot replaces it, and of two failures in the same microsecond one
    may go uncounted. Both are too rare to help a guesser, and spare a lock that a killed worker
    could leave locked.
    """

    def __init__(self, burst: int, interval: float) -> None:
        self._credit = (burst - 1) * interval
        self._interval = interval
        self._salt = secrets.token_bytes(16)
        self._slots = mmap.mmap(-1, _SLOTS * _SLOT.size)

    def debt(self, key: Hashable) -> float:
        offset, hashed = self._place(key)
        holder, clear_at = _SLOT.unpack_from(self._slots, offset)
        return max(float(clear_at) - time.monotonic(), 0) if holder == hashed else 0

    def wait(self, key: Hashable) -> float:
        return self.debt(key) - self._credit

    def charge(self, key: Hashable) -> None:
        offset, hashed = self._place(key)
        slot = _SLOT.pack(hashed, time.monotonic() + self.debt(key) + self._interval)
        self._slots[offset : offset + _SLOT.size] = slot

    def _place(self, key: Hashable) -> tuple[int, int]:
        hashed = hash((self._salt, key))
        return hashed % _SLOTS * _SLOT.size, hashed


class Throttle:
    def __init__(self) -> None:
        self._by_name = _Allowance(burst=10, interval=5.0)
        self._by_source = _Allowance(burst=30, interval=2.0)
        self._overall = _Allowance(burst=100, interval=0.2)

    def admit(self, client: str, username: str, *, familiar: bool = False) -> None:
        """Raises a 429 if this client must wait before it tries this name.

        A `familiar` password, one that was right from this address before, isn't held up by
        failures for other names. So being refused tells that a guess is wrong, and counts as one.
        """
        source = _source(client)
        name = (source, username)
        wait = self._by_name.wait(name)
        if wait <= 0 and familiar:
            return
        source_wait = self._by_source.wait(source)
        # When many sources fail at once, one that hasn't is still let in.
        if self._by_source.debt(source):
            source_wait = max(source_wait, self._overall.wait(None))
        if wait <= 0 < source_wait:
            self._by_name.charge(name)
            wait = self._by_name.wait(name)
        if (seconds := math.ceil(max(wait, source_wait))) > 0:
            message = f"Too many failed sign-ins. Try again in {seconds} s."
            raise ApiError(429, message, headers={"Retry-After": str(seconds)})

    def count_failure(self, client: str, username: str) -> None:
        source = _source(client)
        self._by_name.charge((source, username))
        self._by_source.charge(source)
        if self._overall.wait(None) <= 0:
            self._overall.charge(None)


@lru_cache(maxsize=4096)
def _source(client: str) -> bytes:
    """Whoever has one IPv6 address has its whole /64."""
    try:
        found = ipaddress.ip_address(client)
    except ValueError:
        return b""  # A Unix socket has no address.
    found = getattr(found, "ipv4_mapped", None) or found
    return found.packed[:8] if isinstance(found, ipaddress.IPv6Address) else found.packed
