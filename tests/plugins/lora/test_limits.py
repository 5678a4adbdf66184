"""Input that is too large or hostile gets a refusal, never a 500."""

import json
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plugins.lora.support import (
    EVER,
    UNITS,
    during,
    fields,
    new_uuid,
    put,
    registrations,
    relations,
    unit,
    whole,
)

CLASSES = "/klassifikation/klasse"
FRAGMENTS = ["%", "_", "\\", "\0", "\ud800", "'", '"', "[", "urn:", "9" * 40, "-", "\U0010ffff"]
FRAGMENTS += ["İ", "ß", "infinity", "2005-01-01", " ", "Publiceret", "0" * 32]
TEXTS = st.lists(st.sampled_from(FRAGMENTS) | st.text(max_size=3), max_size=3).map("".join)
VALUES = st.recursive(
    TEXTS | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=2),
    max_leaves=4,
)
NAMES = """uuid bvn titel soegeord publiceret facet facet:\0 facet:x vilkaarligattr vilkaarligrel
    notetekst brugerref livscykluskode foersteresultat maximalantalresultater virkningstid
    virkningFra registreretTil"""


@pytest.fixture(scope="module")
def small(app, make_app):
    limits = {"body_size": 20_000, "list_length": 20, "response_size": 10_000, "json_depth": 10}
    settings = {f"gist.limits.{name}": str(value) for name, value in limits.items()}
    return make_app(settings, app.service.settings.database)


def test_limits_on_bodies(small):
    small.post_json(UNITS, unit("x" * 20_000), status=413)
    deep = small.post(UNITS, "[" * 5000, content_type="application/json", status=400)
    long = small.post_json(
        UNITS, unit() | relations(adresser=[during(urn="urn:a")] * 21), status=400
    )
    assert "at most 10 deep" in deep
    assert "relationer.adresser may have at most 20" in long


def test_limit_on_uuids(small):
    query = "&".join(f"uuid={new_uuid()}" for _ in range(21))
    assert "at most 20" in small.get(f"{UNITS}?{query}", status=400)


def test_a_history_too_large_for_one_answer_can_be_read_in_parts(small):
    id_ = put(small, unit("x" * 4000))
    small.put_json(f"{UNITS}/{id_}", unit("y" * 4000))
    small.put_json(f"{UNITS}/{id_}", unit("z" * 4000))
    assert "10000 bytes" in small.get(f"{UNITS}?uuid={id_}&{EVER}", status=400)
    assert len(registrations(small, id_, "")) == 1


def test_splitting_may_not_grow_an_object_past_what_can_be_read(small):
    id_ = put(small, unit("x" * 4000))
    assert "10000 bytes" in small.patch_json(
        f"{UNITS}/{id_}", fields(during(2001, 2002)), status=400
    )


def places(value):
    """Every (container, key) in a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@settings(max_examples=60)
@given(st.data())
def test_a_damaged_body_is_refused_or_can_be_read_back(app, data):
    body = whole("klasse", "publiceret", titel="T", soegeord=[["a", "b", "c"]]) | {"note": ""}
    body |= relations(
        facet=[during(urn="urn:a", objekttype="t")], erstatter=[during(uuid="0" * 32)]
    )
    path = f"{CLASSES}/{put(app, body, CLASSES)}"
    container, key = data.draw(st.sampled_from(list(places(body))))
    container[key] = data.draw(TEXTS | VALUES)
    for send in (app.put, app.patch):
        send(path, json.dumps(body), content_type="application/json", status=(200, 400))
    app.get(f"{path}?virkningFra=-infinity&{EVER}", status=200)
    app.delete(path, json.dumps(body), content_type="application/json", status=(202, 400))


@settings(max_examples=50)
@given(st.binary(max_size=20), st.integers(0, 200))
def test_damaged_bytes(app, junk, position):
    text = json.dumps(unit()).encode()
    body = text[:position] + junk + text[position:]
    app.post(UNITS, body, content_type="application/json", status=(201, 400))


@settings(max_examples=250)
@given(st.lists(st.tuples(st.sampled_from(NAMES.split()) | TEXTS, TEXTS), min_size=1, max_size=2))
def test_hostile_parameters(app, pairs):
    query = urlencode(pairs, errors="surrogatepass")
    app.get(f"{CLASSES}?{query}", status=(200, 400, 404, 410))
