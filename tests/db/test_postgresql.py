"""PostgreSQL as operators run it: behind PgBouncer, and with other defaults."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import psycopg
import pytest
import sqlalchemy as sa

from gist import ApiError, Database
from tests.pooler import Pooler
from tests.support import DEFAULT_LIMITS, Client
from tests.world import ROOT, world

LIMITS = replace(DEFAULT_LIMITS, statement_seconds=0.3, lock_seconds=3)
SHOW = "SELECT " + ", ".join(
    f"current_setting('{name}')"
    for name in ("TimeZone", "transaction_read_only", "transaction_isolation", "jit")
)
SESSION = """SELECT name, setting FROM pg_settings WHERE source = 'session' AND name <> 'TimeZone'
    AND name <> 'application_name' UNION ALL SELECT name, statement FROM pg_prepared_statements
    UNION ALL SELECT name, statement FROM pg_cursors WHERE name <> ''"""


def sql(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@pytest.fixture(scope="module")
def direct(new_database_on):
    url = new_database_on("postgresql")
    alter = f"ALTER DATABASE {sa.make_url(url).database} SET"
    sql(url, f"{alter} timezone = 'Asia/Tokyo'")
    sql(url, f"{alter} default_transaction_isolation = 'serializable'")
    sql(url, "CREATE TABLE counter AS SELECT 0 AS n")
    return url


@pytest.fixture(scope="module")
def pooled(direct):
    """With one server session, whatever Gist leaves in it is met by the next client."""
    with Pooler(direct, size=1) as pooler:
        yield pooler.url


@pytest.fixture(params=["direct", "pooled"])
def database(request):
    with closing(Database(request.getfixturevalue(request.param), LIMITS)) as database:
        yield database


@pytest.fixture(params=["fetch", "stream", "read"])
def ask(request, database):
    def read(statement):
        with database.read() as connection:
            return connection.exec_driver_sql(statement).all()

    return {
        "fetch": lambda statement: database.fetch(statement, ()),
        "stream": lambda statement: next(database.stream(statement, (), 10)),
        "read": read,
    }[request.param]


def test_reads_are_in_utc_read_only_and_cut_off_in_time(ask):
    with pytest.raises(ApiError, match="time limit"):
        ask("SELECT pg_sleep(30)")
    assert ask(SHOW) == [("UTC", "on", "read committed", "off")]


def test_writes_have_their_settings(database):
    show = sa.text(f"{SHOW}, current_setting('lock_timeout')")
    found = database.write(lambda connection: connection.execute(show).one())
    assert found == ("UTC", "off", "read committed", "off", "3s")


def test_a_direct_read_is_prepared(direct):
    with closing(Database(direct, LIMITS)) as database:
        for _ in range(7):
            database.fetch("SELECT 1", ())
        assert database.fetch("SELECT count(*) FROM pg_prepared_statements", ()) == [(1,)]


@pytest.mark.parametrize("borrowed", [False, True])
def test_writers_that_wait_for_a_lock_see_each_others_work(direct, borrowed):
    engine = sa.create_engine(direct.replace("postgresql:", "postgresql+psycopg:"))
    ((before,),) = sql(direct, "SELECT n FROM counter")

    def count(_):
        with database.transaction() as connection:
            connection.exec_driver_sql("SELECT pg_advisory_xact_lock(1)")
            connection.exec_driver_sql("UPDATE counter SET n = n + 1")

    database = Database(engine if borrowed else direct, LIMITS)
    with closing(database), ThreadPoolExecutor(6) as pool:
        list(pool.map(count, range(24)))
    engine.dispose()
    assert sql(direct, "SELECT n FROM counter") == [(before + 24,)]


def test_the_whole_server_leaves_nothing_in_a_poolers_session(pooled):
    client = Client.start(pooled)

    def use(number):
        own = client.as_user("admin")
        own.put_json(f"/api/dataStore/app/{number}", [number])
        assert own.get(f"/api/dataStore/app/{number}").json == [number]
        assert own.gist(f"organisationUnits/{ROOT}", "fields=id") == ROOT
        assert ROOT in own.items("organisationUnits", "fields=id&paging=false")

    with closing(client.service.database):
        client.load(world())
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(use, range(24)))
        assert client.get("/api/metadata").json == client.get("/api/metadata").json
        assert client.get("/health").json["database"] == "ok"
        assert sql(pooled, SESSION) == []
        assert sql(pooled, SHOW)[0][:3] == ("Asia/Tokyo", "off", "serializable")


def test_a_database_is_reflected_through_a_pooler(pooled, tmp_path):
    sql(pooled, "CREATE SCHEMA shop; CREATE TABLE shop.sales (id int PRIMARY KEY, at timestamptz)")
    sql(pooled, "INSERT INTO shop.sales VALUES (1, '2020-01-01 00:00Z')")
    settings = {"gist.reflect.url": pooled, "gist.reflect.schema": "shop"}
    client = Client.start(f"sqlite:///{tmp_path}/own.sqlite", settings)
    with closing(client.service.database), closing(client.service.types["sales"].database):
        for _ in range(8):
            assert client.items("sales", "fields=at") == ["2020-01-01T00:00:00.000"]
        assert sql(pooled, SESSION) == []


def test_a_read_only_primary_is_a_503_for_writes_only(new_database_on):
    url = new_database_on("postgresql")
    client = Client.start(url)
    with closing(client.service.database):
        name = sa.make_url(url).database
        sql(url, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        assert client.put_json("/api/dataStore/a/b", 1, status=503).headers["Retry-After"]
        client.post_json("/api/metadata", world(), status=503)
        assert client.items("users", "fields=username") == ["admin"]
