"""A real server, and what can happen to it."""

import http.client
import itertools
import json
import os
import resource
import select
import socket
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pytest

from tests.cluster import Cluster
from tests.support import GIST, eventually, signed_in
from tests.world import ROOT, unit

UNITS = "/api/organisationUnits/gist"


def family(number):
    """An import of three units, which must be stored together or not at all."""
    return {"organisationUnits": [unit(f"f{number:09}{n}", f"family {number}") for n in "abc"]}


def families(server):
    names = server.call("GET", "/api/organisationUnits?fields=name&paging=false").json
    return Counter(found["name"] for found in names["organisationUnits"])


def assert_unavailable(answer):
    assert (answer.status, answer.json["httpStatusCode"]) == (503, 503)
    assert int(answer.headers["Retry-After"]) > 0


def test_kill_9_loses_no_acknowledged_write_and_leaves_no_half(serve):
    server, numbers, imported, stored = serve(), itertools.count(), [], []

    def write(send, acknowledged):
        with suppress(OSError, http.client.HTTPException):
            for number in itertools.islice(numbers, 10_000):
                if send(number).status < 300:
                    acknowledged.append(number)

    with ThreadPoolExecutor() as pool:
        for _ in range(2):
            pool.submit(write, lambda n: server.call("POST", "/api/metadata", family(n)), imported)
            pool.submit(write, lambda n: server.call("PUT", f"/api/dataStore/a/{n}", [n]), stored)
        try:
            eventually(lambda: len(imported) > 4 and len(stored) > 4)
        finally:
            server.process.kill()
    again = serve(database=server.database)
    found = families(again)
    assert set(found.values()) == {3}
    assert {f"family {number}" for number in imported} <= set(found)
    assert all(again.call("GET", f"/api/dataStore/a/{n}").json == [n] for n in stored)


def test_sigterm_finishes_the_request_under_way(serve):
    server = serve()
    units = {"organisationUnits": [unit(f"u{n:010}", f"unit {n}") for n in range(5000)]}
    with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as link:
        body = json.dumps(units).encode()
        link.putrequest("POST", "/api/metadata")
        for name, value in {**signed_in(), "Content-Length": len(body)}.items():
            link.putheader(name, value)
        link.endheaders(body[:100])
        assert server.call("GET", "/health").status == 200
        server.process.terminate()
        eventually(lambda: socket.socket().connect_ex(("127.0.0.1", server.port)) != 0)
        link.send(body[100:])
        assert link.getresponse().status == 200
    assert server.process.wait(60) == 0
    assert len(families(serve(database=server.database))) == 5000


def test_a_postgresql_restart_or_freeze_is_a_503_that_passes(serve_on):
    with Cluster() as cluster:
        server = serve_on(cluster.url)
        assert server.call("POST", "/api/dataStore/a/b", 1).status == 201
        cluster.stop()
        assert_unavailable(server.call("GET", UNITS))
        assert_unavailable(server.call("PUT", "/api/dataStore/a/b", 2))
        assert_unavailable(server.call("GET", "/health"))
        assert server.call("GET", "/health/live").status == 200
        cluster.start()
        assert server.call("GET", "/api/dataStore/a/b").json == 1
        assert server.call("PUT", "/api/dataStore/a/b", 2).status == 200
        assert server.call("GET", "/health").status == 200
        with cluster.frozen(), ThreadPoolExecutor(24) as pool, ExitStack() as stuck:
            for _ in range(40):  # More reads than there are threads for.
                link = http.client.HTTPConnection("127.0.0.1", server.port)
                stuck.enter_context(closing(link)).request("GET", UNITS, headers=signed_in())
            for answer in pool.map(lambda _: server.call("GET", "/health"), range(200)):
                assert_unavailable(answer)
            assert server.call("GET", "/health/live").status == 200
            assert select.select([link.sock], [], [], 0)[0] == []  # The last read still waits.
        eventually(lambda: server.call("GET", "/health").status == 200)


