"""The query API, by example and against a model of its rules."""

import json
import operator
import re
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from webob import Request

from tests.plugins.datastore.support import AS_ADMIN, Namespace

MISSING = object()
SAMPLES = [None, True, False, 0, 9, 10, -1.5, 0.1, 5.0, 2**63 - 1, 2**63 - 2, "", "9", "true"]
SAMPLES += ["null", "Oak", "oak", "Øl", "øl", "5%_\\", "a\nb", "a[?]", "[]", [], {}, [9], {"0": 9}]
SAMPLES += [[["Oak"]], {"0": [{"-1": 9}]}]
DOCUMENTS = [*SAMPLES, *({"v": sample} for sample in SAMPLES)]
MIXED = {f"{'Kk'[number % 2]}{number}": document for number, document in enumerate(DOCUMENTS)}


@pytest.fixture(scope="module")
def mixed(admin):
    return Namespace(admin).fill(**MIXED)


@pytest.fixture(scope="module")
def one(admin):
    return Namespace(admin).fill(k={"a": {"x": 1, "y": 2}, "l": [7, {"m": 8}], "key": "inner"})


@pytest.mark.parametrize(
    ("fields", "members"),
    [
        ("", {}),
        ("a.x", {"a": {"x": 1}}),
        ("a(x),a[y]", {"a": {"x": 1, "y": 2}}),
        ("a.x,b[c]", {"a": {"x": 1}, "b": {"c": None}}),
        ("l[0]", {"l": {"0": 7}}),
        ("l[0]~hoist(n),l.[1].m~hoist(o.p),l[1[m~hoist(o.q)]]", {"n": 7, "o": {"p": 8, "q": 8}}),
        ('a.x~hoist({0} "[,)', {'{0} "[,': 1}),
        ("a.x,a,a.z", {"a": {"x": 1, "y": 2}}),
        ("key,key~hoist(own)", {"own": "inner"}),
    ],
)
def test_fields(one, fields, members):
    assert one.query(f"fields={fields}") == [{"key": "k", **members}]


@pytest.mark.parametrize(
    ("query", "status", "code"),
    [
        ("fields=*", 409, "E7651"),
        ("fields=a, b", 409, "E7651"),
        ("fields=a[b", 409, "E7651"),
        ("fields=a[b)", 409, "E7651"),
        ("fields=a~hoist(b", 409, "E7651"),
        ("fields=a~hoist(b)[c]", 409, "E7651"),
        ("fields=a[c]~hoist(b)", 409, "E7651"),
        ("fields=a[b[c[d.e.f.g]]]", 409, "E7650"),
        ("fields=blå", 409, "E7650"),
        ("fields=&filter=a..b:null", 409, "E7650"),
        ("fields=&filter=a", 409, "E7652"),
        ("fields=&filter=a:eq", 409, "E7653"),
        ("fields=&filter=a:null:1", 409, "E7653"),
        ("fields=&filter=_:empty", 409, "E7653"),
        ("fields=&filter=a:near:1", 409, None),
        ("fields=&filter=a:eq:0." + "1" * 20_000, 400, None),
        ("fields=&order=a:up", 400, None),
        ("fields=&order=a&order=b", 400, None),
        ("fields=&order=a:nasc", 400, None),
        ("fields=&order=a:nasc&page=9", 400, None),
        ("fields=&page=1.5", 400, None),
        ("fields=&rootJunction=xor", 400, None),
    ],
    ids=lambda given: str(given)[:40],
)
def test_refusals(one, query, status, code):
    assert one.query(query, status=status).get("errorCode") == code


def test_paging(space):
    space.fill(a=1, b=2, c=3)
    assert space.get("?fields=.&pageSize=2&page=2").json == {
        "pager": {"page": 2, "pageSize": 2},
        "entries": [{"key": "c", "value": 3}],
    }
    assert space.get("?fields=&page=-1&pageSize=5000").json["pager"] == {
        "page": 1,
        "pageSize": 1000,
    }
    assert space.query(f"fields=&page={2**63 - 1}") == []
    assert len(space.get("?fields=&paging=false&pageSize=1").json) == 3
    assert Namespace(space.client).get("?fields=.&paging=false").json == []


def test_entries_with_only_null_fields_are_dropped(space):
    space.fill(a={"v": None}, b={"v": 0}, c=None)
    assert space.query("fields=v,w") == [{"key": "b", "v": 0, "w": None}]
    assert len(space.query("fields=v&includeAll=true")) == len(space.query("fields=.")) == 3


def test_a_filter_value_is_taken_as_written(space):
    space.fill(a={"v": "x@y:z~"}, b={"v": "O'Neil, Pat"}, c={"v": "f(1,2)"}, d={"v": "O'Neil"})
    assert space.keys("filter=v@EQ::x@y:z~") == "a"
    assert space.keys("filter=v:eq:'O'Neil, Pat',v:!null") == "b"
    assert space.keys("filter=v:eq:O'Neil,v:eq:f(1,2)&rootJunction=OR") == "c d"


def test_numeric_order_looks_only_at_readable_matches(space):
    space.fill(a={"n": 10}, b={"n": 9.5}, c={}, d={"n": "9"}, e={"n": 10})
    space.share("d", "--------")
    assert space.as_user("ana").keys("order=n:ndesc") == "a e b c"
    assert space.keys("order=n:nasc&filter=_:!eq:d") == "b a e c"
    space.query("fields=&order=n:nasc", status=400)


