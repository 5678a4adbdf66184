"""Encrypted values and their keys."""

import stat

import pytest
from click.testing import CliRunner

from gist import GistError
from gist.plugins.datastore.commands import datastore
from gist.plugins.datastore.settings import KEYS_VARIABLE
from gist.plugins.datastore.tables import entries
from tests.plugins.datastore.support import LEAN, Namespace

OLD, NEW = "o" * 32, "n" * 32


@pytest.fixture(scope="module")
def database(new_database):
    return new_database(True, LEAN)


@pytest.fixture
def key_file(tmp_path):
    return tmp_path / "store.key"


@pytest.fixture
def start(make_app, database, key_file):
    """Starts an app with these keys on the module's database, which each test leaves empty."""
    started = []

    def start(*keys):
        settings = {"gist.datastore.keys": " ".join(keys), "gist.datastore.key_file": str(key_file)}
        started.append(Namespace(make_app(settings, database), "secrets"))
        return started[-1]

    yield start
    with started[0].client.service.database.transaction() as connection:
        connection.execute(entries.delete())


@pytest.fixture
def run(database, key_file, tmp_path):
    def run(command):
        ini = tmp_path / "gist.ini"
        settings = LEAN | {"gist.datastore.key_file": key_file}
        ini.write_text("[app:main]\n" + "".join(f"{k} = {v}\n" for k, v in settings.items()))
        return CliRunner().invoke(datastore, [command, "--config", ini, "--database", database])

    return run


def test_an_encrypted_value_is_plain_only_to_a_read_of_its_key(start, key_file):
    space = start().fill(b={"pin": 1}, c={"pin": 2})
    assert not key_file.exists()
    space.post("a?encrypt=true", {"pin": 0})
    assert stat.S_IMODE(key_file.stat().st_mode) == 0o600
    space.put("a?encrypt=false", {"pin": 3, "log": []})
    space.put("a?path=log&roll=2", "seen")
    space.put("b?encrypt=true&path=pin", 4)
    assert space.get("a").json == {"pin": 3, "log": ["seen"]}
    assert space.get("b").json == {"pin": 4}
    assert space.get("b").headers["Cache-Control"] == "no-store"
    assert space.query("fields=.") == [{"key": "c", "value": {"pin": 2}}]
    assert space.keys("filter=.:!null") == "c"
    assert space.keys("order=pin:nasc") == "c a b"
    assert space.query("fields=.&includeAll=true")[0] == {"key": "a", "value": None}


@pytest.mark.parametrize("keys", [(), (NEW,)], ids=["missing", "wrong"])
def test_without_the_right_key_nothing_is_harmed(start, key_file, keys):
    right, wrong = start(OLD), start(*keys)
    right.post("a?encrypt=true", {"pin": 1})
    assert "which is missing" in wrong.get("a", status=503).json["message"]
    wrong.put("a", 2, status=503)
    wrong.put("a?path=pin", 2, status=503)
    wrong.post("b?encrypt=true", 2, status=503)
    assert wrong.fill(plain=1).get().json == ["a", "plain"]
    assert right.get("a").json == {"pin": 1}
    assert not key_file.exists()


def test_a_value_cannot_be_passed_off_as_another(start):
    space = start(OLD)
    space.post("a?encrypt=true", 1)
    with space.client.service.database.transaction() as connection:
        connection.execute(entries.update().values(key="b"))
    assert "tampered" in space.get("b", status=503).json["message"]


def test_a_damaged_key_file_is_left_alone(start, key_file):
    space = start()
    for content in (b"", b"short", b"\xff" * 40):
        key_file.write_bytes(content)
        assert "key file" in space.post("a?encrypt=true", 1, status=503).json["message"]
        assert key_file.read_bytes() == content


def test_the_key_file_is_rotated_under_a_running_app(start, run, key_file):
    space = start()
    tag = space.post("a?encrypt=true", 1).headers["ETag"]
    assert "Values encrypted anew: 1" in run("rotate-key").output
    newest, _ = key_file.read_text().split()
    assert stat.S_IMODE(key_file.stat().st_mode) == 0o600
    key_file.write_text(newest)
    assert (space.get("a").json, space.get("a").headers["ETag"]) == (1, tag)


def test_configured_keys_are_rotated(start, run, key_file, monkeypatch):
    start(OLD).post("a?encrypt=true", 1)
    failed = run("keys")
    assert "Unreadable: 'a' in 'secrets'" in failed.output
    assert isinstance(failed.exception, GistError)
    monkeypatch.setenv(KEYS_VARIABLE, f"{NEW} {OLD}")
    assert "current  values: 1" in run("rotate-key").output
    monkeypatch.delenv(KEYS_VARIABLE)
    assert start(NEW).get("a").json == 1
    assert not key_file.exists()


def test_a_short_key_is_refused_and_not_shown(make_app, database):
    with pytest.raises(GistError, match=r"gist\.datastore\.keys: .* at least 32") as refused:
        make_app({"gist.datastore.keys": "hunter2"}, database)
    assert "hunter2" not in str(refused.value)
