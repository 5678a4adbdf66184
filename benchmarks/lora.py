"""The LoRa registry: a List against the cheapest request, and as the registry grows."""

import random
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any
from uuid import NAMESPACE_OID, uuid5

import sqlalchemy as sa

import gist
from gist.plugins.lora.bodies import read_update, read_whole
from gist.plugins.lora.classes import organisationenhed
from gist.plugins.lora.tables import entries, objects, registrations, terms
from gist.plugins.lora.writing import Writer, author_of

from .harness import ADMIN, Bench, Call, Client, Side, Table, at_most, latency
from .harness.databases import Database
from .harness.report import BenchError

SMALL, LARGE, LISTED = 5_000, 50_000, 45
BATCH = 100
#: More than a unit has in any table, so that the keys of batches stay apart.
ROWS_PER_UNIT = 20
UNITS = "/organisation/organisationenhed"
LISTS = "/api/organisationenhed/gist?headless=true&fields=id,enhedsnavn"
#: How many units each finds, and its query string for a unit's number.
QUERIES: dict[str, tuple[int, Callable[[int], str]]] = {
    "one key": (1, lambda number: f"filter=brugervendtnoegle:eq:{_key(number)}"),
    "a prefix": (1, lambda number: f"filter=brugervendtnoegle:startsWith:{_key(number)}"),
    "one parent, in order": (
        10,
        lambda n: f"filter=overordnet:eq:{_parent(n, 10)}&order=enhedsnavn",
    ),
    "all active, in order": (50, lambda _: "filter=gyldighed:eq:Aktiv&order=brugervendtnoegle"),
}


def run(bench: Bench) -> Iterator[Table]:
    small, large = bench.size(SMALL), bench.size(LARGE)
    lists, searches, filters = [], [], []
    for engine in bench.engines:
        with ExitStack() as servers:
            sides: dict[tuple[str, int], Side] = {}
            for size in (small, large):
                database = bench.cached(engine, f"lora_{size}", partial(_fill, bench, size))
                client = Client(servers.enter_context(bench.serve(database)), ADMIN)
                sides |= {(name, size): side for name, side in _sides(client, size).items()}
            ms = latency(sides, bench.quick)
        fields, listed, grown = ms["fields", small], ms["list", small], ms["list", large]
        ratios = at_most(listed / fields, 4), at_most(grown / listed, 1.5)
        lists.append([engine, fields, listed, ratios[0], grown, ratios[1]])
        searches += [
            [engine, name, ms[name, small], ms[name, large]] for name in ("by key", "by parent")
        ]
        for name in QUERIES:
            before, after = ms[name, small], ms[name, large]
            filters.append([engine, name, before, after, at_most(after / before, 1.5)])
    yield Table(
        f"LoRa: a List of {LISTED} objects with 3 registrations each",
        ["database", "/fields, ms", f"of {small:,}, ms", "ratio", f"of {large:,}, ms", "growth"],
        lists,
    )
    yield Table(
        "LoRa: Search", ["database", "search", f"{small:,}, ms", f"{large:,}, ms"], searches
    )
    columns = ["database", "query", f"{small:,}, ms", f"{large:,}, ms", "growth"]
    yield Table("LoRa: the Gist API", columns, filters)


def _sides(client: Client, size: int) -> dict[str, Side]:
    """Each kind of request with varying values, after a check of how much it finds."""
    pick = random.Random(size)
    samples = [pick.sample(range(size), LISTED) for _ in range(300)]
    paths = {
        ("list", LISTED): ["&".join(f"uuid={_uuid(n)}" for n in sample) for sample in samples],
        ("by key", 1): [f"bvn={_key(sample[0])}" for sample in samples],
        ("by parent", 10): [f"overordnet={_parent(sample[0], 10)}" for sample in samples],
    }
    sides = {"fields": Side(client, [Call(f"{UNITS}/fields")])}
    for (name, expected), queries in paths.items():
        sides[name] = Side(client, [Call(f"{UNITS}?{query}") for query in queries])
        if len(client.json(sides[name].calls[0])["results"][0]) != expected:
            raise BenchError(f"LoRa's {name} didn't find {expected} objects.")
    for name, (expected, query) in QUERIES.items():
        queries = [query(sample[0]) for sample in samples]
        sides[name] = Side(client, [Call(f"{LISTS}&{each}") for each in queries])
        if len(client.json(sides[name].calls[0])) != expected:
            raise BenchError(f"The Gist query {name} didn't find {expected} objects.")
    return sides


def _mark(number: int) -> str:
    """What sets a unit apart from the same unit in another batch."""
    return f"b{number // BATCH:011}"


def _key(number: int) -> str:
    return f"unit-{number % BATCH}-{_mark(number)}"


def _uuid(number: int) -> str:
    return str(uuid5(NAMESPACE_OID, str(number % BATCH)))[:24] + _mark(number)


def _parent(number: int, siblings: int) -> str:
    return _uuid(number - number % siblings)


def _fill(bench: Bench, size: int, database: Database) -> None:
    """Import, rename and move one batch of units as clients do, then copy its rows in SQL."""
    bench.gist(database, "migrate")
    service = gist.main({}, **{"gist.database": database.url}).registry.gist
    limits = service.settings.limits
    with service.database.transaction() as connection:
        writer = Writer(connection, organisationenhed, author_of("benchmark"), limits)
        for number in range(BATCH):
            writer.replace(_uuid(number), read_whole(organisationenhed, _unit(number), limits))
        for change in (_renaming, _move):
            for number in range(BATCH):
                writer.update(_uuid(number), read_update(organisationenhed, change(number), limits))
        for table in (objects, registrations, entries, terms):
            for first in range(BATCH, size, BATCH):
                connection.execute(_copy(table, first))
    service.database.close()


def _copy(table: sa.Table, first: int) -> sa.Insert:
    """The first batch's rows again, for the batch that starts at unit number `first`."""

    def copied(column: sa.Column[Any]) -> sa.ColumnElement[Any]:
        if column.name.endswith("pk"):
            return column + first * ROWS_PER_UNIT
        if isinstance(column.type, sa.Integer):
            return column
        return sa.func.replace(column, _mark(0), _mark(first))

    originals = sa.select(*map(copied, table.c)).where(table.c[0] <= BATCH * ROWS_PER_UNIT)
    return table.insert().from_select(list(table.c), originals)


def _since(year: int, **values: str) -> list[dict[str, Any]]:
    return [{**values, "virkning": {"from": f"{year}-01-01", "to": "infinity"}}]


def _unit(number: int) -> dict[str, Any]:
    fields = _since(2000, brugervendtnoegle=_key(number), enhedsnavn=f"Enhed {number}")
    return {
        "attributter": {"organisationenhedegenskaber": fields},
        "tilstande": {"organisationenhedgyldighed": _since(2000, gyldighed="Aktiv")},
        "relationer": {
            "overordnet": _since(2000, uuid=_parent(number, 20)),
            "tilhoerer": _since(2000, uuid=str(NAMESPACE_OID)),
            "adresser": _since(2000, urn=f"urn:mail:{_key(number)}", objekttype="email"),
        },
    }


def _renaming(number: int) -> dict[str, Any]:
    fields = _since(2010, enhedsnavn=f"Afdeling {number}")
    return {"note": "renamed", "attributter": {"organisationenhedegenskaber": fields}}


def _move(number: int) -> dict[str, Any]:
    return {"note": "moved", "relationer": {"overordnet": _since(2015, uuid=_parent(number, 10))}}
