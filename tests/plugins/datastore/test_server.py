"""What only real server processes can show."""

import json
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path

import sqlalchemy as sa

from tests.plugins.datastore.support import AS_ADMIN, JSON, LEAN

HEADERS = {**AS_ADMIN, "Content-Type": JSON}


def send(server, method, target, body=None, **headers):
    connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
    try:
        connection.request(method, f"/api/dataStore/{target}", body, HEADERS | headers)
        response = connection.getresponse()
        return response.status, json.load(response), response.getheader("ETag")
    finally:
        connection.close()


def test_no_update_is_lost_between_threads_or_processes(serve):
    first = serve(settings=LEAN)
    servers = [first, serve(database=first.database, settings=LEAN)]

    def at_once(client):
        with ThreadPoolExecutor(8) as pool:
            return sorted(pool.map(client, range(8), servers * 4))

    def create(number, server):
        return send(server, "PUT", "race/secret?encrypt=true&roll=99", f"[{number}]")[0]

    def roll(number, server):
        values = range(number * 50, number * 50 + 50)
        return {send(server, "PUT", "race/log?roll=1000", str(value))[0] for value in values}

    def edit(number, server):
        return send(server, "PUT", "race/log", str(number), **{"If-Match": tag})[0]

    assert at_once(create) == [200] * 7 + [201]
    assert len(send(first, "GET", "race/secret")[1]) == 8
    send(first, "POST", "race/log", "[]")
    assert at_once(roll) == [{200}] * 8
    _, rolled, tag = send(first, "GET", "race/log")
    assert sorted(rolled) == list(range(400))
    assert at_once(edit) == [200] + [412] * 7


def stored_bytes(url):
    """The contents of each file that holds the database's rows."""
    if url.startswith("sqlite"):
        file = Path(sa.make_url(url).database)
        return [path.read_bytes() for path in (file, Path(f"{file}-wal")) if path.exists()]
    engine = sa.create_engine(url.replace("postgresql", "postgresql+psycopg", 1))
    read = (
        "SELECT pg_read_binary_file(pg_relation_filepath(oid)) FROM pg_class"
        " WHERE oid >= 16384 AND relkind IN ('r', 't', 'i')"
    )
    with engine.connect() as connection:
        connection.exec_driver_sql("CHECKPOINT")
        files = connection.exec_driver_sql(read).scalars().all()
    engine.dispose()
    return files


def test_the_plain_text_is_neither_in_the_files_nor_in_the_log(serve, tmp_path):
    key_file = tmp_path / "store.key"
    server = serve(settings=LEAN | {"gist.datastore.key_file": key_file})
    statuses = [
        send(server, *request)[0]
        for request in (
            ("POST", "vault/open", '"seen-by-all"'),
            ("POST", "vault/a?encrypt=true", '{"pin": "top-secret-1", "old": []}'),
            ("PUT", "vault/a?path=old&roll=3", '"top-secret-2"'),
            ("PUT", "vault/a", '{"pin": "top-secret-3"}'),
            ("PUT", "vault/a", '{"pin": top-secret-4}'),
            ("POST", "vault/a?encrypt=true", '"top-secret-5"'),
        )
    ]
    assert statuses == [201, 201, 200, 200, 400, 409]
    assert send(server, "GET", "vault/a")[1] == {"pin": "top-secret-3"}
    stored, log = b"".join(stored_bytes(server.database)), server.log.read_bytes()
    assert b"seen-by-all" in stored
    for secret in (b"top-secret", key_file.read_bytes().strip()):
        assert secret not in stored
        assert secret not in log
