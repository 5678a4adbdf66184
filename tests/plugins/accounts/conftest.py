"""An app whose accounts the tests may change, and a clock that they can move."""

import itertools
import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from gist.cli import main
from gist.plugins.accounts import directory, passwords, throttle
from gist.plugins.types.changes import now
from tests.world import user, world

_numbers = itertools.count()


@pytest.fixture(scope="module")
def database(new_database):
    return new_database(migrated=True)


@pytest.fixture(scope="module")
def app(make_app, database):
    client = make_app({"gist.web.cors_origins": "https://app.example"}, database)
    client.load(world())
    return client


@pytest.fixture
def kim(app):
    """A new user. `kim.change(...)` imports them again with other properties."""
    name, id_ = f"kim{(number := next(_numbers))}", f"userKim{number:04}"

    def change(role="roleNurse00", **more):
        app.load({"users": [user(id_, name, "Berg", role, **more)]})

    change()
    return SimpleNamespace(id=id_, name=name, client=app.as_user(name), change=change)


@pytest.fixture
def cli(database, tmp_path):
    """Runs a command. It makes an app of its own, which shares only the database with `app`."""
    ini = tmp_path / "accounts.ini"
    ini.write_text(
        "[app:main]\nuse = egg:pyramid-gist\n"
        "gist.disabled = plugins.* types.* !accounts !dhis2 !history\n"
    )
    options = ["--config", str(ini), "--database", database]
    return lambda *words: CliRunner().invoke(main, [*words, *options])


@pytest.fixture(scope="module")
def clock():
    """The accounts plugin's monotonic clock, which stays ahead for as long as the app lives."""
    clock = SimpleNamespace(ahead=0, monotonic=lambda: time.monotonic() + clock.ahead)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(directory, "time", clock)
        patch.setattr(throttle, "time", clock)
        yield clock


@pytest.fixture
def wait(clock, monkeypatch):
    """Lets time pass. The date is put back after the test."""
    start = clock.ahead
    monkeypatch.setattr(directory, "now", lambda: now() + timedelta(seconds=clock.ahead - start))

    def wait(seconds):
        clock.ahead += seconds

    return wait


@pytest.fixture
def hashings(monkeypatch):
    """Grows by one with each password that is checked against a hash."""
    seen, hasher = [], type(passwords._hasher)
    verify = hasher.verify
    monkeypatch.setattr(hasher, "verify", lambda *given: seen.append(1) or verify(*given))
    return seen
