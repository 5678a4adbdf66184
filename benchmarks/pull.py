"""Following: a pull after ten changes transfers a small part of what the first one did."""

import os
import selectors
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer

from .harness import Bench, Table, at_most
from .harness.bench import ADMIN
from .harness.client import Call, Client
from .harness.processes import HOST
from .harness.report import BenchError

UNITS = 100_000
MOST_PERCENT = 5


def run(bench: Bench) -> Iterator[Table]:
    """Bytes don't depend on the database, so one is enough."""
    units, engine = bench.size(UNITS), bench.engines[0]
    source, copy = bench.scratch(engine, "pull_source"), bench.scratch(engine, "pull_copy")
    bench.gist(source, "import", bench.export(units))
    os.environ["GIST_PULL_PASSWORD"] = ADMIN[1]
    rows: list[list[object]] = []
    with bench.serve(source) as server, _relay(server.port) as (url, received):

        def pull(name: str, expected: str) -> None:
            received.clear()
            usage = bench.gist(copy, "pull", url, "--user", ADMIN[0])
            if expected not in usage.output:
                raise BenchError(f"Expected {expected}, but: {usage.output}")
            size = sum(received)
            first = rows[0][1] if rows else size
            assert isinstance(first, int)
            percent = at_most(100 * size / first, MOST_PERCENT) if rows else 100
            rows.append([name, size, percent, usage.peak_megabytes])

        pull("the first", "0 deleted")
        _change(Client(server, ADMIN))
        pull("after 10 changes", "2 created, 6 updated, 2 deleted")
        pull("after none", "0 created, 0 updated, 0 deleted")
    header = ["pull", "bytes received", "% of the first", "peak MB"]
    yield Table(f"Pulls of all types from a Gist with {units:,} units", header, rows)


def _change(client: Client) -> None:
    query = "fields=:owner&filter=level:eq:4&order=id&pageSize=8&page=100"
    units = client.json(f"/api/organisationUnits?{query}")["organisationUnits"]
    renamed = [{**unit, "name": f"{unit['name']} II", "lastUpdated": None} for unit in units[:6]]
    added = [{**renamed[0], "id": f"newFacility{n}"[-11:], "code": None} for n in range(2)]
    client.json(Call("/api/metadata", "POST", {"organisationUnits": renamed + added}))
    gone = [{"id": unit["id"]} for unit in units[6:]]
    client.json(Call("/api/metadata?importStrategy=DELETE", "POST", {"organisationUnits": gone}))


@contextmanager
def _relay(port: int) -> Iterator[tuple[str, list[int]]]:
    """An address for the server, and the size of each piece that it sent there, headers too."""
    received: list[int] = []

    class Handler(BaseRequestHandler):
        def handle(self) -> None:
            server = socket.create_connection((HOST, port))
            with server, selectors.DefaultSelector() as ready, suppress(ConnectionError):
                ready.register(server, selectors.EVENT_READ, (server, self.request))
                ready.register(self.request, selectors.EVENT_READ, (self.request, server))
                while True:
                    sender, receiver = ready.select()[0][0].data
                    if not (piece := sender.recv(1 << 16)):
                        return
                    if sender is server:
                        received.append(len(piece))
                    receiver.sendall(piece)

    with ThreadingTCPServer((HOST, 0), Handler) as relay:
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        try:
            yield f"http://{HOST}:{relay.server_address[1]}", received
        finally:
            relay.shutdown()
