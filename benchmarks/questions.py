"""Facets and a streamed CSV, from Gist and from Datasette, which both serve the same file."""

import csv
import random
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from sqlite3 import connect
from statistics import median
from typing import Any

from .harness import Bench, BenchError, Call, Client, Side, Table, at_least, latency, same_rows
from .peers import datasette

_TARGET = 2
_COLUMNS = ("id", "name", "genre", "country", "year", "seconds", "price")
_FACETS = ("genre", "country", "year")
#: The first has no index, and the second has one on each column that is a facet.
_TABLES = ("plain", "indexed")
_GROUPS = "SELECT {0}, count(*) FROM {1} WHERE {0} NOTNULL GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 30"


def run(bench: Bench) -> Iterator[Table]:
    if "SQLite" not in bench.engines:
        return
    count, file = bench.size(100_000), bench.path("sqlite", "tracks.sqlite")
    _fill(file, count)
    settings = {"gist.reflect.url": f"sqlite:///{file}", "gist.public": "true"}
    rows = []
    with (
        bench.serve(bench.scratch("SQLite", "questions"), settings) as server,
        datasette.serve(bench, file) as peers,
    ):
        for table in _TABLES:
            for names in (_FACETS[:1], _FACETS):
                sides = _facets(Client(server), peers, table, names)
                same_rows(sides)
                title = f"facets of {', '.join(names)}; {table} table"
                alone = _alone(file, [_GROUPS.format(name, table) for name in names])
                rows.append(_row(title, latency(sides, bench.quick), alone))
        sides = _streams(Client(server), peers)
        _same_tables(sides, count)
        alone = _alone(file, ["SELECT * FROM plain"])
        rows.append(_row("the whole table as CSV", latency(sides, bench.quick), alone))
    header = ["request", "times as fast", "Gist, ms", "Datasette, ms", "the SQL alone, ms"]
    yield Table(f"Gist against Datasette, {count:,} rows", header, rows)


def _fill(file: Path, count: int) -> None:
    pick = random.Random(1).randrange
    tracks = [
        (
            n,
            f"Track {pick(10**9):x}, part {n % 7}",
            f"Genre {pick(1 + pick(25))}",
            f"Country {pick(1 + pick(200))}",
            1960 + pick(60),
            pick(600),
            pick(1, 500) / 100,
        )
        for n in range(1, count + 1)
    ]
    file.unlink(missing_ok=True)
    with closing(connect(file)) as connection, connection:
        for table in _TABLES:
            connection.execute(
                f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, name TEXT, genre TEXT,"
                " country TEXT, year INTEGER, seconds INTEGER, price REAL)"
            )
            connection.executemany(f"INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?, ?)", tracks)
        for name in _FACETS:
            connection.execute(f"CREATE INDEX by_{name} ON indexed ({name})")


def _facets(
    gist: Client, peers: Mapping[int, Client], table: str, names: tuple[str, ...]
) -> dict[str, Side]:
    """Each with a page of 50 rows."""

    def ours(answer: Any) -> Any:
        return [(each["value"], each["count"]) for name in names for each in answer["facets"][name]]

    def theirs(answer: Any) -> Any:
        found = answer["facet_results"]
        return [(each["value"], each["count"]) for name in names for each in found[name]["results"]]

    facets = "".join(f"&_facet={name}" for name in names)
    call = Call(f"/tracks/{table}.json?_size=50&_nosuggest=1&_nocount=1{facets}")
    return {
        "Gist": Side(gist, [Call(f"/api/{table}/gist?facets={','.join(names)}")], ours),
        **{f"Datasette {threads}": Side(peer, [call], theirs) for threads, peer in peers.items()},
    }


def _streams(gist: Client, peers: Mapping[int, Client]) -> dict[str, Side]:
    call = Call("/tracks/plain.csv?_stream=on&_size=max")
    return {
        "Gist": Side(gist, [Call(f"/api/plain/gist.csv?stream=true&fields={','.join(_COLUMNS)}")]),
        "Datasette": Side(peers[1], [call]),
    }


def _same_tables(sides: Mapping[str, Side], count: int) -> None:
    texts = (side.client.open(side.calls[0]).read().decode() for side in sides.values())
    ours, theirs = (list(csv.reader(text.splitlines())) for text in texts)
    if ours != theirs or len(ours) != count + 1:
        raise BenchError("Gist and Datasette stream different tables.")


def _alone(file: Path, statements: list[str]) -> float:
    """Milliseconds with no server: the median of five runs."""
    runs = []
    with closing(connect(file)) as connection:
        for _ in range(5):
            started = time.perf_counter()
            for statement in statements:
                deque(connection.execute(statement), maxlen=0)
            runs.append((time.perf_counter() - started) * 1000)
    return median(runs)


def _row(title: str, times: dict[str, float], alone: float) -> list[object]:
    ours = times.pop("Gist")
    theirs = min(times.values())
    return [title, at_least(theirs / ours, _TARGET), ours, theirs, alone]
