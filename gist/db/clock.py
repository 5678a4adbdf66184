"""Time limits that the client keeps: SQLite has none, and a frozen PostgreSQL keeps none."""

from __future__ import annotations

import math
import socket
import threading
import time
from contextlib import suppress
from typing import Any

from gist.db.forks import per_process
from gist.db.long_patterns import fits
from gist.db.patterns import fold

_STEPS_BETWEEN_CHECKS = 500_000
_SECONDS_BETWEEN_CHECKS = 0.05
#: How long after its own time limit PostgreSQL may take to say so.
_GRACE_SECONDS = 5.0
_CLOCK = "gist.clock"


class Clock:
    """One connection's deadline, which a thread watches. It stops when its `with` block ends."""

    def __init__(self, driver: Any) -> None:
        self._driver = driver
        self._deadline = math.inf

    def start(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        _watcher().add(self)

    def unwatch(self) -> None:
        _watcher().discard(self)

    def expired(self) -> bool:
        return time.monotonic() > self._deadline

    def interrupt(self) -> None:
        raise NotImplementedError

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: Any, error: BaseException | None, __: Any) -> None:
        self.unwatch()
        self._deadline = math.inf


class ServerClock(Clock):
    """Hangs up on a server that is silent for longer than any statement may take."""

    def start(self, seconds: float) -> None:
        super().start(seconds + _GRACE_SECONDS)

    def interrupt(self) -> None:
        with socket.socket(fileno=socket.dup(self._driver.fileno())) as link:
            link.shutdown(socket.SHUT_RDWR)


class SqliteClock(Clock):
    """SQLite also looks at it every so many steps, which covers rows that are fetched later.

    Counting steps alone is not enough, since one step on a large value can take long.
    """

    _counts_steps = False

    def start(self, seconds: float) -> None:
        if not self._counts_steps:
            self._driver.set_progress_handler(self.expired, _STEPS_BETWEEN_CHECKS)
            self._counts_steps = True
        super().start(seconds)

    def interrupt(self) -> None:
        self._driver.interrupt()

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        cause: Any = getattr(error, "orig", error)
        # SQLite hides why a function failed.
        if error and self.expired() and "user-defined function" in str(cause):
            cause.sqlite_errorname = "SQLITE_INTERRUPT"
        super().__exit__(kind, error, traceback)


def equip(driver: Any, info: dict[Any, Any]) -> Clock:
    """Give a SQLite connection our SQL functions and a clock, once."""
    clock: Clock | None = info.get(_CLOCK)
    if clock is None:
        clock = info[_CLOCK] = SqliteClock(driver)
        expired = clock.expired
        driver.create_function("gist_fold", 1, _fold_text, deterministic=True)
        driver.create_function("gist_fits", 2, lambda text, spelt: fits(text, spelt, expired))
    return clock


def _fold_text(value: Any) -> Any:
    return fold(value) if isinstance(value, str) else value


class _Watcher:
    """Its thread lives only while there is something to watch."""

    def __init__(self) -> None:
        # Reentrant, since the garbage collector may close a stream at any point.
        self._lock = threading.RLock()
        self._clocks: set[Clock] = set()
        self._running = self._used = False

    def add(self, clock: Clock) -> None:
        with self._lock:
            self._clocks.add(clock)
            self._used = True
            if not self._running:
                threading.Thread(target=self._run, name="gist-clock", daemon=True).start()
                self._running = True

    def discard(self, clock: Clock) -> None:
        with self._lock:
            self._clocks.discard(clock)

    def _run(self) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
            with self._lock:
                if not self._clocks and not self._used:
                    self._running = False
                    return
                self._used = False
                for clock in filter(Clock.expired, list(self._clocks)):
                    with suppress(Exception):  # The connection was closed meanwhile.
                        clock.interrupt()


_watcher = per_process(_Watcher)
