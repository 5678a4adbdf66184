"""What history costs: `asOf` against the present, and the time and space that imports take."""

from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import msgspec

from gist.plugins.demo.export import generate
from gist.plugins.demo.plan import Plan
from gist.plugins.demo.shapes import uid

from .harness import (
    PASSWORD,
    Bench,
    BenchError,
    Call,
    Client,
    Database,
    Engine,
    Side,
    Table,
    at_most,
    latency,
    note,
)

_UNITS = "/api/organisationUnits"
_FIELDS = "fields=id,name,code,level,parent,children::size"
_PAGE = f"{_UNITS}/gist?{_FIELDS}"
_REVISIONS = 20
_FIRST_YEAR = 2000
#: Halfway, so that there are both older and newer versions to pass over.
_THEN = f"{_FIRST_YEAR + _REVISIONS // 2}-06-01"
_MOST_SLOWDOWN = 3
_OFF = {"gist.disabled": "history"}

Row = list[object]


def run(bench: Bench) -> Iterator[Table]:
    plan = Plan(units=bench.size(100_000), password=PASSWORD)
    files = _write_revisions(bench, plan)
    imports, queries, lists = [], [], []
    for engine in bench.engines:
        database, rows = _build(bench, engine, plan, files)
        imports += rows
        with bench.serve(database) as server, bench.serve(database, _OFF) as without:
            _require_same_sql(*(Client(each, ("admin", PASSWORD)) for each in (server, without)))
            clerk = Client(server, ("clerk", PASSWORD))
            queries += [[engine, *row] for row in _queries(clerk, plan, bench.quick)]
            lists += [[engine, *row] for row in _lists(clerk, plan, bench.quick)]
    yield Table(
        f"`asOf`, at {plan.units:,} units and {_REVISIONS} revisions that each change 1%",
        ["database", "request", "today, ms", "`asOf`, ms", "ratio"],
        queries,
    )
    yield Table("The lists of changes", ["database", "request", "ms"], lists)
    yield Table("Imports", ["database", "import", "seconds", "MB added"], imports)


def _write_revisions(bench: Bench, plan: Plan) -> list[Path]:
    """Each file renames a hundredth of the units, and moves every third of those."""
    random, wanted = Random(1), set[str]()
    chosen = [
        [
            uid("facility", n)
            for n in random.sample(range(1, plan.facilities + 1), plan.units // 100)
        ]
        for _ in range(_REVISIONS)
    ]
    wanted.update(*chosen)
    generated = next(objects for name, objects in generate(plan) if name == "organisationUnits")
    units = {unit["id"]: unit for unit in generated if unit["id"] in wanted}
    files = []
    for number, ids in enumerate(chosen, start=1):
        changed = [units[id_] | {"name": f"{units[id_]['name']} {number}"} for id_ in ids]
        for unit in changed[::3]:
            unit["parent"] = {"id": uid("district", random.randint(1, plan.districts))}
        files.append(bench.path("exports", f"revision-{number}.json"))
        files[-1].write_bytes(msgspec.json.encode({"organisationUnits": changed}))
    return files


def _build(
    bench: Bench, engine: Engine, plan: Plan, files: list[Path]
) -> tuple[Database, list[Row]]:
    def load(database: Database, file: Path, year: int, off: bool = False) -> tuple[float, float]:
        before, settings = database.megabytes(), _OFF if off else None
        usage = bench.gist(database, "import", "--at", year, file, settings=settings)
        database.settle()
        return usage.seconds, database.megabytes() - before

    note(f"importing into {engine}")
    export, users = bench.export(plan.units), bench.path("exports", "history-users.json")
    users.write_bytes(msgspec.json.encode({"users": dict(generate(plan))["users"]}))
    without = load(bench.scratch(engine, "history"), export, _FIRST_YEAR, off=True)
    database = bench.scratch(engine, "history")
    first = load(database, export, _FIRST_YEAR)
    again = load(database, export, _FIRST_YEAR)
    load(database, users, _FIRST_YEAR)
    later = [load(database, file, _FIRST_YEAR + n) for n, file in enumerate(files, start=1)]
    seconds, megabytes = zip(*later, strict=True)
    return database, [
        [engine, "the first, with history off", *without],
        [engine, "the first", *first],
        [engine, "the same file again", *again],
        [engine, "1% of the units changed", median(seconds), sum(megabytes) / _REVISIONS],
    ]


def _require_same_sql(with_history: Client, without: Client) -> None:
    for path in (f"{_PAGE}&order=name&total=true", f"{_UNITS}/{uid('district', 1)}/gist?auto=XL"):
        ours, theirs = (
            each.json(f"{path}&describe=true")["hql"] for each in (with_history, without)
        )
        if ours != theirs:
            raise BenchError(f"With history on, {path} runs other SQL.")


def _queries(clerk: Client, plan: Plan, quick: bool) -> Iterator[Row]:
    facilities = [uid("facility", n) for n in range(1, plan.facilities, plan.facilities // 50)]
    districts: Any = clerk.json(f"{_UNITS}/gist?fields=id,path&filter=level:eq:3&headless=true")
    hospitals = uid("unitGroup", "Hospital")
    requests = {
        "first page, unordered": [_PAGE],
        "first page by name": [f"{_PAGE}&order=name"],
        "first page of one level, by name": [f"{_PAGE}&filter=level:eq:3&order=name"],
        "first page with the parent's name": [f"{_UNITS}/gist?fields=name,parent[name]&order=name"],
        "an object by id": [f"{_UNITS}/{id_}/gist?auto=L" for id_ in facilities],
        "a unit's children": [f"{_UNITS}/{d['id']}/children/gist?{_FIELDS}" for d in districts],
        "`path:startsWith`": [f"{_PAGE}&filter=path:startsWith:{d['path']}" for d in districts],
        "a group's members": [
            f"/api/organisationUnitGroups/{hospitals}/organisationUnits/gist?{_FIELDS}"
        ],
        "a group, with its members' ids": [f"/api/organisationUnitGroups/{hospitals}/gist?auto=L"],
        "first page of a shared type": ["/api/dataElements/gist?fields=id,name,code&order=name"],
    }
    for name, paths in requests.items():
        sides = {
            as_of: Side(clerk, [Call(f"{path}&asOf={as_of}") for path in paths])
            for as_of in ("", _THEN)
        }
        took = latency(sides, quick)
        yield [name, took[""], took[_THEN], at_most(took[_THEN] / took[""], _MOST_SLOWDOWN)]


def _lists(clerk: Client, plan: Plan, quick: bool) -> Iterator[Row]:
    districts = (uid("district", n) for n in range(1, min(plan.districts, 50)))
    requests = {
        "a district's history": [f"{_UNITS}/{id_}/history" for id_ in districts],
        "first page of all changes": [f"{_UNITS}/changes"],
        "first page of the changes since a date": [f"{_UNITS}/changes?since={_THEN}"],
    }
    for name, paths in requests.items():
        yield [name, latency({name: Side(clerk, list(map(Call, paths)))}, quick)[name]]
