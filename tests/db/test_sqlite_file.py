"""A SQLite file is private, and its loss is noticed."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from gist import Database
from tests.support import DEFAULT_LIMITS, Client

KEY = "/api/dataStore/a/b"


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    file = tmp_path_factory.mktemp("template") / "gist.sqlite"
    Client.start(str(file))
    return file


@pytest.fixture
def file(template, tmp_path):
    return shutil.copy(template, tmp_path / "gist.sqlite")


@pytest.fixture
def client(file):
    client = Client.start(str(file))
    client.put_json(KEY, 1)
    client.get("/health")
    yield client
    client.service.database.close()


def overwrite_with_another_database(file, _):
    with closing(sqlite3.connect(file.with_name("other"))) as other:
        other.execute("CREATE TABLE other (id)")
    shutil.copyfile(file.with_name("other"), file)


def overwrite_with_a_backup(file, template):
    """Made as `gist backup` makes one."""
    with (
        closing(sqlite3.connect(template)) as source,
        closing(sqlite3.connect(file.with_name("backup"))) as copy,
    ):
        source.backup(copy)
    shutil.copyfile(file.with_name("backup"), file)


MISHAPS = {
    "removed": lambda file, _: file.unlink(),
    "log removed": lambda file, _: os.unlink(f"{file}-wal"),
    "replaced": lambda file, template: os.replace(shutil.copy(template, f"{file}.new"), file),
    "emptied": lambda file, _: file.write_bytes(b""),
    "scrambled": lambda file, _: file.write_bytes(b"x" * file.stat().st_size),
    "another database": overwrite_with_another_database,
    "a backup": overwrite_with_a_backup,
}


@pytest.mark.parametrize("mishap", MISHAPS.values(), ids=MISHAPS)
def test_health_and_writes_are_a_503_without_the_file(client, file, template, mishap):
    mishap(file, template)
    assert client.get("/health", status=503).headers["Retry-After"]
    client.put_json(KEY, 2, status=503)
    client.post_json("/api/metadata", {"constants": []}, status=503)
    client.get("/health/live", status=200)


def test_no_empty_file_takes_the_place_of_one_that_is_gone(client, file):
    client.service.database.close()
    away = file.rename(file.with_name("away"))
    client.get("/health", status=503)
    client.put_json(KEY, 2, status=503)
    assert not file.exists()
    away.rename(file)
    client.get("/health", status=200)
    assert client.get(KEY).json == 1


def test_what_other_programs_do_to_the_file_is_no_loss(client, file):
    script = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])"
    for sql in ("CREATE TABLE big AS SELECT zeroblob(500000)", "DROP TABLE big", "VACUUM"):
        checkpointed = f"{sql}; PRAGMA wal_checkpoint(TRUNCATE)"
        subprocess.run([sys.executable, "-c", script, file, checkpointed], check=True)
        client.get("/health", status=200)
        client.put_json(KEY, sql, status=200)
        # The last process to close removes the log, so this one still holds its lock.
        assert os.path.exists(f"{file}-wal")


@pytest.mark.parametrize(("existing", "mode"), [(False, 0o600), (True, 0o640)])
def test_a_new_file_is_private_and_an_old_one_keeps_its_mode(tmp_path, existing, mode):
    if existing:
        (tmp_path / "a.sqlite").touch(mode)
    with closing(Database(str(tmp_path / "a.sqlite"), DEFAULT_LIMITS)) as database:
        database.write(lambda connection: connection.exec_driver_sql("CREATE TABLE a (id)"))
        modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()}
    assert modes == dict.fromkeys(["a.sqlite", "a.sqlite-wal", "a.sqlite-shm"], mode)
