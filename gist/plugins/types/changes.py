"""A change: one transaction on the metadata, under a lock, with events for other plugins."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gist import Caller, ColumnsAdded, Service, TablesCreated
from gist.plugins.types.tables import last_change

T = TypeVar("T")

#: The date of what a database starts with. It is there at every date that can be asked about.
ALWAYS = datetime.min

_LOCK = sa.select(sa.func.pg_advisory_xact_lock(0x64686973))
_COUNT = last_change.update().values(number=last_change.c.number + 1)
_RENEW = last_change.update()


@dataclass(frozen=True)
class Change:
    service: Service
    connection: sa.Connection
    #: Whose rights apply. None for Gist itself, which may do everything.
    caller: Caller | None
    #: What it came from, such as a file's name.
    source: str
    #: The date that it was given, if it is not to be dated now.
    at: datetime | None
    #: By table, the `pk` of each object that was made, changed or deleted. `touch` adds to it.
    touched: defaultdict[sa.Table, set[int]] = field(default_factory=lambda: defaultdict(set))
    #: The tables in which an object came or went, or changed in more than its own row.
    beyond_rows: set[sa.Table] = field(default_factory=set)

    @property
    def user(self) -> str | None:
        return self.caller.id if self.caller else None

    @property
    def is_first(self) -> bool:
        """Whether it adds what the database starts with, which makes no revision."""
        return self.caller is None and self.at == ALWAYS

    def touch(self, table: sa.Table, pks: Collection[int], *, only_rows: bool = False) -> None:
        """Note changed objects. With `only_rows`, their links and side rows are as they were."""
        if pks:
            self.touched[table].update(pks)
            if not only_rows:
                self.beyond_rows.add(table)


@dataclass(frozen=True)
class ChangeBegun:
    """The lock is held and nothing is written yet. A subscriber may refuse by raising."""

    change: Change


@dataclass(frozen=True)
class ChangeWritten:
    """All is written, and the transaction is still open."""

    change: Change


@dataclass(frozen=True)
class ChangeCommitted:
    change: Change


@dataclass
class PasswordGiven:
    """A user came with a password. Whoever stores it says whether it is a new one."""

    change: Change
    user_pk: int
    password: str = field(repr=False)
    changed: bool = False


def run_change(
    service: Service,
    work: Callable[[Change], T],
    *,
    caller: Caller | None,
    source: str,
    at: datetime | None = None,
) -> T:
    """Run `work` as one revision. If it raises, nothing is stored.

    Changes run one at a time, so what `work` reads stays true until it ends. It is run again if
    the transaction conflicts with another.
    """

    def attempt(session: Session) -> T:
        change = Change(service, session.connection(), caller, source, at)
        result = _run(change, work)
        # Within a write view, the commit comes only when the view has returned.
        transaction = session.info["transaction_manager"].get()
        transaction.addAfterCommitHook(_announce, (change,))
        return result

    return service.database.write_session(attempt)


def _announce(committed: bool, change: Change) -> None:
    if committed:
        change.service.registry.notify(ChangeCommitted(change))


def run_first_change(event: TablesCreated, work: Callable[[Change], object]) -> None:
    """Add the objects that new tables start with, in the transaction that creates the tables."""
    # A plugin that is switched on later adds its objects to a database that has a past.
    has_past = event.connection.scalar(sa.select(last_change.c.time)) not in (None, ALWAYS)
    source, at = f"the plugin {event.name}", None if has_past else ALWAYS
    _run(Change(event.service, event.connection, None, source, at), work)


def _run(change: Change, work: Callable[[Change], T]) -> T:
    connection, notify = change.connection, change.service.registry.notify
    if connection.dialect.name != "sqlite":
        connection.execute(_LOCK)
    notify(ChangeBegun(change))
    result = work(change)
    if change.touched:
        values = {"time": change.at or now(), **_new_stamp()}
        if not connection.execute(_COUNT, values).rowcount:
            connection.execute(last_change.insert().values(number=1, **values))
    else:
        # Forgetting a pull or pruning the history touches no object, yet changes answers.
        connection.execute(_RENEW, _new_stamp())
    notify(ChangeWritten(change))
    return result


def stamp_upgrade(event: ColumnsAdded) -> None:
    """A migration may change objects, and a database of release 1 has no stamp yet."""
    event.connection.execute(_RENEW, _new_stamp())


def _new_stamp() -> dict[str, str]:
    return {"stamp": secrets.token_hex(16)}


def now() -> datetime:
    """The present as dates are stored: UTC, to the millisecond."""
    instant = datetime.now(UTC).replace(tzinfo=None)
    return instant.replace(microsecond=instant.microsecond // 1000 * 1000)
