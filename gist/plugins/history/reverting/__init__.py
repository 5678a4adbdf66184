"""Undoes a revision, as a new one.

Each value is compared in three states: before the revision, after it, and today. What the revision
changed goes back, if today's value is still the one that it left. Otherwise that is a conflict.
The history itself is only written when the change ends, so its current versions stay today's.
"""

from __future__ import annotations

import sqlalchemy as sa

from gist import ApiError, Caller, Service
from gist.plugins.history.reverting.checks import check
from gist.plugins.history.reverting.members import revert_members
from gist.plugins.history.reverting.objects import revert_objects
from gist.plugins.history.reverting.undo import Outcome, Undo
from gist.plugins.history.tables import log, revisions, state
from gist.plugins.types import Change, InputError, Restorer, run_change, tuned_for_bulk


class _NotStored(ApiError):
    """Raising it undoes the change."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(409, "Nothing was stored.")
        self.outcome = outcome


def revert(service: Service, number: int, caller: Caller, *, dry_run: bool = False) -> Outcome:
    """Nothing is stored if the outcome has conflicts."""

    def work(change: Change) -> Outcome:
        connection = change.connection
        undo = Undo(connection, Restorer(change), _moment_of(connection, number))
        with tuned_for_bulk(connection):
            _run(undo)
        if dry_run or undo.outcome.conflict_count:
            raise _NotStored(undo.outcome)
        if change.touched:
            undo.outcome.revision = connection.execute(sa.select(state.c.revision)).scalar_one() + 1
        return undo.outcome

    try:
        return run_change(service, work, caller=caller, source=f"revert of revision {number}")
    except _NotStored as undone:
        return undone.outcome
    except InputError as error:
        raise ApiError(409, f"The {error}.") from None


def _moment_of(connection: sa.Connection, number: int) -> int:
    last = connection.execute(sa.select(state.c.revision)).scalar_one()
    if not 1 <= number <= last:
        raise ApiError(404, f"There is no revision {number}.")
    moment = connection.scalar(sa.select(revisions.c.moment).where(revisions.c.number == number))
    if moment is None:
        raise ApiError(404, f"Revision {number} was pruned, so it can't be reverted.")
    return int(moment)


def _run(undo: Undo) -> None:
    every = undo.restorer.shapes()
    shapes = undo.logged(every, log.c.moment == undo.moment)
    for shape in shapes:
        revert_objects(undo, shape)
        revert_members(undo, shape)
    check(undo, shapes, every)
    if not undo.outcome.conflict_count:
        undo.restorer.finish()
