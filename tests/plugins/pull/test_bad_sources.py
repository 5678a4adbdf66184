"""Pulls through the plain API alone, from a server that misbehaves."""

import json
import ssl
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from gist import GistError
from gist.plugins.pull.client import Client
from gist.plugins.pull.options import authorization
from gist.plugins.pull.source import Source
from gist.plugins.types import declared_shapes
from tests.plugins.pull.support import UNITS, Front, export, new_id, pull

TYPES = ("dataElements", UNITS)


@pytest.fixture(scope="module")
def _copy(make_app):
    return make_app()


@pytest.fixture(scope="module")
def backend():
    """What a source can do wrong doesn't depend on the copy's database."""
    return "sqlite"


@pytest.fixture
def copy(_copy, front):
    pull(_copy, front.url, *TYPES, allow_deletions=True)
    front.reset()
    return _copy


def ids(exported):
    return [each["id"] for each in exported[UNITS]]


def on_units(act):
    return lambda handler, target: f"/{UNITS}?" in target and act(handler)


def cut_off(handler):
    _, body = handler.ask_source()
    return handler.answer(200, body[:-9], Content_Length=len(body))


def listing(*objects, total=0):
    return lambda handler: handler.answer(200, {"pager": {"total": total}, UNITS: objects})


FAULTS = {
    "a login page": lambda handler: handler.answer(200, b"\n<!DOCTYPE html><title>Sign in"),
    "is cut off.": cut_off,
    "cut off, or is no JSON": lambda handler: handler.answer(200, handler.ask_source()[1][:-9]),
    "401: the password is wrong or has expired": lambda handler: handler.answer(401),
    "answered 503.": lambda handler: handler.answer(503),
    "left alone for 9,000 seconds": lambda handler: handler.answer(429, Retry_After=9000),
    "redirects in a circle": lambda handler: handler.answer(302, Location=handler.path),
    "no proper `pager`": lambda handler: handler.answer(200, {}),
    "repeats a page": listing({"id": "sameUnit001"}, total=5),
    "as if the user had lost rights": listing(),
}


def test_a_fault_is_one_line_and_changes_nothing(copy, country, front):
    before = export(copy)
    country.edit("dataElements", country.export()["dataElements"][0], name=new_id())
    for cause, fault in FAULTS.items():
        front.meddle = on_units(fault)
        with pytest.raises(GistError) as failure:
            pull(copy, front.url, *TYPES)
        assert cause in str(failure.value) and "\n" not in str(failure.value)
    assert export(copy) == before
    front.reset()
    assert pull(copy, front.url, *TYPES).updated == 1


def test_a_forbidden_type_is_left_and_caught_up_later(copy, country, front):
    country.add_units(1)
    front.meddle = on_units(lambda handler: handler.answer(403))
    outcome = pull(copy, front.url, *TYPES)
    assert (outcome.created, outcome.deleted) == (0, 0)
    assert f"{UNITS} answered 403" in outcome.warnings[0]
    front.reset()
    assert pull(copy, front.url, *TYPES).created == 1


def test_losing_sight_of_a_fifth_deletes_nothing(copy, country, front):
    added = country.add_units(11)
    pull(copy, front.url, UNITS)
    country.delete(UNITS, *added)
    with pytest.raises(GistError, match="no longer shows 11 of"):
        pull(copy, front.url, UNITS)
    assert pull(copy, front.url, UNITS, allow_deletions=True).deleted == 11


def test_a_short_list_deletes_nothing(copy, front):
    def shorten(handler, target):
        if "fields=id,lastUpdated" in target:
            page = json.loads(handler.ask_source()[1])[UNITS][2:]
            return listing(*page, total=len(page))(handler)
        return False

    front.meddle = shorten
    outcome = pull(copy, front.url, UNITS, full_after=0)
    assert outcome.deleted == 0
    assert f"has 2 {UNITS} that it didn't list" in outcome.warnings[0]


