"""Points and periods in time.

An instant is a whole number of microseconds since 1970 in UTC. Unlike a timestamp column, that
has room for the two infinities and compares alike on every database.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import TypeAlias

Instant: TypeAlias = int

INFINITY: Instant = 2**62
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)

_STOPPED_AT: ContextVar[Instant | None] = ContextVar("stopped_at", default=None)


@dataclass(frozen=True, slots=True)
class Period:
    """The time from `start`, included, to `end`, excluded."""

    start: Instant
    end: Instant

    @classmethod
    def at(cls, instant: Instant) -> "Period":
        """The shortest period that holds `instant`, so that a snapshot is just another window."""
        return cls(instant, instant + 1)


def now() -> Instant:
    return _STOPPED_AT.get() or time.time_ns() // 1000


@contextmanager
def stopped_clock() -> Iterator[None]:
    """Within this, `now` is one instant, as it is within a transaction of PostgreSQL's."""
    token = _STOPPED_AT.set(now())
    try:
        yield
    finally:
        _STOPPED_AT.reset(token)


def instant_of(moment: datetime) -> Instant:
    return (moment - EPOCH) // MICROSECOND


@lru_cache(maxsize=4096)  # The entries of an answer mostly share their bounds.
def valid_text(instant: Instant, zone: tzinfo = UTC) -> str:
    """An instant of valid time, as in `2017-01-01 08:30:00.12+00`."""
    return _text(instant, " ", zone).removesuffix(":00")


def transaction_text(instant: Instant, zone: tzinfo = UTC) -> str:
    """An instant of transaction time, as in `2017-01-01T08:30:00.12+00:00`."""
    return _text(instant, "T", zone)


def _text(instant: Instant, separator: str, zone: tzinfo) -> str:
    if abs(instant) == INFINITY:
        return "infinity" if instant > 0 else "-infinity"
    moment = EPOCH + instant * MICROSECOND
    if zone is not UTC:
        with suppress(OverflowError):  # Its date there would be in the year 0 or 10000.
            moment = moment.astimezone(zone)
    text = moment.isoformat(separator)
    return text[:26].rstrip("0") + text[26:] if moment.microsecond else text
