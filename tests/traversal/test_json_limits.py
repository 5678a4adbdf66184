import gzip
import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gist import ApiError, check_json_depth
from gist.settings import SettingsReader
from gist.traversal import json_limits

LIMITS = SettingsReader({}).core().limits
TEXTS = st.text('\\"[]{},:a', max_size=6)
VALUES = st.recursive(
    TEXTS | st.integers(0, 9),
    lambda inner: st.lists(inner, min_size=1) | st.dictionaries(TEXTS, inner, min_size=1),
    max_leaves=12,
)


def parts(value):
    if isinstance(value, dict):
        return [*value, *value.values()]
    return value if isinstance(value, list) else []


def count(value):
    return 1 + sum(map(count, parts(value)))


def depth(value):
    return max((1 + depth(part) for part in parts(value)), default=0)


@given(VALUES, st.integers(1, 9))
def test_values_and_depth_are_counted_exactly_wherever_a_slice_ends(value, slice_size):
    text = json.dumps([value]).encode()
    exact = replace(LIMITS, json_values=count([value]), json_depth=depth([value]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_limits, "MEGABYTE", slice_size)
        check_json_depth(text, exact)
        for name in ("json_values", "json_depth"):
            with pytest.raises(ApiError):
                check_json_depth(text, replace(exact, **{name: getattr(exact, name) - 1}))


@pytest.fixture(scope="module")
def app(make_app):
    return make_app()


@pytest.mark.parametrize(
    "body",
    [b"[" + b",".join([b"[" * 50 + b"]" * 50] * 100_000) + b"]", b"[" + b"1," * 3_000_000 + b"1]"],
    ids=["nested", "flat"],
)
@pytest.mark.parametrize(
    ("path", "around"),
    [
        ("/api/dataStore/n/k", b"%s"),
        ("/api/userDataStore/n/k", b"%s"),
        ("/api/sharing?type=userRole&id=gistSuper00", b"%s"),
        ("/organisation/bruger", b"%s"),
        ("/api/metadata", b'{"constants": [{"name": "a", "more": %s}]}'),
        ("/api/metadata", b'{"system": {"more": %s}}'),
    ],
)
def test_a_body_with_too_many_values_is_refused(app, path, around, body):
    headers = {"Content-Type": "application/json", "Content-Encoding": "gzip"}
    refused = app.post(path, gzip.compress(around % body, 1), headers, status=413)
    assert "2000000 values" in refused.json["message"]


def test_a_lora_body_has_half_the_size(app):
    headers = {"Content-Type": "application/json", "Content-Encoding": "gzip"}
    body = gzip.compress(b" " * (LIMITS.json_size // 2 + 1), 1)
    app.post("/organisation/bruger", body, headers, status=413)


@pytest.mark.parametrize("path", ["/api/dataStore/n/k", "/api/metadata"])
def test_a_long_text_is_refused_before_it_is_decoded(app, path, monkeypatch):
    monkeypatch.setattr(type(LIMITS), "json_size", 1000)
    refused = app.post_json(path, {"constants": [{"name": "a" * 2_000_000}]}, status=413)
    assert "at most 1000 " in refused.json["message"]


def test_updates_can_not_grow_a_value_past_the_limit(make_app):
    app = make_app({"gist.limits.json_values": "20"})
    app.post_json("/api/dataStore/n/k", {"a": [0] * 12})
    app.put_json("/api/dataStore/n/k?path=b", [0] * 12, status=413)
    assert app.get("/api/dataStore/n/k").json == {"a": [0] * 12}


def test_an_import_is_bounded_by_object_since_it_is_read_so(make_app):
    app = make_app({"gist.limits.json_values": "20"})
    constants = [{"name": f"c{n}", "shortName": f"c{n}", "value": n} for n in range(30)]
    assert app.load({"constants": constants})["response"]["stats"]["created"] == 30
