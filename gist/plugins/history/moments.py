"""A moment is a point in the history, as an integer: microseconds since the year 1.

Dates are kept to the millisecond. The last three digits tell apart revisions of the same date.
"""

from __future__ import annotations

from datetime import UTC, datetime, timedelta

#: Since when there is what a database started with, and until when there is what is current.
BEGINNING = 0
NEVER = 2**62

_MILLISECOND = timedelta(milliseconds=1)
_PER_MILLISECOND = 1000


def first_of(instant: datetime) -> int:
    """The moment of the first revision with this date."""
    if instant.tzinfo:
        instant = instant.astimezone(UTC).replace(tzinfo=None)
    return (instant - datetime.min) // _MILLISECOND * _PER_MILLISECOND


def last_of(instant: datetime) -> int:
    """The moment at which every revision with this date has happened."""
    return first_of(instant) + _PER_MILLISECOND - 1


def instant_of(moment: int) -> datetime:
    return datetime.min + moment // _PER_MILLISECOND * _MILLISECOND


def spell(moment: int) -> str:
    return instant_of(moment).isoformat(timespec="milliseconds")
