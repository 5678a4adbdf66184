"""One page of a list, from Gist and from each peer, all reading Gist's own tables and indexes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from ..harness import (
    PASSWORD,
    Bench,
    Call,
    Client,
    Database,
    Engine,
    Side,
    Table,
    at_least,
    note,
    same_rows,
    throughput,
)
from . import chart, datasette, floor, postgraphile
from .pages import PAGES, USER, Ask, Page, Sides

_SIZES = (50, 1000)
_FLOOR, _WORKERS = "the floor", "Gist, `--workers 2`"


@dataclass(frozen=True)
class _Peer:
    title: str
    engine: Engine
    serve: Callable[[Bench, Database], AbstractContextManager[Sides]]
    #: The least ratio of Gist's throughput to the peer's, for each page size.
    targets: tuple[float, float]


_PEERS = (
    _Peer("Datasette, table JSON", "SQLite", datasette.tables, (5, 3)),
    _Peer("Datasette, hand-written SQL", "SQLite", datasette.queries, (3, 3)),
    _Peer(_FLOOR, "SQLite", floor.serve, (0.5, 0.7)),
    _Peer("PostGraphile 4", "PostgreSQL", postgraphile.serve, (1.5, 3.5)),
    _Peer(_FLOOR, "PostgreSQL", floor.serve, (0.5, 0.7)),
)


def run(bench: Bench) -> Iterator[Table]:
    count = bench.size(100_000)
    rows: dict[Page, list[Sequence[object]]] = {page: [] for page in PAGES}
    workers: list[Sequence[object]] = []
    charted: dict[str, list[float]] = {}
    for engine in bench.engines:
        # A copy, since PostGraphile adds its views.
        database = bench.scratch(engine, "peers", like=bench.country(engine, count))
        peers = [peer for peer in _PEERS if peer.engine == engine]
        with ExitStack() as stack:
            servers = {p.title: stack.enter_context(p.serve(bench, database)) for p in peers}
            servers = {"Gist": stack.enter_context(_gist(bench, database)), **servers}
            servers[_WORKERS] = stack.enter_context(_gist(bench, database, "--workers", "2"))
            for page in PAGES:
                note(f"{engine}: {page.title}")
                rates = [_measure(servers, page, size, bench.quick) for size in _SIZES]
                rows[page] += [_row(peer, rates) for peer in peers]
                workers.append([engine, page.title, *(r[_WORKERS] / r["Gist"] for r in rates)])
                for peer in (peer for peer in peers if peer.title != _FLOOR):
                    ratios = [rate["Gist"] / rate[peer.title] for rate in rates]
                    charted[f"{peer.title}: {page.title}"] = ratios
    sizes = [f"{size:,} rows" for size in _SIZES]
    title = f"Gist's requests a second as a multiple of each peer's, among {count:,} objects"
    bench.path("", "peers.svg").write_text(chart.svg(title, sizes, dict(sorted(charted.items()))))
    header = [cell for size in _SIZES for cell in (f"{size:,} rows", "Gist : peer, requests/s")]
    for page in PAGES:
        title = f"Gist's throughput as a multiple of each peer's, {count:,} {page.title}"
        yield Table(title, ["peer", "database", *header], rows[page])
    yield Table(
        "Two workers' throughput as a multiple of one's", ["database", "of", *sizes], workers
    )


def _measure(servers: dict[str, Sides], page: Page, size: int, quick: bool) -> dict[str, float]:
    asks = page.asks(size)
    sides = {title: sides_of(page, asks) for title, sides_of in servers.items()}
    same_rows(sides)
    return throughput(sides, quick)


def _row(peer: _Peer, rates: list[dict[str, float]]) -> list[object]:
    row: list[object] = [peer.title, peer.engine]
    for rate, target in zip(rates, peer.targets, strict=True):
        ours, theirs = rate["Gist"], rate[peer.title]
        row += [at_least(ours / theirs, target), f"{ours:,.0f} : {theirs:,.0f}"]
    return row


@contextmanager
def _gist(bench: Bench, database: Database, *options: str) -> Iterator[Sides]:
    def side(page: Page, asks: Sequence[Ask]) -> Side:
        def rows(answer: Any) -> Any:
            return page.rows(answer[page.type_name])

        fields = ",".join(field for field, _ in page.fields)
        path = f"/api/{page.type_name}/gist?fields={fields}&order=name"
        calls = [
            Call(
                f"{path}&filter={page.filter}:eq:{ask.value}&filter=name:ge:{ask.start}"
                f"&pageSize={ask.size}"
            )
            for ask in asks
        ]
        return Side(client, calls, rows)

    with bench.serve(database, options=options) as server:
        client = Client(server, (USER, PASSWORD))
        yield side