def test_changes_between_pages_are_not_lost(copy, country, front, monkeypatch):
    monkeypatch.setattr("gist.plugins.pull.source.LIST_PAGE", 20)
    early = country.add_units(1, id=new_id("A"))
    pull(copy, front.url, UNITS)
    # With pages by number, this would push a unit from the second page to the first.
    pending = [lambda: country.delete(UNITS, *early)]
    front.meddle = lambda _, target: "id:gt:" in target and pending and pending.pop()()
    outcome = pull(copy, front.url, UNITS, full_after=0)
    assert (outcome.deleted, outcome.warnings, pending) == (1, [], [])
    pending.append(lambda: country.add_units(1, id=new_id("A")) and None)
    pull(copy, front.url, UNITS, full_after=0)
    pull(copy, front.url, UNITS)
    assert ids(export(copy)) == ids(country.export())


def test_users_are_paged_in_one_order(front, monkeypatch):
    """As DHIS2's UserController does it, up to 2.41 at least."""
    monkeypatch.setattr("gist.plugins.pull.source.LIST_PAGE", 2)
    uids = [f"{initial}ser0000000" for initial in "aBcDeF"]

    def users(handler, target):
        found = sorted(uids) if "filter=" in target else sorted(uids[:2])
        found = [uid for uid in found if uid > target.partition("id:gt:")[2]][:2]
        return handler.answer(200, {"pager": {"total": 6}, "users": [{"id": u} for u in found]})

    front.meddle = lambda handler, target: "/users?" in target and users(handler, target)
    source = Source(Client(front.url, authorization("admin"), 30, 1 << 20, lambda: None))
    pages = source.entries(declared_shapes()["users"])
    assert [entry.id for page in pages for entry in page] == sorted(uids)


def test_a_deletion_among_many_is_found_by_counting(copy, country, front, monkeypatch):
    monkeypatch.setattr("gist.plugins.pull.comparing.COUNT_IN_PARTS_FROM", 0)
    added = country.add_units(1)
    pull(copy, front.url, UNITS)
    country.delete(UNITS, *added)
    front.reset()
    assert pull(copy, front.url, UNITS).deleted == 1
    lists = [target for target, _ in front.seen if "id,lastUpdated" in target]
    assert all("lastUpdated:ge:" in target or "id:$like:T" in target for target in lists)


def test_it_goes_by_the_sources_clock(copy, front):
    front.info["serverDate"] = "2015-06-01T12:00:00.000"
    pull(copy, front.url, UNITS)
    front.reset()
    pull(copy, front.url, UNITS)
    assert any("lastUpdated:ge:2015-06-01T10:00:00.000" in target for target, _ in front.seen)


def test_a_gist_that_filters_no_export_is_not_asked_for_whole_types(copy, country, front):
    country.add_units(1)
    front.info["gist"] = {"version": "1.0.0"}
    whole = {"userRoles": [{"id": "gistSuper00"}]}
    front.meddle = lambda handler, target: "/metadata?" in target and handler.answer(200, whole)
    assert pull(copy, front.url, UNITS).created == 1
    assert not any(f"/metadata?{UNITS}" in target for target, _ in front.seen)


def test_another_system_at_the_same_address_is_refused(copy, front):
    front.info["systemId"] = "two"
    with pytest.raises(GistError, match="another system"):
        pull(copy, front.url, UNITS)


def test_a_source_cant_set_a_password_or_lock_out_admin(copy, front):
    names = {"firstName": "A", "surname": "B", "username": "root", "password": "Theirs-123"}
    page = {"pager": {"total": 1}, "users": [{"id": "gistAdmin00", "disabled": True, **names}]}
    front.meddle = lambda handler, target: "/users?" in target and handler.answer(200, page)
    pull(copy, front.url, "users")
    members = [*page["users"], {"id": "theirUser01", **names, "userRoles": ["gistSuper00"]}]
    groups = {**page, "userGroups": [{"id": "theirGroup1", "name": "G", "users": members}]}
    front.meddle = lambda handler, target: "/userGroups?" in target and handler.answer(200, groups)
    assert pull(copy, front.url, "userGroups").created == 1
    copy.as_user("root", "Theirs-123").get("/api/me", status=401)
    assert copy.get("/api/me").json["authorities"] == ["ALL"]
    copy.as_user("admin", "Theirs-123").get("/api/me", status=401)