def test_the_most_fields_and_filters_fit_both_databases(space):
    space.post("a", [[[[[[1]]]]]])
    fields = ",".join(["0.0.0.0.0.0~hoist(deep)", *(f"m{n}" for n in range(499))])
    filters = ",".join(["0.0.0.0.0.0:!in:[2]", *(f"m{n}:null" for n in range(199))])
    (entry,) = space.query(f"fields={fields}&filter={filters}&rootJunction=OR")
    assert (len(entry), entry["deep"], entry["m498"]) == (501, 1, None)


def test_an_unpaged_list_of_large_values_comes_in_small_chunks(space):
    megabyte = "x" * 2**20
    space.fill(**{f"k{n}": megabyte for n in range(8)})
    request = Request.blank(space.at("?fields=.&paging=false"), headers=AS_ADMIN)
    chunks = list(request.call_application(space.client.app)[2])
    assert max(map(len, chunks)) < 4 * len(megabyte)
    assert [entry["value"] for entry in json.loads(b"".join(chunks))] == [megabyte] * 8


def at(key, path):
    found = key if path == "_" else MIXED[key]
    for name in path.split(".") if path not in "._" else ():
        if isinstance(found, list) and name.isdigit() and int(name) < len(found):
            found = found[int(name)]
        else:
            found = found.get(name, MISSING) if isinstance(found, dict) else MISSING
    return found


def text_of(value):
    if isinstance(value, str):
        return value
    return json.dumps(value) if isinstance(value, int | float) else None


def kind(value):
    return float if type(value) is int else type(value)


def holds(value, name, text, typed):
    """Whether the operator holds; None if it doesn't apply, which no negation changes."""
    if value is MISSING:
        return None
    if name == "null" or (typed and (name, text) == ("eq", "null")):
        return value is None
    if name == "empty":
        return value in ("", [], {})
    if name == "in":
        return None if text_of(value) is None else text_of(value) in (text, "9")
    wanted = text.strip("'")
    if hasattr(operator, name):
        if typed and re.fullmatch(r"true|false|-?[\d.]+", text):
            wanted = json.loads(text)
        return getattr(operator, name)(value, wanted) if kind(value) == kind(wanted) else None
    if not isinstance(value, str):
        return None
    if name == "ieq":
        return value.lower() == wanted.lower()
    pattern = ".*".join(map(re.escape, wanted.split("*")))
    pattern = "^" * name.startswith("$") + pattern + r"\Z" * name.endswith("$")
    return bool(re.search(pattern, value, re.DOTALL | (re.IGNORECASE if "ilike" in name else 0)))


paths = st.sampled_from([".", ".", "v", "v", "_", "0", "v.0", "v.0.0", "0.0.-1", "v.-1", "none"])
NEGATABLE = ["null", "empty", "eq", "in", "like", "ilike", "$like", "$ilike", "like$", "ilike$"]
names = st.sampled_from([*NEGATABLE, *(f"!{n}" for n in NEGATABLE), "lt", "le", "gt", "ge", "ieq"])
TEXTS = ["9", "'9'", "5", "0.10", "-1.5", str(2**63 - 1), "true", "false", "null", "'null'", "''"]
texts = st.sampled_from([*TEXTS, "oak", "O", "ØL", "%", "_", "\\", "a*b", "?", "[]", "k1"])


@settings(max_examples=150)
@given(path=paths, name=names, text=texts, order=paths, descending=st.booleans())
def test_filters_and_order_follow_the_rules(mixed, path, name, text, order, descending):
    plain = name.lstrip("!")
    unary = plain in ("null", "empty")
    path = "." if unary and path == "_" else path
    found = [
        key
        for key in sorted(MIXED)
        if holds(at(key, path), plain, text, typed=path != "_") is (plain == name)
    ]
    by_text = {key: text_of(at(key, order)) for key in found}
    last = [key for key in found if by_text[key] is None]
    first = sorted((key for key in found if key not in last), key=by_text.get, reverse=descending)
    value = "" if unary else ":" + quote(f"[{text},9]" if plain == "in" else text)
    direction = "desc" if descending else "asc"
    query = f"filter={path}:{name}{value}&order={order}:{direction}&pageSize=99"
    assert mixed.keys(query).split() == first + last


PIECES = [*"[](),.:~@'*\"\\{}_-0av é\n", "~hoist(", "eq", "!in", "ilike", "null", "nasc", "9" * 40]
hostile = st.lists(
    st.sampled_from([*map(quote, PIECES), "%00", "%ff", "%ed%a0%80", "%"]), max_size=9
).map("".join)
starts = st.sampled_from(
    ["fields=", "fields=v", "filter=", "filter=v:eq:", "filter=.:ilike:", "filter=_:in:", "order="]
)


@settings(max_examples=200)
@given(start=starts, text=hostile)
def test_hostile_queries_get_json(mixed, start, text):
    answer = mixed.get(f"?{start}{text}&fields=", status=[200, 400, 409]).json
    assert "entries" in answer or answer["status"] == "ERROR"


@settings(max_examples=40)
@given(path=hostile)
def test_hostile_update_paths_leave_json(admin, path):
    space = Namespace(admin).fill(a={"v": [{}]})
    changed = space.put(f"a?path={path}", 1, status=[200, 400, 409]).status_int == 200
    assert (space.get("a").json != {"v": [{}]}) == changed
