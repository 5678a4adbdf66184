"""Which state of the data an answer was made of.

A stamp is a text that is replaced whenever the data changes, and never comes back. A type that has
one names it in its `traits`, as a SQL expression. A page fetches it along with its rows, so that
both are of the same state, whichever replica answers and whatever is written meanwhile.
"""

from __future__ import annotations

from contextvars import ContextVar
from dataclasses import dataclass, field

#: The name of the trait.
STAMP = "gist.stamp"


@dataclass(slots=True)
class Sources:
    """What has gone into an answer so far."""

    #: None stands for something that can change by itself, such as the clock.
    stamps: set[str | None] = field(default_factory=set)
    #: How many statements have run.
    reads: int = 0
    #: How many of those fetched a page, and with it a stamp.
    pages: int = 0

    def stamp(self, earlier: str | None) -> str | None:
        """The one stamp that all of it had, if any. `earlier` is from before the first read."""
        if len(self.stamps) != 1 or not self.pages:
            return None
        (stamp,) = self.stamps
        # A read without a stamp saw the page's state only if nothing has changed since `earlier`.
        return stamp if self.reads == self.pages or stamp == earlier else None


#: Set while a view makes an answer whose tag may carry a stamp.
sources: ContextVar[Sources | None] = ContextVar("sources", default=None)


def note_read() -> None:
    if found := sources.get():
        found.reads += 1


def note_page(stamp: str | None) -> None:
    if found := sources.get():
        found.stamps.add(stamp)
        found.pages += 1


def note_source(stamp: str | None) -> None:
    """The answer depends on something that was read at this stamp or, with None, that has none."""
    if found := sources.get():
        found.stamps.add(stamp)
