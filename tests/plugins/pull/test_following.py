"""The commands, as real processes."""

import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from click.testing import CliRunner

from gist import GistError
from gist.cli import main
from gist.plugins.pull.options import chosen_shapes, parse_source
from tests.plugins.pull.support import UNITS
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


KILLED_WHILE_WRITING = """
import os, sys, gist, gist.plugins.pull.commands
service = gist.main(**{"gist.database": sys.argv[1]}).registry.gist
assert "urllib3" not in sys.modules, "start-up imports the HTTP client"
from gist.plugins.pull.options import Options, authorization
from gist.plugins.pull.pulling import Pull
def progress(label, *_):
    if label == "Writing":
        os.kill(os.getpid(), 9)
Pull(service, Options(sys.argv[2], types=(sys.argv[3],)), progress).run(authorization("admin"))
"""


def test_a_killed_pull_leaves_nothing(new_database_on, country):
    database = new_database_on("sqlite", True)
    command = [sys.executable, "-c", KILLED_WHILE_WRITING, database, country.url, UNITS]
    assert subprocess.run(command).returncode == -9
    with closing(sqlite3.connect(database.removeprefix("sqlite:///"))) as stored:
        for table in ("dhis2_organisation_unit", "gist_pull_type", "gist_pull_object"):
            assert stored.execute(f"SELECT * FROM {table}").fetchall() == []


def test_sources_and_types_are_checked():
    assert parse_source("HTTPS://Example.org:443/dhis/api/41/") == "https://example.org/dhis"
    for url in ("example.org", "file:///etc", "http://a:hush@example.org", "http://a:hush"):
        with pytest.raises(GistError) as failure:
            parse_source(url)
        assert "hush" not in str(failure.value)
    with pytest.raises(GistError, match="Did you mean `users`"):
        chosen_shapes(["dataSets,user"])
