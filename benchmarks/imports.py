"""Imports: against sqlite-utils, and how time and memory grow with the number of units."""

from collections.abc import Iterator
from pathlib import Path

import msgspec

from .harness import Bench, BenchError, Database, Table, at_most
from .harness.databases import SQLite
from .harness.processes import execute
from .peers.install import from_pypi

SMALL, LARGE = 100_000, 1_000_000
MOST_GROWTH = 12
MOST_MEGABYTES = 500
SQLITE_UTILS = "4.4"


def run(bench: Bench) -> Iterator[Table]:
    small, large = bench.size(SMALL), bench.size(LARGE)
    yield _against_sqlite_utils(bench, small)
    growth, again = [], []
    for engine in bench.engines:
        database = bench.scratch(engine, "imports")
        first = bench.gist(database, "import", bench.export(small))
        repeated = bench.gist(database, "import", bench.export(small))
        exported = bench.gist(database, "export", "-o", bench.path("exports", "written.json"))
        again.append([engine, first.seconds, repeated.seconds, exported.seconds])

        tenfold = bench.gist(bench.scratch(engine, "imports"), "import", bench.export(large))
        ratio = at_most(tenfold.seconds / first.seconds, MOST_GROWTH)
        memory = at_most(tenfold.peak_megabytes, MOST_MEGABYTES)
        growth.append([engine, first.seconds, tenfold.seconds, ratio, memory])
        bench.scratch(engine, "imports")

    sizes = [f"{small:,} units, s", f"{large:,} units, s"]
    yield Table("Import into an empty database", ["database", *sizes, "ratio", "peak MB"], growth)
    steps = ["first import, s", "the same file again, s", "export, s"]
    yield Table(f"Import and export of {small:,} units", ["database", *steps], again)


def _against_sqlite_utils(bench: Bench, units: int) -> Table:
    """Both get the units of an export, and nothing else of it. The peer puts them unchecked into
    one SQLite table, with no index but that of the id."""
    commands = from_pypi(bench, "sqlite-utils", [f"sqlite-utils=={SQLITE_UTILS}"])
    bench.versions["sqlite-utils"] = SQLITE_UTILS
    ours, theirs = _unit_files(bench, units)
    table = bench.scratch("SQLite", "sqlite_utils")
    assert isinstance(table, SQLite)
    # Later units have properties that the first ones lack, hence --alter.
    peer = execute(
        [commands / "sqlite-utils", "insert", table.path, "units", theirs, "--pk=id", "--alter"]
    )
    _require_rows(table, "units", units)
    table.reset()
    rows: list[list[object]] = [["`sqlite-utils insert`", "SQLite", peer.seconds, 1]]
    for engine in bench.engines:
        database = bench.scratch(engine, "imports")
        imported = bench.gist(database, "import", ours)
        _require_rows(database, "dhis2_organisation_unit", units)
        exported = bench.gist(database, "export", "-o", bench.path("exports", "written.json"))
        for name, usage in (("`gist import`", imported), ("`gist export`", exported)):
            rows.append([name, engine, usage.seconds, usage.seconds / peer.seconds])
    header = ["command", "database", "seconds", "ratio"]
    return Table(f"{units:,} units against sqlite-utils", header, rows)


def _unit_files(bench: Bench, units: int) -> tuple[Path, Path]:
    """The same text, as an export and as a bare list."""
    lists = msgspec.json.decode(bench.export(units).read_bytes(), type=dict[str, msgspec.Raw])
    ours, theirs = (bench.path("exports", name) for name in ("units.json", "unit-list.json"))
    ours.write_bytes(msgspec.json.encode({"organisationUnits": lists["organisationUnits"]}))
    theirs.write_bytes(lists["organisationUnits"])
    return ours, theirs


def _require_rows(database: Database, table: str, expected: int) -> None:
    ((count,),) = database.sql(f"SELECT count(*) FROM {table}")
    if count != expected:
        raise BenchError(f"{table} has {count:,} rows after an import of {expected:,} units.")