def ask(url, timeout=30, most=1 << 20):
    return Client(url, "ApiToken secret", timeout, most, lambda: None).get("system/info")


def test_it_waits_as_long_as_it_is_asked_to(front, monkeypatch):
    waits, answers = [], [(200, {}), (503, {}), (429, {"Retry_After": 7})]
    monkeypatch.setattr("gist.plugins.pull.client.BACK_OFF", (1, 2))
    monkeypatch.setattr(Client, "_wait", lambda _, seconds: waits.append(seconds))
    front.meddle = lambda handler, _: handler.answer((a := answers.pop())[0], {}, **a[1])
    assert ask(front.url) == {}
    assert waits == [7, 2]
    assert front.seen[0][1]["Accept-Encoding"] == "gzip"


def test_answers_are_bounded_in_time_and_size(front):
    with pytest.raises(GistError, match="401: the token is wrong or has expired"):
        ask(front.url)
    front.meddle = lambda handler, _: handler.answer(200, {"long": "x" * 2000})
    with pytest.raises(GistError, match="more than 1,000 bytes"):
        ask(front.url, most=1000)
    front.meddle = lambda *_: time.sleep(1) or True
    with pytest.raises(GistError, match="didn't answer within"):
        ask(front.url, timeout=0.02)


def test_a_redirect_takes_no_credential_elsewhere(front, country):
    other = Front(country.server)
    try:
        front.meddle = lambda handler, _: handler.answer(302, Location=f"{other.url}/api/x")
        with pytest.raises(GistError, match=f"redirects to .*:{other.server_port}"):
            ask(front.url)
        # Python takes the host after the `@`, and urllib3 the one before the backslash.
        odd = f"http://127.0.0.1:{other.server_port}\\@127.0.0.1:{front.server_port}/moved"
        front.meddle = lambda handler, target: (
            handler.answer(200, {}) if target == "/moved" else handler.answer(302, Location=odd)
        )
        assert ask(front.url) == {}
        assert not other.seen
    finally:
        other.close()


@pytest.fixture
def secure(country, tmp_path):
    """A source with TLS, whose certificate is in `own.pem`."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=127.0.0.1")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now.replace(tzinfo=None))
    address = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = builder.add_extension(address, critical=False)
    certificate = builder.not_valid_after(now + timedelta(days=1)).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    (tmp_path / "own.pem").write_bytes(private + certificate.public_bytes(pem))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem")
    front = Front(country.server, context)
    front.url = front.url.replace("http:", "https:")
    front.meddle = lambda handler, _: handler.answer(200, {})
    yield front
    front.close()


def test_an_unknown_certificate_is_refused(secure):
    with pytest.raises(GistError, match="CERTIFICATE_VERIFY_FAILED"):
        ask(secure.url)
    assert not secure.seen


def test_a_proxy_sees_no_credential(secure, front, tmp_path, monkeypatch):
    with closing(Front(secure)) as proxy:
        monkeypatch.setenv("HTTPS_PROXY", f"http://me:hush@127.0.0.1:{proxy.server_port}")
        with pytest.raises(GistError, match="CERTIFICATE_VERIFY_FAILED"):
            ask(secure.url)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
        assert ask(secure.url) == {}
        with pytest.raises(GistError, match=r"through HTTPS_PROXY.*403") as refusal:
            ask(front.url.replace("http:", "https:"))
        assert "hush" not in str(refusal.value)
        for _, headers in proxy.seen:
            assert headers["Proxy-Authorization"] and not headers["Authorization"]
        assert not secure.seen[0][1]["Proxy-Authorization"]
        proxy.reset()
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        assert ask(secure.url) == {} and not proxy.seen
