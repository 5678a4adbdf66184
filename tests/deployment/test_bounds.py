"""What clients can hold on to is bounded. These also pin what we use of waitress's internals."""

import http.client
import os
import re
import resource
import socket
import sqlite3
import sys
from contextlib import ExitStack, closing

import pytest

from gist.cli.connections import MOST_STALLED_STREAMS
from tests.deployment.clients import stall, store_big_list
from tests.deployment.shipped import Site
from tests.support import eventually, signed_in

CUT = (http.client.IncompleteRead, ConnectionResetError)
SMALL = "connection_limit = 60\noutbuf_high_watermark = 100000"


def start(site, app="", server=""):
    changes = {"[server:main]": f"{app}\n[server:main]\n{server}"}
    return site.ini("development.ini", changes)


@pytest.fixture(scope="module")
def site():
    with Site() as site:
        site.server = start(site, "gist.limits.lock_seconds = 1", SMALL)
        store_big_list(site.server)
        yield site


def test_an_answer_without_a_body_keeps_the_connection(site):
    path = "/api/constants/gist"
    held = {"If-None-Match": site.server.call("GET", path).headers["ETag"], **signed_in()}
    with closing(site.server.connect()) as link:
        for wish in ("keep-alive", "keep-alive", "close"):
            link.request("GET", path, headers={**held, "Connection": wish})
            response = link.getresponse()
            assert (response.status, response.read()) == (304, b"")
            assert response.will_close == (wish == "close")
    line = rf"^\d{{4}}-\d\d-\d\d [\d:]{{8}},\d{{3}} INFO +\[gist.access\].* GET {path} 304 "
    assert len(re.findall(line, site.server.log.read_text(), re.MULTILINE)) == 3


def test_one_stalled_stream_too_many_ends_the_oldest(site):
    with ExitStack() as stack:
        oldest = stack.enter_context(stall(site.server))
        oldest.begin()
        for _ in range(MOST_STALLED_STREAMS * 2):
            stack.enter_context(stall(site.server)).begin()
        eventually(lambda: "doesn't read its answer" in site.server.log.read_text())
        assert site.server.call("GET", "/api/me").status == 200
        with pytest.raises(CUT):
            oldest.read()


def test_a_silent_reader_is_dropped_in_time(site):
    server = start(site, server="channel_timeout = 1")
    with stall(server) as response:
        response.begin()
        eventually(lambda: "doesn't read its answer" in server.log.read_text())
        with pytest.raises(CUT):
            response.read()


def test_unsent_answers_are_bounded_in_all(site):
    """These are whole, and hold no thread."""
    program = "from gist.cli import connections as c, main; c.MOST_UNSENT_BYTES = 10**6; main()"
    changes = {"[server:main]": "[server:main]\noutbuf_high_watermark = 100000000"}
    server = site.ini(
        "development.ini", changes, (sys.executable, "-c", program, "serve", "--config")
    )
    with stall(server), stall(server):
        eventually(lambda: "doesn't read its answer" in server.log.read_text())


def test_queued_writers_are_refused_in_time_and_not_in_turn(site):
    with ExitStack() as stack:
        other = stack.enter_context(closing(sqlite3.connect(site.folder / "gist.sqlite")))
        other.execute("BEGIN EXCLUSIVE")
        links = [stack.enter_context(closing(site.server.connect())) for _ in range(40)]
        for link in links:
            link.request("PUT", "/api/dataStore/a/b", "1", signed_in())
        answers = [link.getresponse() for link in links]
        assert {(one.status, one.headers["Retry-After"]) for one in answers} == {(503, "2")}
        assert sum(b"busy with other writes" in one.read() for one in answers) >= 20
    assert site.server.call("GET", "/api/dataStore/a/b").status == 404


def test_idle_connections_make_room(site):
    with ExitStack() as stack:
        for _ in range(70):
            stack.enter_context(socket.create_connection(("127.0.0.1", site.server.port)))
        with closing(site.server.connect()) as link:
            link.timeout = 30
            link.request("GET", "/health")
            assert link.getresponse().status == 200


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_running_out_of_file_descriptors_is_one_line(site):
    server, pid = site.server, site.server.process.pid
    assert server.call("GET", "/health").status == 200  # By now, earlier connections are closed.
    usual, logged = resource.getrlimit(resource.RLIMIT_NOFILE), len(server.log.read_text())
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (len(os.listdir(f"/proc/{pid}/fd")), usual[1]))
    with ExitStack() as stack:
        stack.callback(resource.prlimit, pid, resource.RLIMIT_NOFILE, usual)
        for _ in range(50):
            stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
        eventually(lambda: "Too many open files" in server.log.read_text())
    assert server.call("GET", "/health").status == 200
    news = server.log.read_text()[logged:]
    assert (news.count("Too many open files"), news.count("Traceback")) == (1, 0)
