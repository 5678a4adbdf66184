"""`gist serve --workers 2`: its start, its stop, and a worker's death."""

import json
import os
import re
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import Server, eventually, signed_in
from tests.world import world

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

COUNT = r'gist_request_seconds_count\{method="GET",resource="TypeResource",status="200"\} (\d+)'


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workers")
    (folder / "world.json").write_text(json.dumps(world()))
    arguments, settings = ["--workers", "2", "world.json"], {"gist.metrics.enabled": "true"}
    server = Server(folder, f"sqlite:///{folder}/gist.sqlite", arguments, settings)
    try:
        yield server.wait()
    finally:
        server.stop()


def workers_of(server):
    def two():
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            try:
                state, parent = stat.read_text().rpartition(")")[2].split()[:2]
            except OSError:
                continue
            if int(parent) == server.process.pid and state != "Z":
                found.append(int(stat.parent.name))
        return len(found) == 2 and set(found)

    return eventually(two)


def read_through_both(server):
    """Returns how many requests that took. A request id begins with its process's mark."""
    marks = []
    with ThreadPoolExecutor(4) as pool:

        def some():
            for answer in pool.map(server.call, ["GET"] * 8, ["/api/organisationUnits/gist"] * 8):
                assert len(answer.json["organisationUnits"]) == 6
                marks.append(answer.headers["X-Request-ID"].partition("-")[0])
            return len(set(marks)) == 2

        eventually(some)
    return len(marks)


def test_a_dead_worker_is_replaced_and_the_metrics_count_all(server):
    count, before = read_through_both(server), workers_of(server)
    os.kill(victim := min(before), signal.SIGKILL)
    eventually(lambda: victim not in workers_of(server))
    count += read_through_both(server)
    for _ in range(4):
        text = server.call("GET", "/metrics").body.decode()
        assert re.findall(COUNT, text) == [str(count)]
        measured = re.findall(r'process_resident_memory_bytes\{pid="(\d+)"', text)
        assert set(map(int, measured)) - {server.process.pid} == workers_of(server)
    assert server.log.read_text().count("Serving on") == 1


def refuses(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) != 0


def test_ctrl_c_finishes_the_request_under_way(server):
    workers = workers_of(server)
    with closing(server.connect()) as link:
        link.request("GET", "/health")  # Once it is answered, a worker has the connection.
        link.getresponse().read()
        link.request("POST", "/api/dataStore/a/b", b"[1", {**signed_in(), "Content-Length": 3})
        for pid in (server.process.pid, *workers):
            os.kill(pid, signal.SIGINT)
        eventually(lambda: refuses(server))
        link.send(b"]")
        assert link.getresponse().status == 201
    assert server.process.wait(60) == 0
    assert not any(Path(f"/proc/{pid}").exists() for pid in workers)
    assert "Traceback" not in server.log.read_text()


def test_workers_end_with_their_master(serve_on, tmp_path):
    server = serve_on(f"sqlite:///{tmp_path}/gist.sqlite", "--workers", "2")
    workers_of(server)
    server.process.kill()
    eventually(lambda: refuses(server))
