"""No text in a URL or a header causes a 500. GIST_FUZZ_EXAMPLES makes the run longer."""

import os
from urllib.parse import quote_from_bytes

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.world import BEDS, NORTH

WORDS = (
    "id name code level parent children dataSets geometry created userCredentials attributeValues "
    f"attribute displayName href access sharing {BEDS} {NORTH} eq !eq in !in like ilike lt null "
    "empty token canRead canAccess size ids pluck member rename from desc iasc owner true now "
    "* ? ! - . , : :: ~ @ [ ] ( ) [] % _ \\ ' \" / ; { } $ 0 1 -1 1e999 NaN 9999-99 0000 ² ٣ İ 😀"
).split()
ODD = [b"\0", b"\xff", b"\xed\xa0\x80", b"\r\n", b" ", b"9" * 5000, b"[" * 300, b"a." * 300]
HOSTILE = st.lists(st.sampled_from([word.encode() for word in WORDS] + ODD), max_size=7).map(
    b"".join
)
STARTS = {
    "fields": [b"", b"parent[", b"children::pluck(", b"name~rename(", b"children::member("],
    "filter": [
        b"",
        b"name:ilike:",
        b"name:eq:",
        b"level:in:[",
        b"created:gt:",
        b"path:startsWith:",
    ],
}
NAMES = [*STARTS, *STARTS, *STARTS, "order", "page", "pageSize", "locale", "asOf", "cursor"]
NAMES += ["pageListName", "auto", "query", "level", "since"]
PATHS = ["organisationUnits/gist", "organisationUnits/gist.csv", "organisationUnits", "users/gist"]
PATHS += [f"organisationUnits/{NORTH}/children/gist", "organisationUnits/changes", "me", "schemas"]

examples = settings(max_examples=int(os.environ.get("GIST_FUZZ_EXAMPLES", "300")))


@st.composite
def parameters(draw):
    name = draw(st.sampled_from(NAMES))
    value = draw(st.sampled_from(STARTS.get(name, [b""]))) + draw(HOSTILE)
    return f"{name}={quote_from_bytes(value + draw(st.sampled_from([b'', b')', b']'])))}"


def check(response):
    assert response.status_int < 500, response.text
    if response.status_int >= 400:
        assert response.json["message"]
        assert "SELECT" not in response.text
    elif response.content_type == "application/json":
        response.json  # noqa: B018  It must parse.


@examples
@given(path=st.sampled_from(PATHS), query=st.lists(parameters(), min_size=1, max_size=2))
def test_parameters(bo, path, query):
    check(bo.get(f"/api/{path}?{'&'.join(query)}", status="*"))


@examples
@given(
    shape=st.sampled_from(["/{}", "/api/{}/gist", "/api/users/{}", "/api/dataSets/{}/{}/gist"]),
    text=HOSTILE,
    method=st.sampled_from(["GET", "GET", "POST", "OPTIONS"]),
)
def test_paths(bo, shape, text, method):
    path = shape.replace("{}", quote_from_bytes(text))
    check(bo.request("/api" + path if path.startswith("//") else path, method=method, status="*"))


HEADERS = ["Accept", "Accept-Encoding", "Authorization", "Cookie", "Host", "If-None-Match"]
HEADERS += ["Origin", "X-Request-ID", "X-Forwarded-Host"]


@examples
@given(
    name=st.sampled_from(HEADERS),
    start=st.sampled_from([b"", b"text/csv", b"ApiToken ", b"Bearer ", b"gzip;q="]),
    text=HOSTILE,
)
def test_headers(bo, name, start, text):
    value = (start + text).decode("latin-1").replace("\r\n", " ")
    check(bo.get("/api/users/gist?fields=href&absoluteUrls", headers={name: value}, status="*"))
