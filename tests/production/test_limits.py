"""Past a limit comes a refusal that names it, and the next request is served."""

import gzip
import uuid

import pytest

from tests.support import Server
from tests.world import ROOT, unit

UNITS = "/api/organisationUnits/gist"
SMALL = {"body_size": 600_000, "response_size": 1_500_000, "statement_seconds": 1}


@pytest.fixture(scope="module")
def server(new_database, tmp_path_factory):
    settings = {f"gist.limits.{name}": value for name, value in SMALL.items()}
    started = Server(
        tmp_path_factory.mktemp("limits"), new_database(migrated=True), settings=settings
    )
    try:
        children = [unit(f"u{n:010}", f"unit {n}", ROOT) for n in range(2000)]
        root = unit(ROOT, "Realm", description="x" * 100_000)
        body = {"organisationUnits": [root, *children]}
        assert started.wait().call("POST", "/api/metadata", body).status == 200
        yield started
    finally:
        started.stop()


BOMB = gzip.compress(b'{"a":"' + b"x" * 50_000_000 + b'"}')
DEEP = b'{"constants":[{"a":' + b"[" * 101 + b"]" * 101 + b"}]}"
SIBLINGS = ",".join(f"parent.children::max(shortName)~rename(n{n})" for n in range(100))


@pytest.mark.parametrize(
    ("target", "status", "says"),
    [
        (f"{UNITS}?x={'y' * 200_001}", 414, "200000"),
        (f"{UNITS}?fields={','.join(['id'] * 501)}", 400, "500"),
        (f"{UNITS}?filter={','.join(['id:null'] * 201)}", 400, "200"),
        (f"{UNITS}?filter={','.join(f'attribute{n:02}:null' for n in range(70))}", 400, "40"),
        (f"{UNITS}?filter=id:in:[{','.join(['a'] * 10_001)}]", 400, "10000"),
        (f"{UNITS}?filter=name:ilike:{'a' * 2001}", 400, "2000"),
        (f"{UNITS}?fields={'parent.' * 8}id", 400, "8 names"),
        (f"{UNITS}?fields={'parent[' * 5000}id{']' * 5000}", 400, "8 names"),
        (f"{UNITS}?fields=parent.description&pageSize=100", 400, "1500000"),
        ("/api/organisationUnits?fields=parent[description]&pageSize=100", 400, "1500000"),
        (f"{UNITS}?fields={SIBLINGS}&pageSize=1000&references=false", 400, "time limit"),
    ],
    ids=lambda value: str(value)[22:60],
)
def test_a_read_past_a_limit(server, target, status, says):
    answer = server.call("GET", target)
    assert (answer.status, says in answer.json["message"]) == (status, True), answer.body[:300]
    assert server.call("GET", f"{UNITS}?fields=name&pageSize=1").status == 200


@pytest.mark.parametrize("target", ["/api/metadata", "/api/dataStore/a/b", "/organisation/bruger"])
@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (b'{"a":"' + b"x" * 600_000 + b'"}', {}, 413),
        (BOMB, {"Content-Encoding": "gzip"}, 413),
        (DEEP, {}, 400),
        (b"[" * 500_000, {}, 400),
    ],
    ids=["large", "bomb", "deep", "very deep"],
)
def test_a_body_past_a_limit(server, target, body, headers, status):
    answer = server.call("POST", target, body, headers)
    assert answer.status == status
    assert answer.json["message"]
    assert server.call("GET", "/api/dataStore").json == []


def test_what_real_users_bring_fits(server):
    ids = ",".join(f"u{n:010}" for n in range(5000))
    answer = server.call("GET", f"{UNITS}?fields=id&total&filter=id:in:[{ids}]")
    assert answer.json["pager"]["total"] == 2000
    uuids = "&".join(f"uuid={uuid.UUID(int=n)}" for n in range(2000))
    assert server.call("GET", f"/organisation/bruger?{uuids}").status == 404
    filters = ",".join(f"1:name:ilike:unit {n}" for n in range(200)).replace(" ", "+")
    assert server.call("GET", f"{UNITS}?fields=id&pageSize=1&filter={filters}").status == 200
