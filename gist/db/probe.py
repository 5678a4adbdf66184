"""Asks whether the database answers, without waiting for ever on one that is frozen."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait

from gist.db.faults import unavailable
from gist.db.forks import per_process

_WAIT_SECONDS = 2.0
#: A connection may hang for good, as after a failover, so in time another is tried.
_GIVE_UP_SECONDS = 15.0


class Probe:
    """Callers share the question under way. Once that is overdue they are refused at once."""

    def __init__(self, ask: Callable[[], None]) -> None:
        self._ask = ask
        self._lock = per_process(threading.Lock)
        self._latest = per_process(lambda: [(0.0, _answered())])

    def run(self) -> None:
        with self._lock():
            started, answer = self._latest()[0]
            if answer.done() or time.monotonic() > started + _GIVE_UP_SECONDS:
                started, answer = time.monotonic(), Future()
                threading.Thread(target=self._answer, args=[answer], daemon=True).start()
                self._latest()[0] = started, answer
        if not wait([answer], max(0, started + _WAIT_SECONDS - time.monotonic())).done:
            raise unavailable(f"no answer within {_WAIT_SECONDS:g} seconds")
        answer.result()

    def _answer(self, answer: Future[None]) -> None:
        try:
            self._ask()
        except Exception as error:
            answer.set_exception(error)
        else:
            answer.set_result(None)


def _answered() -> Future[None]:
    answer: Future[None] = Future()
    answer.set_result(None)
    return answer
