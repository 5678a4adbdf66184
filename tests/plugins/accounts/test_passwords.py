"""HTTP Basic, `gist user`, and how soon a change takes effect."""

import base64
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support import PASSWORD
from tests.world import BOARD, HIDDEN, SHARED, refs

ME = "/api/me/authorization"


def test_a_password_is_hashed_once(kim, hashings):
    for _ in range(5):
        kim.client.get(ME)
    assert len(hashings) == 1


def test_an_unknown_name_looks_like_a_wrong_password(app, kim, hashings):
    wrong, unknown = (app.as_user(name, "x").get(ME, status=401) for name in (kim.name, "nobody"))
    assert (wrong.body, len(hashings)) == (unknown.body, 2)
    assert wrong.headers["WWW-Authenticate"] == unknown.headers["WWW-Authenticate"]


@pytest.mark.parametrize("given", [b"admin", b"a\0:b", b"\xff:\xfe", b"x" * 999 + b":y", b"ana:"])
def test_odd_credentials_are_a_401(app, given):
    for header in (f"Basic {base64.b64encode(given).decode()}", "Basic ÿ", "Bearer ÿ\0", "Digest"):
        app.as_user(None).get(ME, headers={"Authorization": header}, status=401)


def test_changes_take_effect_at_once(app, kim):
    assert kim.client.get(ME).json == []
    kim.change(role="roleKeeper0")
    assert "F_USER_VIEW" in kim.client.get(ME).json

    kim.client.get(f"/api/dataElements/{SHARED}", status=404)
    app.load({"userGroups": [{"id": BOARD, "name": "B", "users": refs(kim.id), "sharing": HIDDEN}]})
    kim.client.get(f"/api/dataElements/{SHARED}", status=200)

    kim.change(password="another")
    kim.client.get(ME, status=401)
    app.as_user(kim.name, "another").get(ME, status=200)


@pytest.mark.parametrize("end", [{"disabled": True}, {"accountExpiry": "2020-01-01"}])
def test_an_account_that_has_ended(kim, end):
    kim.client.get(ME, status=200)
    kim.change(**end)
    kim.client.get(ME, status=401)


def test_another_process_sees_a_change_within_five_seconds(app, kim, cli, wait):
    kim.client.get(ME, status=200)
    assert cli("user", "password", kim.name, "--password", "nýtt").exit_code == 0
    wait(5)
    kim.client.get(ME, status=401)
    app.as_user(kim.name, "nýtt").get(ME, status=200)


def test_a_user_is_served_while_a_stranger_floods_a_real_server(serve, database, kim):
    server = serve(database=database, settings={"gist.web.trusted_proxies": "127.0.0.1"})
    with httpx.Client(base_url=server.url, timeout=60, trust_env=False) as client:

        def attempt(is_owner):
            address, password = ("203.0.113.1", PASSWORD) if is_owner else ("192.0.2.1", "s3cret")
            sent = {"auth": (kim.name, password), "headers": {"X-Forwarded-For": address}}
            return client.get(ME, **sent).status_code

        with ThreadPoolExecutor(8) as pool:
            statuses = list(pool.map(attempt, ([False] * 29 + [True]) * 5))
    assert statuses[29::30] == [200] * 5
    assert set(statuses) == {200, 401, 429} and statuses.count(401) < 30
    log = server.log.read_text()
    assert "192.0.2.1" in log and "s3cret" not in log and PASSWORD not in log


def test_adding_users(app, cli):
    added = cli("user", "add", "lee", "--role", "Keeper", "--superuser", "--password", PASSWORD)
    assert added.output == "Added lee.\n"
    assert {"ALL", "F_USER_VIEW"} <= set(app.as_user("lee").get(ME).json)
    assert "lee" in cli("user", "list").output.split()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("add", "ana"), "exists already"),
        (("add", "a:b"), "no colon"),
        (("add", "max", "--role", "Nurce"), "`Nurse`"),
        (("password", "anna"), "`ana`"),
    ],
)
def test_refusals(app, cli, words, cause):
    result = cli("user", *words, "--password", PASSWORD)
    assert result.exit_code != 0 and cause in result.output
