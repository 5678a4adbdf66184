"""Failed sign-ins."""

import logging

import pytest

from gist.plugins.accounts import policy
from tests.support import PASSWORD


@pytest.fixture(scope="module")
def backend():
    """None of this reaches the database."""
    return "sqlite"


@pytest.fixture
def attempt(app, wait):
    wait(3600)

    def attempt(address, username, password="wrong-guess"):
        sent = {"extra_environ": {"REMOTE_ADDR": address}, "status": "*"}
        return app.as_user(username, password).get("/api/me/authorization", **sent)

    return attempt


@pytest.fixture
def checked(monkeypatch):
    """For floods, which would take long to hash: the passwords that would have been."""
    seen = []
    monkeypatch.setattr(policy, "verify", lambda _, given: seen.append(given) or given == PASSWORD)
    return seen


def test_guessing_is_slowed_and_forgiven(attempt, kim, wait, checked):
    statuses = [attempt("192.0.2.1", kim.name).status_int for _ in range(20)]
    assert (statuses, len(checked)) == ([401] * 10 + [429] * 10, 10)
    refusal = attempt("192.0.2.1", kim.name, PASSWORD)
    assert refusal.json["httpStatusCode"] == 429
    wait(int(refusal.headers["Retry-After"]))
    assert attempt("192.0.2.1", kim.name, PASSWORD).status_int == 200


def test_a_stranger_locks_nobody_out_and_learns_nothing(attempt, kim, checked):
    assert attempt("192.0.2.1", kim.name, PASSWORD).status_int == 200
    for address in ("192.0.2.1", "198.51.100.1") * 15:
        attempt(address, kim.name)
    statuses = {
        address: attempt(address, kim.name, PASSWORD).status_int
        for address in ("192.0.2.1", "203.0.113.1", "198.51.100.1")
    }
    assert statuses == {"192.0.2.1": 429, "203.0.113.1": 200, "198.51.100.1": 429}


def test_a_throttled_address_keeps_its_users_but_cannot_guess_at_them(attempt, kim, checked):
    assert attempt("192.0.2.1", kim.name, PASSWORD).status_int == 200
    assert [attempt("192.0.2.1", f"name{n}").status_int for n in range(40)][-1] == 429
    assert attempt("192.0.2.1", kim.name, PASSWORD).status_int == 200
    wrong = [attempt("192.0.2.1", kim.name, f"guess{n}") for n in range(12)][-1]
    right = attempt("192.0.2.1", kim.name, PASSWORD)
    assert (right.status_int, wrong.status_int) == (429, 429)


def test_other_names_and_addresses_of_one_network_buy_no_more_hashing(attempt, checked):
    for number in range(60):
        attempt(f"2001:db8::{number}", f"name{number}")
    assert 30 <= len(checked) <= 33


def test_many_sources_together_are_limited_but_a_newcomer_gets_in(attempt, kim, checked):
    for number in range(400):
        attempt(f"198.51.100.{number % 40}", f"name{number}")
    assert len(checked) < 200
    assert attempt("203.0.113.1", kim.name, PASSWORD).status_int == 200


def test_the_sign_in_form_is_throttled_too(app, attempt, checked):
    body = {"username": "ana", "password": "wrong-guess"}
    statuses = [app.post_json("/api/auth/login", body, status="*").status_int for _ in range(11)]
    assert statuses == [401] * 10 + [429]


def test_no_secret_reaches_the_log_or_an_error(app, attempt, caplog):
    caplog.set_level(logging.DEBUG, "gist")
    answers = [
        attempt("192.0.2.1", "s3cret", "s3cret"),
        app.post_json(
            "/api/auth/login", {"username": "s3cret", "password": ["s3cret"]}, status=400
        ),
        app.as_user(None).get("/api/me", headers={"Authorization": "Bearer s3cret"}, status=401),
    ]
    assert "401" in caplog.text
    assert "s3cret" not in caplog.text + "".join(map(str, answers))
