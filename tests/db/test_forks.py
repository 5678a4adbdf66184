"""What a process made before it forked is not used by its child."""

import ctypes
import json
import os
import select
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from gist import Database
from tests.support import DEFAULT_LIMITS, eventually

FORKS = {"by Python": os.fork, "unknown to Python": ctypes.PyDLL(None).fork}


def in_child(fork, work):
    """What `work` returns in a forked process."""
    # Unknown to Python, a fork leaves the child waiting for any thread that wanted the GIL.
    eventually(lambda: "gist-clock" not in {thread.name for thread in threading.enumerate()})
    reading, writing = os.pipe()
    if (child := fork()) == 0:
        try:
            os.write(writing, json.dumps(work()).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading) as answer:
        if not select.select([answer], [], [], 60)[0]:
            os.kill(child, signal.SIGKILL)
        found = answer.read()
    os.waitpid(child, 0)
    return json.loads(found)


@pytest.mark.parametrize("fork", FORKS.values(), ids=FORKS)
def test_a_child_has_connections_and_request_ids_of_its_own(make_app, fork):
    client = make_app()
    database = client.service.database

    def use():
        """The process that first used each pool's connection, and a request's id."""
        with database.read() as reading, database.transaction() as writing:
            first = [link.info.setdefault("user", os.getpid()) for link in (reading, writing)]
        return {
            "own": first == [os.getpid()] * 2,
            "id": client.get("/api/me").headers["X-Request-ID"],
        }

    answers = [use(), in_child(fork, use), in_child(fork, use), use()]
    assert [answer["own"] for answer in answers] == [True] * 4
    assert len({answer["id"] for answer in answers}) == 4


def test_start_up_leaves_no_connection_open(make_app):
    assert make_app().service.database.engine.pool.checkedin() == 0


@pytest.mark.parametrize("fork", FORKS.values(), ids=FORKS)
def test_the_connection_kept_for_the_next_read_is_not_inherited(new_database_on, fork):
    with closing(Database(new_database_on("postgresql"), DEFAULT_LIMITS)) as database:

        def session():
            return database.fetch("SELECT pg_backend_pid()", ())[0][0]

        first = session()
        assert session() == first != in_child(fork, session)
        last = session()
        database.close()
        ended = f"SELECT count(*) = 0 FROM pg_stat_activity WHERE pid IN ({first}, {last})"
        eventually(lambda: database.fetch(ended, ())[0][0])


def test_kept_connections_that_the_server_has_ended_are_replaced(new_database_on):
    url = new_database_on("postgresql")
    with closing(Database(url, DEFAULT_LIMITS)) as database:

        def session(seconds=0):
            return database.fetch(f"SELECT pg_backend_pid(), pg_sleep({seconds})", ())[0][0]

        with ThreadPoolExecutor(3) as threads:
            kept = set(threads.map(session, [0.2] * 3))
        assert len(kept) > 1
        with database.transaction() as connection:
            for process in kept:
                connection.exec_driver_sql(f"SELECT pg_terminate_backend({process}, 5000)")
        assert kept.isdisjoint(session() for _ in range(4))
