"""Points and periods in time.

An instant is a whole number of microseconds since 1970 in UTC. Unlike a timestamp column, that
has room for the two infinities and compares alike on every database.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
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


def valid_text(instant: Instant) -> str:
    """An instant of valid time, as in `2017-01-01 08:30:00.12+00`."""
    return _text(instant, " ", "+00")


def transaction_text(instant: Instant) -> str:
    """An instant of transaction time, as in `2017-01-01T08:30:00.12+00:00`."""
    return _text(instant, "T", "+00:00")


def _text(instant: Instant, separator: str, offset: str) -> str:
    if abs(instant) == INFINITY:
        return "infinity" if instant > 0 else "-infinity"
    text = (EPOCH + instant * MICROSECOND).isoformat(separator).removesuffix("+00:00")
    return (text.rstrip("0") if "." in text else text) + offset
