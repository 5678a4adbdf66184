"""Pulls on a schedule, from one of the processes that serve a database.

Each has a thread that tries to claim the next pull, by moving the date in one row. Unlike a lock,
that holds no connection, so it works through a pooler. The claim of a process that dies runs out.
"""

from __future__ import annotations

import logging
import secrets
import threading
import time
from dataclasses import replace
from datetime import timedelta

import sqlalchemy as sa

from gist import GistError, Service, per_process
from gist.plugins.pull.options import Options, Schedule, authorization, chosen_shapes
from gist.plugins.pull.state import read_status, require_source
from gist.plugins.pull.tables import status
from gist.plugins.types import now

log = logging.getLogger("gist.pull")

_LOOK_SECONDS = 5.0
_RENEW_SECONDS = 15.0


class Follower:
    def __init__(self, service: Service, options: Options, schedule: Schedule) -> None:
        self._service, self._interval = service, schedule.interval
        self._options = replace(options, full_after=schedule.full_interval)
        #: A claim outlasts the longest silence of the source: to connect, and then to answer.
        self._claim_seconds = 2 * (options.timeout + _RENEW_SECONDS)
        self._started = per_process(threading.Lock)

    def check(self, _event: object) -> None:
        chosen_shapes(self._options.types)
        require_source(read_status(self._service).url, self._options.url)

    def start(self, _event: object) -> None:
        """Only the first call in each process does anything."""
        if self._started().acquire(blocking=False):
            threading.Thread(target=self._follow, name="gist-pull", daemon=True).start()

    def _follow(self) -> None:
        while True:
            try:
                self._pull_if_due()
            except GistError as error:
                log.error("The pull failed: %s", error)
            except Exception:
                log.exception("The pull failed.")
            time.sleep(min(self._interval, _LOOK_SECONDS))

    def _pull_if_due(self) -> None:
        due, name = read_status(self._service).due, secrets.token_hex(8)
        # A date further off than any that we would set comes from a longer interval of before.
        furthest = timedelta(seconds=max(self._interval, self._claim_seconds) + 60)
        if due and now() < due < now() + furthest:
            return
        if not self._postpone(status.c.due.is_not_distinct_from(due), name, self._claim_seconds):
            return
        ours, renewed = status.c.claimed_by == name, time.monotonic()

        def keep_alive() -> None:
            nonlocal renewed
            if time.monotonic() - renewed > _RENEW_SECONDS:
                if not self._postpone(ours, name, self._claim_seconds):
                    raise GistError("Another process has taken it over.")
                renewed = time.monotonic()

        try:
            from gist.plugins.pull.pulling import Pull  # It imports the HTTP client.

            pull = Pull(self._service, self._options, keep_alive=keep_alive)
            outcome = pull.run(authorization(self._options.user))
            for warning in outcome.warnings:
                log.warning("%s", warning)
            log.info("Pulled %s: %s", self._options.url, outcome)
        finally:
            self._postpone(ours, name, self._interval)

    def _postpone(self, condition: sa.ColumnElement[bool], name: str, seconds: float) -> bool:
        def work(connection: sa.Connection) -> bool:
            values = {"due": now() + timedelta(seconds=seconds), "claimed_by": name}
            return bool(
                connection.execute(status.update().where(condition).values(values)).rowcount
            )

        return self._service.database.write(work)
