"""What an edit costs: renaming one unit, against a data store write and as the units grow."""

from collections.abc import Iterator
from contextlib import ExitStack

from gist.plugins.demo.plan import Plan
from gist.plugins.demo.shapes import uid

from .harness import ADMIN, Bench, Call, Client, Side, Table, at_most, latency

_MOST_OF_STORE_WRITE = 5
_MOST_GROWTH = 1.5
#: More than are timed, so that every write changes something.
_CALLS = 400
_KEY = "/api/dataStore/bench/key"


def run(bench: Bench) -> Iterator[Table]:
    small, large = bench.size(100_000), bench.size(1_000_000)
    rows = []
    for engine in bench.engines:
        with ExitStack() as stack:
            sides = {}
            for units in (small, large):
                copy = bench.scratch(engine, f"editing_{units}", like=bench.country(engine, units))
                admin = Client(stack.enter_context(bench.serve(copy)), ADMIN)
                sides[units] = Side(admin, _renames(Plan(units=units)))
            store = sides[small].client
            store.json(Call(_KEY, "POST", {"name": "First"}))
            writes = Side(store, [Call(_KEY, "PUT", {"name": f"Name {n}"}) for n in range(_CALLS)])
            took = latency({**sides, 0: writes}, bench.quick)
        of_store = at_most(took[small] / took[0], _MOST_OF_STORE_WRITE)
        growth = at_most(took[large] / took[small], _MOST_GROWTH)
        rows.append([engine, took[0], took[small], of_store, took[large], growth])
    sizes = [f"rename among {small:,}, ms", "ratio", f"among {large:,}, ms", "growth"]
    yield Table("Renaming one unit", ["database", "data store write, ms", *sizes], rows)


def _renames(plan: Plan) -> list[Call]:
    return [
        Call(
            f"/api/organisationUnits/{uid('facility', 1 + n * plan.facilities // _CALLS)}",
            "PATCH",
            [{"op": "replace", "path": "/name", "value": f"Renamed {n}"}],
            "application/json-patch+json",
        )
        for n in range(_CALLS)
    ]
