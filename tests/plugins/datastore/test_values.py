"""What can be stored, and the limits on it."""

import gc
import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plugins.datastore.support import Namespace


def exact(text):
    return json.loads(text, parse_float=Decimal, parse_int=Decimal)


@pytest.mark.parametrize(
    "number",
    ["0.12345678901234567890123", "9" * 23, "1" * 5000, "1e400", "-1.5E-400", "-0.0", "0e99"],
    ids=range(7),
)
def test_numbers_keep_their_value(space, number):
    space.post("a", f'{{"n": {number}, "other": 1}}'.encode())
    space.put("a?path=other", 2)
    assert exact(space.get("a").text) == {"n": Decimal(number), "other": 2}
    assert exact(space.get("?fields=n").text)["entries"] == [{"key": "a", "n": Decimal(number)}]


def test_a_number_has_the_same_text_in_both_databases(space):
    space.fill(a=b"1e3", b=b"1.50", c=b"-0.0")
    assert space.keys("filter=.:in:[1000,1.50,0.0]") == "a b c"


def test_what_only_looks_like_nul_is_stored(space):
    assert space.fill(a="\\u0000").get("a").json == "\\u0000"


@pytest.mark.parametrize(
    ("charset", "codec"),
    [("ISO-8859-1", "latin-1"), ('"UTF-16"', "utf-16"), ("UTF-8", "utf-8-sig")],
)
def test_a_body_is_read_in_its_charset(space, charset, codec):
    declared = {"content_type": f"application/json; charset={charset}"}
    space.post("a", '"blå"'.encode(codec), **declared)
    space.put("a", " ".encode(codec), status=400, **declared)
    space.put("a", "".encode("utf-8-sig"), status=400)
    space.put("a", b"1", content_type="application/json; charset=rot13", status=415)
    assert space.get("a").json == "blå"


def test_what_is_not_json_is_refused(space):
    long = b"1" * 5000
    bodies = [b" ", b"'a'", b"NaN", b"-Infinity", b"[1,]", b"1 2", b"01", b'"\xff"', b'"\x01"']
    bodies += [b'"\\u0000"', b'{"\\\\\\u0000": 1}', b'"\\ud800"', b'"\\udc00x"', b"[" * 100_000]
    bodies += [b"1e999999", b"1e-99999", b"1e" + b"9" * 30, b"[" * 101 + b"]" * 101]
    bodies += [b"[%s, %s]" % (long, rest) for rest in (b"NaN", b'"\\ud800"', b'"\xff"', b"x")]
    for body in bodies:
        assert space.post("a", body, status=400).json["errorCode"] == "E1003"
    space.get(status=404)


@pytest.fixture(scope="module")
def limited(make_app):
    limits = {"body_size": 1000, "response_size": 5000, "json_depth": 4}
    limits |= {"fields": 8, "filters": 2, "list_length": 3}
    return make_app({f"gist.limits.{name}": value for name, value in limits.items()})


def test_no_write_takes_a_value_past_the_limits(limited):
    space = Namespace(limited).fill(a={"l": ["x" * 600], "o": {"p": 1}})
    space.post("b", "x" * 1000, status=413)
    space.post("b", b"[1e600, 1e600]", status=413)
    space.put("a?path=l&roll=9", "y" * 600, status=413)
    space.put("a?path=o.p", [[[1]]], status=400)
    assert space.query("fields=.") == [{"key": "a", "value": {"l": ["x" * 600], "o": {"p": 1}}}]


def test_queries_obey_the_limits(limited):
    space = Namespace(limited).fill(**{f"k{n}": {"big": "x" * 900, "n": n} for n in range(6)})
    for query in (
        "fields=a,b,c[d,e,f,g],h,i,j",
        "fields=a~hoist(a.b.c.d.e)",
        "fields=&filter=n:eq:1,n:eq:2&filter=n:eq:3",
        "fields=&filter=n:in:[1,2,3,4]",
        "fields=big",
        "fields=" + ",".join(f"big~hoist({n})" for n in range(6)) + "&paging=false",
    ):
        space.query(query, status=400)
    assert len(space.query("fields=big&pageSize=5")) == 5
    assert len(space.query("fields=big&paging=false")) == 6
    assert space.query("fields=n&order=n:ndesc&pageSize=50")[0] == {"key": "k5", "n": 5}


def test_a_refused_page_gives_its_connection_back(limited):
    space = Namespace(limited).fill(**{f"k{n}": "x" * 900 for n in range(6)})
    gc.disable()
    try:
        for _ in range(70):  # More than the pool holds.
            space.query("fields=.", status=400)
    finally:
        gc.enable()


PIECES = [b"{", b"}", b"[", b"]", b",", b":", b'"', b'"a"', b"\\", b"\\u0000", b"\\ud800", b"null"]
PIECES += [b"\x00", b"\xff", "é".encode(), b"1", b"-", b".5", b"e400", b"9" * 4400, b"NaN", b" "]
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters()),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)
bodies = st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map(b"".join) | values.map(
    lambda value: json.dumps(value).encode()
)


@settings(max_examples=80)
@given(body=bodies)
def test_a_body_is_stored_exactly_or_refused(admin, body):
    space = Namespace(admin)
    if space.post("a", body, status=[201, 400]).status_int == 201:
        assert exact(space.get("a").text) == exact(body)
    else:
        space.get("a", status=404)
