"""Datasette on an immutable file, with no sign-in, counts, suggested facets or access log."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from sqlite3 import connect
from urllib.parse import urlencode

from ..harness import Bench, Call, Client, Database, Server, Side, throughput
from ..harness.databases import SQLite
from ..harness.processes import HOST, free_port, listening
from .install import from_pypi
from .pages import PAGES, Ask, Page, Sides

VERSION = "0.65.5"

# `datasette serve` cannot switch the access log off.
_PROGRAM = """
import sys, uvicorn
from datasette.app import Datasette

path, host, port, threads = sys.argv[1:]
settings = {"suggest_facets": False, "num_sql_threads": int(threads), "sql_time_limit_ms": 60000}
settings["facet_time_limit_ms"] = 60000
app = Datasette(immutables=[path], settings=settings).app()
uvicorn.run(app, host=host, port=int(port), access_log=False, loop="uvloop", http="httptools")
"""


@contextmanager
def queries(bench: Bench, database: Database) -> Iterator[Sides]:
    def side(page: Page, asks: Sequence[Ask]) -> Side:
        path = f"/{file.stem}.json?_shape=array&"
        calls = [Call(path + urlencode({"sql": page.sql, **asdict(ask)})) for ask in asks]
        return _faster(clients, calls, page)

    file = _file(database)
    with serve(bench, file) as clients:
        yield side


@contextmanager
def tables(bench: Bench, database: Database) -> Iterator[Sides]:
    """Table JSON can neither join nor count, so it gets tables that hold the answers ready made."""

    def side(page: Page, asks: Sequence[Ask]) -> Side:
        columns = "".join(f"&_col={name}" for name in page.names[1:])
        path = f"/ready/{page.type_name}.json?_shape=array&_nosuggest=1&_sort=stored_name{columns}"
        calls = [
            Call(f"{path}&filtered={ask.value}&stored_name__gte={ask.start}&_size={ask.size}")
            for ask in asks
        ]
        return _faster(clients, calls, page)

    ready = _file(bench.scratch("SQLite", "ready"))
    with closing(connect(ready, isolation_level=None)) as connection:
        connection.execute("ATTACH ? AS gist", [str(_file(database))])
        for page in PAGES:
            connection.executescript(_ready_table(page))
    with serve(bench, ready) as clients:
        yield side


def _ready_table(page: Page) -> str:
    table, columns = page.type_name, ", ".join(page.names[1:])
    return f"""
        CREATE TABLE {table} (id PRIMARY KEY, {columns}, filtered NUMERIC, stored_name);
        INSERT INTO {table}
            SELECT {page.columns}, {page.filter_column}, o.name {page.source} ORDER BY o.pk;
        CREATE INDEX {table}_page ON {table} (filtered, stored_name);
    """


def _file(database: Database) -> Path:
    assert isinstance(database, SQLite)
    return database.path


def _faster(clients: Mapping[int, Client], calls: Sequence[Call], page: Page) -> Side:
    sides = {threads: Side(client, calls, page.rows) for threads, client in clients.items()}
    rates = throughput(sides, quick=True)
    return sides[max(rates, key=rates.__getitem__)]


@contextmanager
def serve(bench: Bench, file: Path) -> Iterator[Mapping[int, Client]]:
    """A server for each number of SQL threads, since the better one depends on the request."""
    commands = _installed(bench)
    with ExitStack() as stack:
        clients = {}
        for threads in (1, 3):
            port, log = free_port(), bench.path("logs", f"datasette-{file.stem}-{threads}.log")
            command = [commands / "python", "-c", _PROGRAM, file, HOST, port, threads]
            clients[threads] = Client(stack.enter_context(listening(command, port, log)))
        yield clients


def command(bench: Bench, database: Database) -> Callable[[], AbstractContextManager[Server]]:
    """Starts `datasette serve` as shipped, each time that it is called."""
    program, log = _installed(bench) / "datasette", bench.path("logs", "datasette.log")

    def start() -> AbstractContextManager[Server]:
        port = free_port()
        return listening([program, "serve", _file(database), "-h", HOST, "-p", port], port, log)

    return start


def _installed(bench: Bench) -> Path:
    bench.versions["Datasette"] = VERSION
    return from_pypi(bench, "datasette", [f"datasette=={VERSION}", "uvloop", "httptools"])
