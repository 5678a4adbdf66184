"""Against a real primary and a real streaming standby."""

from contextlib import closing
from dataclasses import replace

import psycopg
import pytest

from gist import Database
from gist.db import clock
from tests.cluster import Cluster
from tests.pooler import Pooler
from tests.support import DEFAULT_LIMITS, Client, eventually

KEY = "/api/dataStore/app/counter"


@pytest.fixture(scope="module")
def pair():
    """With the defaults that are hardest on replicas."""
    with Cluster() as primary:
        primary.sql("ALTER DATABASE postgres SET synchronous_commit = off")
        primary.sql("ALTER DATABASE postgres SET default_transaction_isolation = 'serializable'")
        with Cluster(primary) as standby:
            yield primary, standby


@pytest.fixture
def apps(pair):
    """Two processes' worth of application, as behind a load balancer."""
    primary, standby = pair
    clients = [Client.start(primary.url, {"gist.replicas": standby.url}) for _ in range(2)]
    yield clients
    for client in clients:
        client.service.database.close()


def served_by(cluster, client):
    """Whether the statement of a list request ran on this server."""
    client.gist("constants")
    seen = "SELECT count(*) FROM pg_stat_activity WHERE query LIKE '%dhis2_constant%'"
    return cluster.sql(seen + " AND pid <> pg_backend_pid()") != [(0,)]


def test_reads_go_to_the_standby(pair, apps):
    eventually(lambda: served_by(pair[1], apps[0]))


def test_a_client_reads_its_own_writes_through_another_process(apps):
    writer, reader = apps
    for number in range(50):
        writer.put_json(KEY, [number])
        assert reader.get(KEY).json == [number]


def test_both_may_be_behind_a_pooler(pair):
    with Pooler(pair[0].url) as primary, Pooler(pair[1].url) as standby:
        client = Client.start(primary.url, {"gist.replicas": standby.url})
        with closing(database := client.service.database):
            eventually(lambda: database.fetch("SELECT pg_is_in_recovery()", ()) == [(True,)])
            for number in range(10):
                client.put_json(KEY, [number])
                assert client.get(KEY).json == [number]


def test_a_standby_that_is_behind_is_passed_over(pair, apps):
    writer, reader = apps
    eventually(lambda: served_by(pair[1], reader))
    pair[1].sql("SELECT pg_wal_replay_pause()")
    try:
        writer.put_json(KEY, "after the pause")
        assert reader.get(KEY).json == "after the pause"
    finally:
        pair[1].sql("SELECT pg_wal_replay_resume()")


def test_a_304_is_never_stale_for_a_standby_that_is_behind(pair, apps, serve_on):
    (primary, standby), writer, path = pair, apps[0], "/api/constants/gist?fields=id,name"
    server = serve_on(primary.url, settings={"gist.replicas": standby.url})
    eventually(lambda: served_by(standby, writer))
    held = {"If-None-Match": writer.get(path).headers["ETag"]}
    assert server.call("GET", path, headers=held).status == 304
    with closing(psycopg.connect(primary.url)) as locker:
        # It could run no query now.
        locker.execute("LOCK TABLE dhis2_constant")
        assert server.call("GET", path, headers=held).status == 304
    standby.sql("SELECT pg_wal_replay_pause()")
    try:
        writer.load({"constants": [{"name": "Pi", "value": 3}]})
        assert b"Pi" in server.call("GET", path, headers=held).body
    finally:
        standby.sql("SELECT pg_wal_replay_resume()")


def test_a_read_gives_up_on_a_frozen_standby(pair, monkeypatch):
    monkeypatch.setattr(clock, "_GRACE_SECONDS", 0.5)
    primary, standby = pair
    limits = replace(DEFAULT_LIMITS, statement_seconds=0.5)
    with closing(Database(primary.url, limits, [standby.url], 1)) as database:
        eventually(lambda: database.fetch("SELECT pg_is_in_recovery()", ()) == [(True,)])
        with standby.frozen():
            assert database.fetch("SELECT pg_is_in_recovery()", ()) == [(False,)]


def test_a_standby_that_is_down_is_passed_over_and_taken_back(pair, apps):
    client, standby = apps[0], pair[1]
    eventually(lambda: served_by(standby, client))
    standby.stop()
    try:
        assert client.items("users", "fields=username") == ["admin"]
    finally:
        standby.start()
    eventually(lambda: served_by(standby, client))
