"""Writes commit, retry and nest."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from threading import Barrier

import pytest
import sqlalchemy as sa
import webtest
from pyramid.config import Configurator
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from gist import Database, parse_url
from tests.support import DEFAULT_LIMITS


class Base(DeclarativeBase):
    pass


class Item(Base):
    __tablename__ = "items"

    id: Mapped[int] = mapped_column(primary_key=True)


@pytest.fixture(scope="module")
def engine(new_database):
    engine = sa.create_engine(
        parse_url(new_database()), pool_size=2, max_overflow=0, pool_timeout=5
    )
    Base.metadata.create_all(engine)
    yield engine
    engine.dispose()


@pytest.fixture(params=["own", "borrowed"])
def database(request, engine):
    source = engine.url if request.param == "own" else engine
    with closing(Database(source, replace(DEFAULT_LIMITS, lock_seconds=1))) as database:
        yield database
        database.write(lambda connection: connection.execute(sa.delete(Item)))


def stored(database):
    with database.read() as connection:
        return sorted(connection.scalars(sa.select(Item.id)))


def add(number):
    return lambda connection: connection.execute(sa.insert(Item).values(id=number))


def test_a_session_is_committed_by_its_manager(database):
    outcomes = []

    def work(session):
        session.info["transaction_manager"].get().addAfterCommitHook(outcomes.append)
        session.add(item := Item(id=1))
        return item

    assert database.write_session(work).id == 1
    assert (stored(database), outcomes) == ([1], [True])


def test_a_nested_write_is_undone_alone(database):
    def failing(session):
        session.add(Item(id=3))
        session.flush()
        raise KeyError

    def work(session):
        session.add(Item(id=1))
        database.write(add(2))
        with pytest.raises(KeyError):
            database.write_session(failing)
        with database.transaction() as connection:
            add(4)(connection)
        assert stored(database) == []

    database.write_session(work)
    assert stored(database) == [1, 2, 4]


def test_a_nested_write_is_undone_with_the_one_around_it(database):
    def work(_):
        database.write(add(1))
        raise KeyError

    with pytest.raises(KeyError):
        database.write(work)
    assert stored(database) == []


def test_a_conflict_in_a_nested_write_starts_the_whole_again(database, backend):
    if backend == "sqlite":
        pytest.skip("SQLite's writers take turns, and so never conflict")
    database.write(add(1))
    numbers = iter([(10, 1), (20, 2)])

    def work(connection):
        outer, inner = next(numbers)
        add(outer)(connection)
        database.write(add(inner))

    database.write(work)
    assert stored(database) == [1, 2, 20]


def test_a_snapshot_keeps_its_state_and_blocks_no_writer(engine):
    with closing(Database(engine.url, DEFAULT_LIMITS)) as database:
        with database.snapshot() as connection:
            assert connection.scalars(sa.select(Item.id)).all() == []
            database.write(add(1))
            assert connection.scalars(sa.select(Item.id)).all() == []
        assert database.write(lambda link: link.execute(sa.delete(Item)).rowcount) == 1


def test_a_hosts_policy_may_hold_every_connection_of_its_pool(engine):
    both_hold = Barrier(2, timeout=30)

    class Policy:
        def identity(self, request):
            return "ada"

        authenticated_userid = identity

        def permits(self, request, context, permission):
            if "held" not in request.environ:
                held = request.environ["held"] = engine.connect()
                request.add_finished_callback(lambda _: held.close())
                both_hold.wait()
            return True

    settings = {"gist.engine": engine, "gist.disabled": "plugins.*"}
    with Configurator(settings=settings, security_policy=Policy()) as config:
        config.include("gist")
        config.add_gist_type(Item)
        app = config.make_wsgi_app()
    with ThreadPoolExecutor(2) as pool:
        answers = pool.map(lambda _: webtest.TestApp(app).get("/api/items/gist"), range(4))
        assert [answer.json["items"] for answer in answers] == [[]] * 4