def test_a_locked_sqlite_file_is_a_503_for_writes_only(serve_on, tmp_path):
    server = serve_on(
        f"sqlite:///{tmp_path}/locked.sqlite", settings={"gist.limits.lock_seconds": 0.2}
    )
    with closing(sqlite3.connect(tmp_path / "locked.sqlite", isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert_unavailable(server.call("POST", "/api/dataStore/a/b", 1))
        assert_unavailable(server.call("POST", "/api/metadata", family(1)))
        assert server.call("GET", UNITS).status == 200
    assert server.call("POST", "/api/dataStore/a/b", 1).status == 201


def fill_up(server):
    """Write until it is refused; returns the keys that were acknowledged."""
    for number in range(500):
        answer = server.call("POST", f"/api/dataStore/a/{number}", os.urandom(100_000).hex())
        if answer.status != 201:
            assert_unavailable(answer)
            return sorted(map(str, range(number)))
    raise AssertionError("the disk never filled")


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_on_sqlite(serve_on, tmp_path):
    server = serve_on(f"sqlite:///{tmp_path}/full.sqlite")
    unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (4_000_000, unlimited[1]))
    keys = fill_up(server)
    assert server.call("GET", "/api/dataStore/a").json == keys
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, unlimited)
    assert server.call("POST", "/api/dataStore/a/later", 1).status == 201
    with closing(sqlite3.connect(tmp_path / "full.sqlite")) as file:
        assert file.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_full_disk_on_postgresql(serve_on):
    with Cluster() as cluster:
        disk = cluster.folder / "disk"
        disk.mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", disk]
        if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("a small disk can only be mounted by root on Linux")
        try:
            cluster.give(disk)
            cluster.sql(f"CREATE TABLESPACE small LOCATION '{disk}'")
            cluster.sql("CREATE DATABASE cramped TABLESPACE small")
            server = serve_on(cluster.url.removesuffix("postgres") + "cramped")
            keys = fill_up(server)
            assert server.call("GET", "/api/dataStore/a").json == keys
            subprocess.run(["mount", "-o", "remount,size=60m", disk], check=True)
            assert server.call("POST", "/api/dataStore/a/later", 1).status == 201
        finally:
            cluster.stop("immediate")
            subprocess.run(["umount", "--lazy", disk], check=True)


def test_64_clients_and_an_import_see_no_500_and_lose_nothing(serve, tmp_path):
    """GIST_SOAK_SECONDS makes it last longer; CI gives it a minute."""
    server = serve()
    server.call("POST", "/api/metadata", {"organisationUnits": [unit(ROOT, "Realm")]})
    server.call("POST", "/api/dataStore/soak/all", [])
    export = tmp_path / "units.json"
    subprocess.run([GIST, "generate", "--units", "5000", "-o", export], check=True)
    deadline = time.monotonic() + float(os.environ.get("GIST_SOAK_SECONDS", "4"))

    def client(number):
        statuses, rolled = set(), []
        for step in range(100_000):
            if time.monotonic() > deadline and importer.poll() is not None:
                break
            if (number + step) % 4:
                answer = server.call("GET", f"{UNITS}?fields=name,children::size&order=name&total")
            else:
                value = f"{number}.{step}"
                answer = server.call("PUT", "/api/dataStore/soak/all?roll=1000000", value)
                rolled += [value] * (answer.status == 200)
            statuses.add(answer.status)
        return statuses, rolled

    command = [GIST, "import", "--database", server.database, export]
    with (
        subprocess.Popen(command, stdout=subprocess.DEVNULL) as importer,
        ThreadPoolExecutor(64) as pool,
    ):
        statuses, rolled = zip(*pool.map(client, range(64)), strict=True)
    assert importer.returncode == 0
    assert set().union(*statuses) <= {200, 503}
    acknowledged = sorted(itertools.chain(*rolled))
    assert acknowledged
    assert sorted(server.call("GET", "/api/dataStore/soak/all").json) == acknowledged
    assert server.call("GET", f"{UNITS}?total").json["pager"]["total"] == 5001
