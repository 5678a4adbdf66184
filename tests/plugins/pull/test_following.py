"""The commands, as real processes."""

import subprocess
import sys
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

from gist import GistError
from gist.cli import main
from gist.plugins.pull.following import Follower
from gist.plugins.pull.options import Options, Schedule, chosen_shapes, parse_source
from gist.plugins.types import now
from tests.plugins.pull.support import UNITS, export, revisions
from tests.pooler import Pooler
from tests.support import GIST, PASSWORD, Process, eventually, free_port

INI = """
[app:main]
use = egg:pyramid-gist
gist.database = {database}
gist.pull.url = {url}
gist.pull.user = admin
gist.pull.types = organisationUnits
gist.pull.interval = 0.3

[server:main]
use = egg:pyramid-gist
listen = 127.0.0.1:{port}
workers = 2

[loggers]
keys = root
[handlers]
keys = console
[formatters]
keys =
[logger_root]
level = INFO
handlers = console
[handler_console]
class = StreamHandler
"""


def test_one_of_several_workers_follows(serve_on, new_database, backend, country, front, tmp_path):
    """By flags and through PgBouncer on PostgreSQL, and by `pserve` on SQLite."""
    with ExitStack() as stack:
        database = new_database(True)
        if backend == "postgresql":
            pooled = stack.enter_context(Pooler(database)).url
            words = ("--workers", "2", "--follow", front.url, "--user", "admin", "--types", UNITS)
            server = serve_on(pooled, *words, settings={"gist.pull.interval": 0.3})
        else:
            ini, port = tmp_path / "copy.ini", free_port()
            ini.write_text(INI.format(database=database, url=front.url, port=port))
            server = Process([Path(GIST).with_name("pserve"), ini], tmp_path, port)
        stack.callback(server.stop)
        eventually(lambda: front.seen, 120)  # It needs no request to begin.
        (unit,) = country.add_units(1)
        eventually(lambda: server.call("GET", f"/api/{UNITS}/{unit}").status == 200)
        eventually(lambda: server.log.read_text().count("Pulled ") >= 3)
        assert server.call("GET", "/health").json["pullAgeSeconds"] >= 0
    log = server.log.read_text()
    assert "failed" not in log and PASSWORD not in log
    # Pulls that overlapped would begin more often than they end, or refuse each other.
    begun = sum(target.endswith("/system/info") for target, _ in front.seen)
    assert begun - log.count("Pulled ") in (0, 1)


def test_the_command_asks_for_a_password_and_keeps_none(new_database_on, front, monkeypatch):
    monkeypatch.delenv("GIST_PULL_PASSWORD")
    database = new_database_on("sqlite", True)
    words = ["pull", f"{front.url}/api/", "--user", "admin", "--types", f"{UNITS},users"]
    result = CliRunner().invoke(main, [*words, "--database", database], input=f"{PASSWORD}\n")
    assert result.exit_code == 0, result.output
    assert result.stdout.startswith(f"Pulled {front.url}: ") and PASSWORD not in result.output
    with open(database.removeprefix("sqlite:///"), "rb") as file:
        assert PASSWORD.encode() not in file.read()

    monkeypatch.setenv("GIST_PULL_TOKEN", "d2pat_expired")
    result = CliRunner().invoke(main, ["pull", "--database", database])
    assert result.exit_code == 1 and "the token is wrong or has expired" in result.stderr
    assert front.seen[-1][1]["Authorization"] == "ApiToken d2pat_expired"


KILLED_BEFORE_THE_COMMIT = """
import os, sys, time, gist, gist.plugins.pull.commands
from gist.plugins.types import ChangeWritten
pull = {"gist.pull.url": sys.argv[2], "gist.pull.user": "admin", "gist.pull.types": sys.argv[3]}
registry = gist.main(**{"gist.database": sys.argv[1]}, **pull).registry
assert "urllib3" not in sys.modules, "start-up imports the HTTP client"
registry.registerHandler(lambda _: os.kill(os.getpid(), 9), (ChangeWritten,))
registry.notify(gist.ServingBegun(registry.gist))
time.sleep(120)
"""


def test_a_killed_follower_leaves_nothing_and_is_relieved(
    new_database, make_app, country, monkeypatch
):
    database = new_database(True)
    command = [sys.executable, "-c", KILLED_BEFORE_THE_COMMIT, database, country.url, UNITS]
    assert subprocess.run(command).returncode == -9
    copy = make_app(database=database)
    # A long pull renews its claim, also from within its transaction.
    monkeypatch.setattr("gist.plugins.pull.following._RENEW_SECONDS", 0)
    follower = Follower(copy.service, Options(country.url, "admin", (UNITS,)), Schedule(300, 900))
    follower._pull_if_due()
    assert not (export(copy).get(UNITS) or revisions(copy) or copy.service.last_pull())
    later = now() + timedelta(seconds=151)
    monkeypatch.setattr("gist.plugins.pull.following.now", lambda: later)
    follower._pull_if_due()
    assert len(export(copy)[UNITS]) == len(country.export()[UNITS])


def test_sources_and_types_are_checked():
    assert parse_source("HTTPS://Example.org:443/dhis/api/41/") == "https://example.org/dhis"
    for url in ("example.org", "file:///etc", "http://a:hush@example.org", "http://a:hush"):
        with pytest.raises(GistError) as failure:
            parse_source(url)
        assert "hush" not in str(failure.value)
    with pytest.raises(GistError, match="Did you mean `users`"):
        chosen_shapes(["dataSets,user"])
