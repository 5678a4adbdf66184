"""`gist import`, `gist export` and `gist serve FILE`."""

import base64
import gzip
import json
import subprocess
import sys
import urllib.request

import pytest
from click.testing import CliRunner

from gist.cli import main
from tests.plugins.exchange.helpers import UNITS, export, run, shown, unit
from tests.support import PASSWORD

LIST = "name,code,parent\nLand,L,\nTown,T,L\nPost,P,elsewhere\n"
# Stops for good once the rows are written and before they are committed.
HALFWAY = """
import sys, gist
from gist.plugins.exchange import import_metadata
from gist.plugins.types.changes import ChangeWritten

def pause(event):
    print("written", flush=True)
    sys.stdin.read()

registry = gist.main(**{"gist.database": sys.argv[1]}).registry
registry.registerHandler(pause, (ChangeWritten,))
import_metadata(registry.gist, sys.argv[2])
"""


@pytest.fixture
def url(app):
    return app.service.settings.database


@pytest.fixture
def gist(url):
    def invoke(*arguments, stdin=None, status=0):
        result = CliRunner().invoke(main, [*map(str, arguments), "--database", url], stdin)
        assert result.exit_code == status, result.output
        return result.stderr if status else result.stdout

    return invoke


def test_import_prints_a_table_and_grouped_warnings(app, gist):
    output = gist("import", "-", stdin=LIST)
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert lines[4].startswith("Read standard input: organisation units as a tree")
    assert lines[:2] == ["type created updated unchanged waiting", f"{UNITS} 3 0 0 1"]
    assert "3 x shortName is taken from name" in lines
    assert app.items(UNITS, "fields=name") == ["Land", "Town", "Post"]


def test_strict_and_dry_run_store_nothing(app, gist):
    assert "standard input, row 2" in gist("import", "--strict", "-", stdin=LIST, status=1)
    assert "dry run" in gist("import", "--dry-run", "-", stdin=LIST)
    assert app.items(UNITS) == []


def test_a_dry_run_shows_changes_and_what_is_left_out(app, gist):
    run(app, LIST)
    output = gist("import", "--dry-run", "--skip-bad-rows", "-", stdin="name,code\nCity,T\n,X")
    assert "name: Town -> City" in output
    assert "Left out (1):\n  standard input, row 3: `name` is missing" in output


def test_a_dated_mirror(make_app):
    app = make_app()
    for day, names in (("2019-01-01", "ab"), ("2020-06-01", "bc")):
        arguments = ["import", "--mirror", "--at", day, "--database", app.service.settings.database]
        document = json.dumps({UNITS: [unit(name) for name in names]})
        assert CliRunner().invoke(main, [*arguments, "-"], document).exit_code == 0
    assert app.items(UNITS, "fields=name,lastUpdated") == [
        {"name": "b", "lastUpdated": "2019-01-01T00:00:00.000"},
        {"name": "c", "lastUpdated": "2020-06-01T00:00:00.000"},
    ]


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--at", "2999-01-01", "in the future"),
        ("--at", "yesterday", "ISO 8601"),
        ("--encoding", "base64", "no known encoding"),
        ("--column", "name", "must look like"),
    ],
)
def test_a_bad_option_is_named(gist, option, value, message):
    assert message in gist("import", option, value, "-", stdin=LIST, status=2)


def test_export_to_standard_output_or_a_file(app, gist, tmp_path):
    run(app, LIST)
    gist("export", "-o", tmp_path / "all.json.gz")
    assert json.loads(gzip.decompress((tmp_path / "all.json.gz").read_bytes())) == export(app)
    assert json.loads(gist("export")) == export(app)
    assert "can't be written" in gist("export", "-o", tmp_path / "no" / "all.json", status=1)


def test_serve_imports_its_files_first(serve, url, tmp_path):
    (tmp_path / "list.csv").write_text(LIST)
    server = serve("list.csv", "--root", "World", database=url)
    signed_in = {
        "Authorization": "Basic " + base64.b64encode(f"admin:{PASSWORD}".encode()).decode()
    }
    request = urllib.request.Request(f"{server.url}/api/metadata", headers=signed_in)
    with urllib.request.urlopen(request) as response:
        assert len(json.load(response)[UNITS]) == 4


def test_an_import_killed_halfway_is_never_seen(app, url, tmp_path):
    run(app, {UNITS: [unit("a", comment="old")]})
    before, file = export(app), tmp_path / "new.json"
    file.write_text(json.dumps({UNITS: [unit("a", comment="new"), unit("b", "a")]}))
    command = [sys.executable, "-c", HALFWAY, url, file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"written\n"
            assert shown(app, UNITS, "a", "comment") == "old"
            assert export(app) == before
        finally:
            process.kill()
    assert export(app) == before
    assert run(app, file.read_text()).counts[UNITS].created == 1
