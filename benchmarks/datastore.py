"""The data store against Kinto, on PostgreSQL: reading a key, writing a key, a filtered query."""

from collections.abc import Iterator
from random import Random
from typing import Any

from .harness import (
    PASSWORD,
    Bench,
    Call,
    Client,
    Side,
    Table,
    at_least,
    note,
    same_rows,
    throughput,
)
from .peers import kinto

_TARGET = 2
_SHELVES = 20
_READ = "stock"
# Kinto refuses one of two writes that reach a collection in the same millisecond, so writes that
# follow each other go to different ones.
_WRITTEN = [f"depot{number}" for number in range(50)]


def run(bench: Bench) -> Iterator[Table]:
    if "PostgreSQL" not in bench.engines:
        return
    random = Random(1)
    entries = {f"key{number:05}": _value(random) for number in range(200 if bench.quick else 2000)}
    ours = bench.scratch("PostgreSQL", "store", like=bench.country("PostgreSQL", 400))
    theirs = bench.scratch("PostgreSQL", "store_kinto")
    with bench.serve(ours) as server, kinto.serve(bench, theirs, [_READ, *_WRITTEN]) as peer:
        gist = Client(server, ("analyst", PASSWORD))
        note(f"writing {len(entries)} entries to each")
        for key, value in entries.items():
            gist.json(_gist_write(_READ, key, value))
            peer.json(_kinto_write(_READ, key, value))
        ours.settle()
        theirs.settle()

        keys = random.sample(list(entries), len(entries))
        # Each key comes up several times, so that every write changes its value.
        writes = [(name, key, _value(random)) for key in keys[:4] * 10 for name in _WRITTEN]
        jobs = {
            "read a key": (
                Side(gist, [Call(f"/api/dataStore/{_READ}/{key}") for key in keys]),
                Side(peer, [Call(f"{kinto.records(_READ)}/{key}") for key in keys], _record),
            ),
            "filtered query, 50 entries": (
                Side(gist, [_gist_query(shelf) for shelf in range(_SHELVES)], _entries),
                Side(peer, [_kinto_query(shelf) for shelf in range(_SHELVES)], _records),
            ),
            "write a key": (
                Side(gist, [_gist_write(*write) for write in writes]),
                Side(peer, [_kinto_write(*write) for write in writes]),
            ),
        }
        rows = []
        for job, (gist_side, kinto_side) in jobs.items():
            note(job)
            sides = {"Gist": gist_side, "Kinto": kinto_side}
            if gist_side.calls[0].method == "GET":
                same_rows(sides)
            rate = throughput(sides, bench.quick)
            rows.append([job, *rate.values(), at_least(rate["Gist"] / rate["Kinto"], _TARGET)])
    yield Table(
        f"The data store on PostgreSQL, {len(entries):,} entries",
        ["request", "Gist, requests/s", "Kinto, requests/s", "ratio"],
        rows,
    )


def _value(random: Random) -> dict[str, Any]:
    return {
        "item": f"Item {random.randrange(10**6)}",
        "shelf": random.randrange(_SHELVES),
        "quantity": random.randrange(500),
        "cold": random.random() < 0.2,
        "deliveries": [{"week": week, "units": random.randrange(90)} for week in range(1, 6)],
    }


def _gist_write(namespace: str, key: str, value: dict[str, Any]) -> Call:
    return Call(f"/api/dataStore/{namespace}/{key}", "PUT", value)


def _kinto_write(namespace: str, key: str, value: dict[str, Any]) -> Call:
    return Call(f"{kinto.records(namespace)}/{key}", "PUT", {"data": value})


def _gist_query(shelf: int) -> Call:
    return Call(f"/api/dataStore/{_READ}?fields=item,quantity&filter=shelf:eq:{shelf}")


def _kinto_query(shelf: int) -> Call:
    return Call(f"{kinto.records(_READ)}?_fields=item,quantity&shelf={shelf}&_sort=id&_limit=50")


def _record(answer: Any) -> Any:
    return {name: v for name, v in answer["data"].items() if name not in ("id", "last_modified")}


def _entries(answer: Any) -> Any:
    return [(each["key"], each["item"], each["quantity"]) for each in answer["entries"]]


def _records(answer: Any) -> Any:
    return [(each["id"], each["item"], each["quantity"]) for each in answer["data"]]
