"""API tokens and cookie sessions."""

import pytest
import sqlalchemy as sa

from gist.plugins.accounts.tables import sessions, tokens
from tests.support import PASSWORD

ME, LOGIN, KEY = "/api/me?fields=id", "/api/auth/login", "/api/userDataStore/a/b"


def stored(app, table):
    with app.service.database.read() as connection:
        return str(connection.execute(sa.select(table)).all())


def with_token(app, token, scheme="ApiToken"):
    headers = {"Authorization": f"{scheme} {token}"}
    return app.as_user(None).get(ME, headers=headers, status="*")


@pytest.fixture
def browser(app, kim):
    client = app.as_user(None)
    client.post_json(LOGIN, {"username": kim.name, "password": PASSWORD})
    return client


def test_a_token_works_until_it_is_revoked(app, kim, cli, wait):
    token = cli("token", "add", kim.name, "--label", "nightly job").stdout.strip()
    assert with_token(app, token).json == with_token(app, token, "bearer").json == {"id": kim.id}
    assert token not in stored(app, tokens)
    assert with_token(app, token[:-1]).status_int == 401

    lines = cli("token", "list").output.splitlines()
    ((id_, _, _, label),) = [line.split("\t") for line in lines if f"\t{kim.name}\t" in line]
    assert (label, cli("token", "revoke", id_).exit_code) == ("nightly job", 0)
    wait(5)
    assert with_token(app, token).status_int == 401
    assert "no such token" in cli("token", "revoke", token).output


def test_a_token_ends_with_its_user(app, kim, cli):
    token = cli("token", "add", kim.name, "--no-expiry").stdout.strip()
    kim.change(disabled=True)
    assert with_token(app, token).status_int == 401
    kim.change(password="another")
    assert with_token(app, token).status_int == 200
    app.post_json("/api/metadata?importStrategy=DELETE", {"users": [{"id": kim.id}]})
    kim.change()
    assert with_token(app, token).status_int == 401


def test_signing_in_and_out(app, kim):
    browser = app.as_user(None)
    response = browser.post_json(LOGIN, {"username": kim.name, "password": PASSWORD})
    assert response.json == {"loginStatus": "SUCCESS", "redirectUrl": "/"}
    cookie, *attributes = response.headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax", "Path=/"} <= set(attributes) and "secure" not in attributes
    assert browser.get(ME, headers={"Authorization": ""}).json == {"id": kim.id}
    key = cookie.partition("=")[2]
    assert key not in stored(app, sessions) and with_token(app, key).status_int == 401

    browser.post("/api/auth/logout", status=204)
    assert not browser.cookies
    app.as_user(None).get(ME, headers={"Cookie": cookie}, status=401)


def test_the_header_bars_way_out(browser):
    assert browser.get("/dhis-web-commons-security/logout.action").location == "http://localhost/"
    browser.get(ME, status=401)


def test_over_https_the_cookie_is_secure(app, kim):
    body = {"username": kim.name, "password": PASSWORD}
    response = app.as_user(None).post_json(f"https://localhost{LOGIN}", body)
    assert "; secure" in response.headers["Set-Cookie"]


def test_a_session_holds_in_another_process(make_app, database, browser, kim):
    other = make_app(database=database).as_user(None)
    other.cookiejar = browser.cookiejar
    assert other.get(ME).json == {"id": kim.id}


def test_a_new_password_ends_sessions(browser, kim):
    kim.change(firstName="Kimberly")
    browser.get(ME, status=200)
    kim.change(password="another")
    browser.get(ME, status=401)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 201),
        ({"Origin": "http://localhost"}, 201),
        ({"Origin": "https://behind.a.proxy.example", "Sec-Fetch-Site": "same-origin"}, 201),
        ({"Origin": "https://app.example", "Sec-Fetch-Site": "cross-site"}, 201),
        ({"Origin": "https://evil.example", "X-Requested-With": "XMLHttpRequest"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Referer": "https://evil.example/http://localhost/"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_a_cookie_writes_only_from_our_pages_and_listed_ones(browser, headers, status):
    browser.post_json(KEY, 1, headers=headers, status=status)
    browser.get(KEY, headers=headers, status=200 if status == 201 else 404)


def test_another_sites_form_can_neither_sign_in_nor_use_a_remembered_password(app, kim):
    evil = {"Origin": "https://evil.example"}
    app.post_json(LOGIN, {"username": kim.name, "password": PASSWORD}, headers=evil, status=403)
    app.post("/api/metadata", "{}", headers=evil, content_type="text/plain", status=403)


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b'{"username": "ana", "password": "wrong"}', 401),
        (b'{"username": "a\\u0000", "password": ""}', 401),
        (b'{"username": "ana", "password": "\\ud800"}', 400),
        (b'{"username": "\xff", "password": ""}', 400),
        (b'{"username": "ana"}', 400),
        (b'{"x": ' + b"[" * 5000, 400),
        (b"", 400),
        (b" " * 20_000, 413),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_sign_in(app, body, status):
    response = app.as_user(None).post(LOGIN, body, content_type="application/json", status=status)
    assert "Set-Cookie" not in response.headers and "WWW-Authenticate" not in response.headers


def test_sessions_and_tokens_expire(app, kim, browser, cli, wait):
    token = cli("token", "add", kim.name, "--days", "1").stdout.strip()
    wait(13 * 3600)
    browser.get(ME, status=401)
    assert with_token(app, token).status_int == 200
    wait(12 * 3600)
    assert with_token(app, token).status_int == 401
