"""CORS, gzip, ETags and proxies."""

import gzip

import pytest
import webob

import gist
from tests.world import ASH, world

APP, UNITS = "https://app.example", "/api/organisationUnits"
LARGE = f"{UNITS}?fields=*"


@pytest.fixture(scope="module")
def backend():
    """None of this reaches the database."""
    return "sqlite"


@pytest.fixture(scope="module")
def app(make_app):
    origins, proxies = "https://APP.example:443/ http://localhost:3000", "10.0.0.0/24 ::1"
    client = make_app({"gist.web.cors_origins": origins, "gist.web.trusted_proxies": proxies})
    client.load(world())
    return client


def raw(app, url, encoding):
    """WebTest would unpack the body."""
    request = webob.Request.blank(url, app.extra_environ, headers={"Accept-Encoding": encoding})
    return request.get_response(app.app)


@pytest.mark.parametrize(("user", "path"), [("ana", UNITS), ("ana", "/api/x"), (None, UNITS)])
def test_a_listed_origin_may_read_answers_and_errors(app, user, path):
    headers = app.as_user(user).get(path, headers={"Origin": APP}, status="*").headers
    assert headers["Access-Control-Allow-Origin"] == APP
    assert (headers["Access-Control-Allow-Credentials"], headers["Vary"]) == ("true", "Origin")
    assert "ETag" in headers["Access-Control-Expose-Headers"]


def preflight(app, origin, **options):
    asked = {"Method": "PUT", "Headers": "x-requested-with, if-match"}
    headers = {f"Access-Control-Request-{name}": value for name, value in asked.items()}
    return app.as_user(None).options("/api/dataStore/a/b", {**headers, "Origin": origin}, **options)


def test_a_preflight_needs_no_sign_in(app):
    headers = preflight(app, "http://localhost:3000", status=204).headers
    assert headers["Access-Control-Allow-Origin"] == "http://localhost:3000"
    assert headers["Access-Control-Allow-Methods"] == "PUT"
    assert headers["Access-Control-Allow-Headers"] == "x-requested-with, if-match"


@pytest.mark.parametrize("origin", ["http://app.example", f"{APP}.evil.example", "null"])
def test_other_origins_get_nothing(app, origin):
    for response in (
        app.get(UNITS, headers={"Origin": origin}),
        preflight(app, origin, status=401),
    ):
        assert not [name for name in response.headers if name.startswith("Access-Control")]


@pytest.mark.parametrize("url", [LARGE, f"{LARGE}&paging=false", f"{UNITS}/gist.csv?auto=XL"])
def test_large_answers_and_streams_are_packed(app, url):
    packed, plain = raw(app, url, "br, GZIP;q=0.5"), raw(app, url, "identity")
    assert (packed.content_encoding, plain.content_encoding) == ("gzip", None)
    assert packed.content_length in (None, len(packed.body))
    assert gzip.decompress(packed.body) == plain.body
    assert packed.headers["Vary"] == plain.headers["Vary"] == "Origin, Accept-Encoding"


@pytest.mark.parametrize(("url", "encoding"), [("/api/ping", "gzip"), (LARGE, "gzip;q=0.0, br")])
def test_what_is_small_or_unwanted_is_not(app, url, encoding):
    assert raw(app, url, encoding).content_encoding is None


def test_an_unchanged_answer_is_a_304(app):
    url = f"{UNITS}/{ASH}/gist?fields=comment,id"
    tag = app.get(url).headers["ETag"]
    held = {"If-None-Match": f'"other", {tag}', "Origin": APP}
    same = app.get(url, headers=held, status=304)
    assert (same.body, same.headers["ETag"], same.headers["Vary"]) == (b"", tag, "Origin")
    assert app.head(url).headers["ETag"] == tag
    app.as_user(None).get(url, headers=held, status=401)
    unit = next(unit for unit in world()["organisationUnits"] if unit["id"] == ASH)
    app.load({"organisationUnits": [{**unit, "comment": "new"}]})
    app.get(url, headers=held, status=200)


def test_a_tag_does_not_cross_between_rights(app):
    tag = app.get("/api/dataElements").headers["ETag"]
    app.as_user("ana").get("/api/dataElements", headers={"If-None-Match": tag}, status=200)


def test_a_stored_value_keeps_its_own_tag_which_is_weak_when_packed(app):
    url = "/api/dataStore/web/big"
    tag = app.post_json(url, "x" * 5000).headers["ETag"]
    weak = f"W/{tag}"
    assert raw(app, url, "identity").headers.getall("ETag") == [tag]
    assert raw(app, url, "gzip").headers.getall("ETag") == [weak]
    for held in (tag, weak):
        assert app.get(url, headers={"If-None-Match": held}, status=304).headers["ETag"] == held
    app.put_json(url, 1, headers={"If-Match": weak}, status=200)
    app.put_json(url, 2, headers={"If-Match": weak}, status=412)


@pytest.mark.parametrize(
    ("peer", "forwarded", "base"),
    [
        ("10.0.0.9", {"Proto": "https", "Host": "gist.example"}, "https://gist.example"),
        ("::1", {"Host": "evil.example, a.example", "Port": "8443"}, "http://a.example:8443"),
        ("::ffff:10.0.0.9", {"Prefix": "/dhis/"}, "http://localhost/dhis"),
        ("10.0.0.9", {"Proto": "javascript", "Host": "a/b", "Prefix": "//x"}, "http://localhost"),
        ("10.0.1.9", {"Proto": "https", "Host": "gist.example"}, "http://localhost"),
    ],
)
def test_links_are_right_behind_a_trusted_proxy(app, peer, forwarded, base):
    headers = {f"X-Forwarded-{name}": value for name, value in forwarded.items()}
    sent = {"headers": headers, "extra_environ": {"REMOTE_ADDR": peer}}
    for path in (UNITS, f"{UNITS}/gist"):
        pager = app.get(f"{path}?pageSize=1&absoluteUrls=true", **sent).json["pager"]
        assert pager["nextPage"].startswith(f"{base}{path}?")


@pytest.mark.parametrize(
    ("peer", "chain", "client"),
    [
        ("10.0.0.9", "198.51.100.1, 203.0.113.5:4711, 10.0.0.8", "203.0.113.5"),
        ("10.0.0.9", "198.51.100.1, unknown", "10.0.0.9"),
        ("203.0.113.7", "198.51.100.1", "203.0.113.7"),
    ],
)
def test_the_client_is_the_first_stranger_from_the_right(app, peer, chain, client):
    environ = {"REMOTE_ADDR": peer, "HTTP_X_FORWARDED_FOR": chain}
    assert app.get("/api/ping", extra_environ=environ).request.remote_addr == client


@pytest.mark.parametrize(("name", "value"), [("cors_origins", "*"), ("trusted_proxies", "nginx")])
def test_a_bad_setting_is_named(tmp_path, name, value):
    with pytest.raises(gist.GistError, match=f"gist.web.{name}"):
        gist.main(**{"gist.database": f"sqlite:///{tmp_path}/x", f"gist.web.{name}": value})
