"""What each release stored opens, whole. `tools/keep_release.py` makes a release's folder."""

import gzip
import json
import re
from pathlib import Path

import psycopg
import pytest

from tests.support import assert_real_counts
from tools.keep_release import KEY, PASSWORD

RELEASES = sorted(path for path in Path(__file__).parent.iterdir() if path.name.isdigit())


def restore(release, backend, url):
    if backend == "sqlite":
        stored = gzip.decompress((release / "demo.sqlite.gz").read_bytes())
        Path(url.removeprefix("sqlite:///")).write_bytes(stored)
        return
    dump = gzip.decompress((release / "demo.sql.gz").read_bytes()).decode()
    # These lines are for psql, or for servers from 17 on.
    dump = re.sub(r"(?m)^(\\(un)?restrict |SET transaction_timeout ).*$", "", dump)
    with psycopg.connect(url) as connection:
        connection.execute(dump)


def holds(old, new):
    """A later release may add members to an object, and nothing else."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and holds(value, new[key]) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(holds, old, new))
    return old == new


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_database_opens_whole(release, backend, new_database, make_app):
    url = new_database()
    restore(release, backend, url)
    app = make_app({"gist.datastore.keys": KEY}, database=url)
    answers = json.loads(gzip.decompress((release / f"{backend}.json.gz").read_bytes()))
    for user, by_path in answers.items():
        for path, answer in by_path.items():
            assert holds(answer, app.as_user(user, PASSWORD).get(path).json), path

    admin = app.as_user("admin", PASSWORD)
    assert_real_counts(admin)
    admin.load({"indicatorTypes": [{"id": "addedLater0", "name": "Later"}]})
    assert admin.gist("indicatorTypes/addedLater0/name") == "Later"
