"""Turns each change of the metadata into a dated revision."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

from gist import ApiError, DatabaseReady, TablesCreated
from gist.plugins.history.moments import BEGINNING, first_of, instant_of, last_of, spell
from gist.plugins.history.recording import record
from gist.plugins.history.tables import revisions, state
from gist.plugins.types import (
    ALWAYS,
    Change,
    ChangeBegun,
    ChangeWritten,
    last_change,
    now,
    run_change,
)

CATCH_UP = "changes made while history was off"

_STANDING = sa.select(
    state,
    sa.func.coalesce(sa.select(last_change.c.number).scalar_subquery(), 0).label("changes"),
    sa.select(last_change.c.time).scalar_subquery().label("changed_at"),
)


def _standing(connection: sa.Connection) -> Any:
    """Another plugin may add its first objects before we are told that our tables are new."""
    if standing := connection.execute(_STANDING).first():
        return standing
    connection.execute(state.insert().values(revision=0, latest=BEGINNING, horizon=BEGINNING))
    return connection.execute(_STANDING).one()


def set_up(event: TablesCreated) -> None:
    if event.name == "history":
        _catch_up(event.connection)


def resume(event: DatabaseReady) -> None:
    """Looking first, without the lock, lets a process start while an import is running."""
    with event.service.database.read() as connection:
        standing = connection.execute(_STANDING).one()
    if standing.seen != standing.changes:
        # Every change begins by catching up.
        run_change(event.service, lambda _: None, caller=None, source=CATCH_UP)


def begin(event: ChangeBegun) -> None:
    connection, at = event.change.connection, event.change.at
    _catch_up(connection)
    if at is None or event.change.is_first:
        return
    standing, date = connection.execute(_STANDING).one(), spell(first_of(at))
    if first_of(at) > first_of(now()):
        raise ApiError(409, f"The date {date} is in the future.")
    if last_of(at) < standing.horizon:
        begins = f"{spell(standing.horizon)}, where the history begins"
        raise ApiError(409, f"The date {date} is before {begins}.")
    if last_of(at) < standing.latest:
        revised = connection.scalar(sa.select(sa.func.max(revisions.c.moment)))
        what = "revision" if revised == standing.latest else "dated import"
        latest = f"the latest {what}, of {spell(standing.latest)}"
        raise ApiError(409, f"The date {date} is before {latest}. Import the oldest file first.")


def finish(event: ChangeWritten) -> None:
    change = event.change
    if change.touched:
        _record_change(change)
    if change.at and not change.is_first:
        # Also a file that changed nothing says how things stood on its date.
        moment = first_of(change.at)
        change.connection.execute(
            state.update().where(state.c.latest < moment).values(latest=moment)
        )


def _record_change(change: Change) -> None:
    standing = change.connection.execute(_STANDING).one()
    if change.is_first:
        record(change.connection, BEGINNING, change)
        change.connection.execute(state.update().values(seen=standing.changes))
        return
    if change.at:
        moment = first_of(change.at)
    else:
        # A millisecond of its own, whatever the clock does, so that `asOf` can single it out.
        moment = max(first_of(now()), last_of(instant_of(standing.latest)) + 1)
    _revise(change.connection, standing, moment, change, change.user, change.source)


def _catch_up(connection: sa.Connection) -> None:
    standing = _standing(connection)
    if standing.seen == standing.changes:
        return
    # Of what happened unseen, we only know that it was over with the last change.
    over = first_of(standing.changed_at) if standing.changed_at else BEGINNING
    if standing.seen is None or standing.changed_at == ALWAYS:
        record(connection, BEGINNING, None)
        connection.execute(state.update().values(seen=standing.changes, horizon=over))
    else:
        _revise(connection, standing, over, None, None, CATCH_UP)


def _revise(
    connection: sa.Connection,
    standing: Any,
    earliest: int,
    change: Change | None,
    user: str | None,
    source: str,
) -> None:
    moment = max(earliest, standing.latest + 1, standing.horizon)
    reached = {"seen": standing.changes}
    if record(connection, moment, change):
        number = standing.revision + 1
        connection.execute(
            revisions.insert().values(moment=moment, number=number, user=user, source=source)
        )
        reached |= {"revision": number, "latest": moment}
    connection.execute(state.update().values(reached))
