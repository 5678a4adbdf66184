"""Answers `asOf`, as far back as the history goes, and trims that."""

from __future__ import annotations

import time
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from gist import ApiError, Expression, GistError, Service, derive
from gist.plugins.history.moments import BEGINNING, first_of, last_of, spell
from gist.plugins.history.tables import holds_at, log, revisions, state, versions
from gist.plugins.types import Change, now, run_change, stamp

#: How long a process trusts what it read of the horizon, which another may move.
_FRESH_SECONDS = 1.0


class Past:
    def __init__(self, service: Service) -> None:
        self._service = service
        #: The horizon, and the stamp at which it was read.
        self._known: tuple[int, str | None] = BEGINNING, None
        self._read_at = -_FRESH_SECONDS

    def table(self, table: sa.Table, instant: Expression) -> sa.FromClause | None:
        if table not in versions:
            return None
        version, moment = versions[table].alias(), derive(instant, self.moment, sa.BigInteger)
        columns = (version.c[column.key] for column in table.c)
        return sa.select(*columns).where(holds_at(version, moment)).subquery()

    def moment(self, instant: datetime) -> int:
        """The moment to read the tables at. Before the horizon, a 400."""
        if (started := time.monotonic()) - self._read_at >= _FRESH_SECONDS:
            with self._service.database.read() as connection:
                horizon, read_with = connection.execute(sa.select(state.c.horizon, stamp)).one()
            self._known, self._read_at = (horizon, read_with), started
        horizon, read_with = self._known
        # If the horizon has moved since, this answer must not be signed as current.
        self._service.registry.gist_tags.note(read_with)
        if (moment := last_of(instant)) < horizon:
            begins = spell(horizon)
            raise ApiError(400, f"The history begins at {begins}, which is after {spell(moment)}.")
        return moment


@dataclass(frozen=True)
class Pruned:
    revisions: int = 0
    versions: int = 0


def prune(service: Service, before: datetime) -> Pruned:
    """Forget what was over before this date. Answers as of the date itself stay as they are."""
    horizon = first_of(before)
    if horizon > first_of(now()):
        raise GistError(f"The date {spell(horizon)} is in the future.")
    old = revisions.c.moment < horizon

    def move_horizon(change: Change) -> bool:
        run = change.connection.execute
        if has_old := bool(run(sa.select(sa.exists().where(old))).scalar()):
            run(state.update().where(state.c.horizon < horizon).values(horizon=horizon))
        return has_old

    def delete(change: Change) -> Pruned:
        run = change.connection.execute
        run(log.delete().where(log.c.moment < horizon))
        ended = (table.delete().where(table.c.until < horizon) for table in versions.values())
        return Pruned(
            revisions=run(revisions.delete().where(old)).rowcount,
            versions=sum(run(statement).rowcount for statement in ended),
        )

    if not run_change(service, move_horizon, caller=None, source="prune"):
        return Pruned()
    # Every server must refuse the older dates before their rows go, or it would answer wrongly.
    time.sleep(_FRESH_SECONDS * 1.25)
    return run_change(service, delete, caller=None, source="prune")
