"""Imports: time grows with the number of units, and memory stays under a bound."""

from collections.abc import Iterator

from .harness import Bench, Table, at_most

SMALL, LARGE = 100_000, 1_000_000
MOST_GROWTH = 12
MOST_MEGABYTES = 500


def run(bench: Bench) -> Iterator[Table]:
    small, large = bench.size(SMALL), bench.size(LARGE)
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
