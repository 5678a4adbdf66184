"""Every example configuration, and `gist serve`, with several users at once."""

import json
import select
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import psycopg
import pytest

from tests.cluster import Cluster
from tests.deployment.clients import BIG_ENTRIES, guess, stall, store_big_list
from tests.deployment.shipped import PROJECT, Site
from tests.plugins.lora.support import whole
from tests.support import GIST, PASSWORD, signed_in
from tests.world import OPEN, SECRET, SHARED, world

OS2MO = "config/os2mo.ini"
VISIBLE = {"admin": {OPEN, SHARED, SECRET}, "ana": {OPEN, SHARED}, "bo": {OPEN, SHARED}}


@pytest.fixture(scope="module")
def primary():
    with Cluster() as cluster:
        yield cluster


def development(site, _):
    return site.ini("development.ini")


def production(site, _):
    return site.ini("config/production.ini", program=(GIST, "serve", "--config"))


def behind_nginx(site, _):
    return site.nginx(site.ini("config/production.ini"))


def gunicorn(site, primary):
    site.postgresql(primary())
    return site.ini("config/gunicorn.ini", {"postgresql://gist@localhost/gist": site.database})


def replicas(site, primary):
    name = site.postgresql(primary())
    site.standbys = [site.enter_context(Cluster(primary())) for _ in range(2)]
    clusters = zip(("primary", "replica-1", "replica-2"), (primary(), *site.standbys), strict=True)
    addresses = {f"{host}.example/gist": f"127.0.0.1:{one.port}/{name}" for host, one in clusters}
    return site.ini("config/replicas.ini", addresses)


def pooled(site, primary):
    pooler = site.pgbouncer(primary(), site.postgresql(primary()))
    return site.ini("config/pooled.ini", {":6432": f":{pooler.port}"})


def workers_on_sqlite(site, _):
    return site.serve("--workers", "2")


def workers_on_postgresql(site, primary):
    site.postgresql(primary())
    return site.serve("--workers", "2")


#: Each way to start, and the files that it starts.
DEPLOYMENTS = {
    development: {"development.ini"},
    production: {"config/production.ini"},
    behind_nginx: {"config/production.ini", "config/nginx.conf"},
    gunicorn: {"config/gunicorn.ini"},
    replicas: {"config/replicas.ini"},
    pooled: {"config/pooled.ini", "config/pgbouncer.ini"},
    workers_on_sqlite: set(),
    workers_on_postgresql: set(),
}


def test_every_shipped_file_is_started():
    files = (path for path in (PROJECT / "config").rglob("*") if path.is_file())
    # Whoever has tried an example has its database there too.
    shipped = {path.relative_to(PROJECT).as_posix() for path in files if ".sqlite" not in path.name}
    assert shipped | {"development.ini"} == {OS2MO}.union(*DEPLOYMENTS.values())


def test_the_registry_for_os2mo():
    path, since = "/organisation/bruger", {"virkning": {"from": "2015-01-01", "to": "infinity"}}
    body = whole("bruger", "gyldighed")
    body["attributter"]["brugerudvidelser"] = [{"fornavn": "Ida", **since}]
    with Site() as site:
        server = site.ini(OS2MO, program=(GIST, "serve", "--config"))
        assert server.call("POST", path, body).status == 201
        [[found]] = server.call("GET", path, {"fornavn": "ida", "list": True}).json["results"]
    [names] = found["registreringer"][0]["attributter"]["brugerudvidelser"]
    assert names["virkning"]["from"] == "2015-01-01 00:00:00+01"


@pytest.fixture(scope="module", params=DEPLOYMENTS)
def site(request):
    with Site() as site:
        site.server = request.param(site, lambda: request.getfixturevalue("primary"))
        assert site.used == DEPLOYMENTS[request.param]
        assert site.server.call("POST", "/api/metadata", world()).status == 200
        yield site


def test_every_answer_is_its_callers_own(site):
    def client(number):
        user, ids = list(VISIBLE)[number % 3], []

        def call(method, target, body=None):
            answer = site.server.call(method, f"/api/{target}", body, user=user)
            assert answer.status in (200, 201), answer.body
            ids.append(answer.headers["X-Request-ID"])
            return answer.json

        for step in range(8):
            assert call("GET", "me?fields=username")["username"] == user
            seen = call("GET", "dataElements/gist?fields=id&headless=true")
            assert set(seen) == VISIBLE[user]
            # The users share the key's name, and each has a value of their own.
            key = f"userDataStore/own/{number // 3}"
            call("PUT" if step else "POST", key, [user, step])
            assert call("GET", key) == [user, step]
            found = call("GET", f"users?fields=username&filter=username:eq:{user}&paging=false")
            assert found == {"users": [{"username": user}]}
        return ids

    with ThreadPoolExecutor(6) as pool:
        ids = [id_ for some in pool.map(client, range(6)) for id_ in some]
    assert len(set(ids)) == len(ids)
    for standby in getattr(site, "standbys", ()):
        assert standby.sql("SELECT 1 FROM pg_stat_activity WHERE usename = 'gist'")


def assert_reads_go_on(server):
    """Several times, so as to meet every worker."""
    for target in ("/health/live", "/health", "/api/organisationUnits/gist") * 3:
        with closing(server.connect()) as link:
            link.timeout = 8  # Less than a write waits for a lock.
            link.request("GET", target, headers=signed_in())
            assert link.getresponse().status == 200


def test_stalled_readers_hold_nobody_up(site):
    store_big_list(site.server)
    with ExitStack() as stack:
        stalled = [stack.enter_context(stall(site.server)) for _ in range(12)]
        for response in stalled:
            response.begin()
            assert response.status == 200
        assert_reads_go_on(site.server)
        assert site.server.call("POST", "/api/dataStore/a/meanwhile", 1).status == 201
        assert len(json.load(stalled[0])) == BIG_ENTRIES


@contextmanager
def locked(url):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as other:
            other.execute("BEGIN EXCLUSIVE")
            yield
    else:
        with psycopg.connect(url) as other:
            other.execute("LOCK datastore_entry, account_session IN EXCLUSIVE MODE")
            yield


def test_waiting_writers_hold_nobody_up(site):
    sign_in = json.dumps({"username": "ana", "password": PASSWORD})
    with ExitStack() as stack:
        links = [stack.enter_context(closing(site.server.connect())) for _ in range(24)]
        with locked(site.database):
            for number, link in enumerate(links):
                write = (f"/api/dataStore/a/{number}", "1")
                target, body = write if number % 2 else ("/api/auth/login", sign_in)
                link.request("POST", target, body, signed_in())
            assert_reads_go_on(site.server)
            assert select.select([link.sock for link in links], [], [], 0)[0] == []
        assert [link.getresponse().status for link in links] == [200, 201] * 12


def test_workers_allow_no_more_guesses_than_one_process(site):
    """The proxies that the ini files trust are at 127.0.0.1, and this client is not."""

    def attempt(number):
        return guess(site.server, "127.0.0.9", {"X-Forwarded-For": f"198.51.100.{number}"})

    statuses = [attempt(number) for number in range(24)]
    assert statuses[:10] == [401] * 10
    assert statuses.count(401) <= 12  # One more is allowed every five seconds.
    assert set(statuses) == {401, 429}
