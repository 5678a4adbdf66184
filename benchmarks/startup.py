"""From the command to the first answer, beside `datasette serve`."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from statistics import median

from .harness import (
    ADMIN,
    Bench,
    BenchError,
    Client,
    Database,
    Engine,
    Server,
    Table,
    at_most,
    note,
)
from .peers import datasette

_UNITS = 1000
_MOST_RATIO = 1.25
_SAME_FILE, _EMPTY_FILE = "Datasette, the same file", "Datasette, an empty file"

#: The seconds until the first answer, and the peak memory by then.
Start = tuple[float, float]


def run(bench: Bench) -> Iterator[Table]:
    same = bench.scratch("SQLite", "startup_peer", like=bench.country("SQLite", _UNITS))
    empty = bench.scratch("SQLite", "startup_empty")
    empty.sql("VACUUM")
    units = "/startup_peer/dhis2_organisation_unit.json?_shape=array&_size=50"
    sides: dict[str, Callable[[], Start]] = {
        _SAME_FILE: partial(_first_answer, datasette.command(bench, same), units),
        _EMPTY_FILE: partial(_first_answer, datasette.command(bench, empty), "/.json"),
    }
    for engine in bench.engines:
        sides[f"Gist, {engine}, existing"] = partial(_gist, bench, bench.country(engine, _UNITS))
        sides[f"Gist, {engine}, new"] = partial(_gist_on_new, bench, engine)

    runs = []
    # The first round is not counted, since it compiles modules and fills the system's caches.
    for number in range(2 if bench.quick else 6):
        note(f"round {number}")
        runs.append({name: start() for name, start in sides.items()})
    seconds = {name: median(run[name][0] for run in runs[1:]) for name in sides}
    rows = [
        [
            name,
            seconds[name],
            at_most(seconds[name] / seconds[_SAME_FILE], _MOST_RATIO),
            runs[-1][name][1],
        ]
        for name in sides
    ]
    header = ["server and database", "seconds", "times Datasette's", "peak MB"]
    yield Table("From the command to the first answer", header, rows)


def _gist(bench: Bench, database: Database) -> Start:
    """The answer is to someone who signs in, and so includes checking a password."""
    return _first_answer(partial(bench.serve, database), "/api/organisationUnits/gist", ADMIN)


def _gist_on_new(bench: Bench, engine: Engine) -> Start:
    return _gist(bench, bench.scratch(engine, "startup"))


def _first_answer(
    serve: Callable[[], AbstractContextManager[Server]],
    path: str,
    credentials: tuple[str, str] | None = None,
) -> Start:
    started = time.perf_counter()
    with serve() as server:
        if not Client(server, credentials).json(path):
            raise BenchError(f"{path} answered with nothing.")
        return time.perf_counter() - started, server.peak_megabytes()
