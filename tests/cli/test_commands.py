"""The core's commands, as an operator types them."""

import codecs
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from gist.cli import main
from tests.support import GIST, Client, free_port
from tests.world import world


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(*arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 1, result.output
    assert isinstance(result.exception, SystemExit)
    return result.output.strip().splitlines()[-1]


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        (
            "gist.limits.feilds = 3",
            "Unknown setting gist.limits.feilds. Did you mean `gist.limits.fields`?",
        ),
        ("gist.limits.fields = many", "Bad setting gist.limits.fields"),
        ("gist.public = perhaps", "Bad setting gist.public: must be true or false"),
        ("gist.database = mysql://h/d", "must be SQLite or PostgreSQL"),
        ("gist.database = postgresql://u:100%@h/d", "write a % sign as %%"),
        ("gist.database = no/such/folder.sqlite", "no/such/folder.sqlite can't be opened"),
        ('gist.database = "my.sqlite"', "the quotes would be part"),
        ("gist.database = my.sqlite  # main", "the comment would be part"),
        ("GIST.Database = my.sqlite", "in lower case"),
        ("gist.disabled = lora ; for now", "the comment would be part"),
        ("gist.database = app.ini", "file is not a database"),
        ("gist.replicas = other.sqlite", "only PostgreSQL has replicas"),
        ("just words", "line 2: this is not `name = value`"),
    ],
)
def test_a_bad_setting_is_named_in_one_line(lines, says):
    Path("app.ini").write_text(f"[app:main]\n{lines}\n")
    assert says in refusal("migrate", "--config", "app.ini")


def test_an_unreachable_server_is_named_without_its_password():
    message = refusal("migrate", "--database", f"postgresql://me:hunter2@127.0.0.1:{free_port()}/d")
    assert "can't be opened" in message
    assert "hunter2" not in message


@pytest.mark.parametrize(
    ("mark", "encoding", "end"),
    [(codecs.BOM_UTF8, "utf-8", "\r\n"), (b"", "utf-16", "\r\n"), (b"", "utf-8", "\r")],
)
def test_an_ini_file_as_editors_save_it(mark, encoding, end):
    text = end.join(["[app:main]", "gist.database = sqlite:///%(here)s/é.sqlite  ", ""])
    Path("app.ini").write_bytes(mark + text.encode(encoding))
    assert CliRunner().invoke(main, ["migrate", "--config", "app.ini"]).exit_code == 0
    assert Path("é.sqlite").exists()


def test_a_backup_of_a_live_database_restores(tmp_path):
    live = Client.start("gist.sqlite")
    live.load(world())
    with live.service.database.transaction() as unfinished:
        unfinished.exec_driver_sql("UPDATE dhis2_organisation_unit SET name = 'uncommitted'")
        assert CliRunner().invoke(main, ["backup", "copy.sqlite"]).exit_code == 0
    assert "exists already" in refusal("backup", "copy.sqlite")
    assert Path("copy.sqlite").stat().st_mode & 0o777 == 0o600
    restored = Client.start("copy.sqlite").as_user("ana")
    assert restored.items("organisationUnits", "fields=name&filter=level:eq:1") == ["Realm"]


def test_a_backup_makes_no_database():
    assert "There is no database" in refusal("backup", "copy.sqlite")
    assert not Path("gist.sqlite").exists()


def test_the_demo_keeps_out_of_a_real_database():
    Client.start("real.sqlite")
    done = subprocess.run(
        [GIST, "demo", "--database", "real.sqlite"], capture_output=True, text=True
    )
    assert (done.returncode, "needs an empty database" in done.stderr) == (1, True)
