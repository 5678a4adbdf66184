"""On seeded random schemas, every answer is the one that plain SQL gives."""

import json
import os
from collections import Counter

import pytest

from tests.plugins.reflect.random_schemas import PRELUDE, Schema, literal
from tests.plugins.reflect.support import follow, walk

SEEDS = range(int(os.environ.get("GIST_TEST_SCHEMAS", "9")))
OPERATORS = {"eq": "=", "ne": "<>", "lt": "<", "ge": ">="}


@pytest.fixture(scope="module")
def app(reflect, create, backend):
    scripts = (Schema(backend, seed).script for seed in SEEDS)
    return reflect(create(backend, PRELUDE[backend] + "".join(scripts)))


@pytest.fixture(params=SEEDS)
def schema(request, backend):
    return Schema(backend, request.param)


@pytest.fixture
def sql(app, schema):
    """Runs a query, in which `p` is the parent, `c` the child, and `{on}` joins them."""
    on = " AND ".join(f"p.{name} = c.{name}" for name in schema.key)
    tables = {"{p}": f"{schema.parent} p", "{c}": f"{schema.child} c", "{on}": on}

    def run(query):
        for mark, text in tables.items():
            query = query.replace(mark, text)
        rows = app.service.types[schema.parent].database.fetch(query.replace("%", percent), {})
        return [row[0] if len(row) == 1 else tuple(row) for row in rows]

    percent = "%" if app.service.types[schema.parent].database.is_sqlite else "%%"
    return run


def pick(schema, columns):
    return schema.random.choice(list(columns.items()))


def direction(schema):
    return schema.random.choice([("asc", "NULLS LAST"), ("desc", "DESC NULLS FIRST")])


def test_lists_and_links(app, schema, sql):
    columns = schema.key | schema.columns
    served = ", ".join(sort.served.format(name) for name, sort in columns.items())
    order = ", ".join(f"{s.compared.format(f'p.{k}')} NULLS LAST" for k, s in schema.key.items())
    items = walk(app, schema.parent, 2, fields=",".join(["href", "n", *columns]))
    found = [tuple(item.get(name) for name in ["n", *columns]) for item in items]
    assert found == sql(f"SELECT n, {served} FROM {{p}} ORDER BY {order}, n")
    for item in items:
        if "k0" in item:
            assert follow(app, item["href"], fields="n") == item["n"]
            members = follow(app, item["href"].replace("/gist", f"/{schema.child}"), fields="n")
            wanted = sql(f"SELECT c.n FROM {{p}} JOIN {{c}} ON {{on}} WHERE p.n = {item['n']}")
            assert sorted(members[schema.child]) == sorted(wanted)


def test_where(app, schema, sql):
    for _ in range(4):
        name, sort = pick(schema, schema.key | schema.columns)
        operator = schema.random.choice([*OPERATORS, "in"])
        values = schema.random.sample(sort.values, 2)
        is_caseless = sort.ignores_case and name in schema.key and operator in ("eq", "ne", "in")
        column = f"p.{name}" if is_caseless else sort.compared.format(f"p.{name}")
        if operator == "in":
            text, condition = json.dumps(values), f"IN ({', '.join(map(literal, values))})"
        else:
            text = values[0] if isinstance(values[0], str) else json.dumps(values[0])
            condition = f"{OPERATORS[operator]} {literal(values[0])}"
        if schema.random.random() < 0.5:
            table, path, source = schema.parent, name, "p.n FROM {p}"
        else:
            table, path = schema.child, f"{schema.reference}.{name}"
            source = "c.n FROM {p} JOIN {c} ON {on}"
        where = f"{path}:{operator}:{text}"
        found = app.items(table, fields="n", where=where, order="n")
        assert found == sql(f"SELECT {source} WHERE {column} {condition} ORDER BY 1"), where


def test_orders_and_cursors(app, schema, sql):
    (first, one), (second, two) = (
        pick(schema, schema.columns),
        pick(schema, schema.key | schema.columns),
    )
    (way, by), (then, next_by) = direction(schema), direction(schema)
    order = f"{first}:{way},{schema.reference}.{second}:{then},n"
    own, parents = one.compared.format(f"c.{first}"), two.compared.format(f"p.{second}")
    wanted = sql(
        f"SELECT c.n FROM {{c}} LEFT JOIN {{p}} ON {{on}} "
        f"ORDER BY {own} {by}, {parents} {next_by}, 1"
    )
    assert walk(app, schema.child, 3, fields="n", order=order) == wanted, order
    c0, c1 = schema.columns["c0"], schema.columns["c1"]
    items = walk(app, schema.view, schema.random.randint(2, 4), order=f"c1:{way}")
    assert [(item.get("c0"), item.get("c1")) for item in items] == sql(
        f"""SELECT {c0.served.format("c0")}, {c1.served.format("c1")} FROM {{c}}
        ORDER BY {c1.compared.format("c.c1")} {by}, {c0.compared.format("c.c0")} NULLS LAST"""
    )


def test_facets(app, schema, sql):
    name, sort = pick(schema, schema.columns)
    value, members = sort.served.format(f"c.{name}"), f"{schema.child}.{name}"
    facets = app.gist(schema.child, fields="n", facets=f"{name},{schema.reference}", where="n:gt:1")
    facets = facets["facets"] | app.gist(schema.parent, fields="n", facets=members)["facets"]
    counted = {
        name: f"SELECT {value} FROM {{c}} WHERE n > 1",
        members: f"SELECT {sort.served.format('v')} FROM (SELECT DISTINCT p.n, "
        f"{sort.compared.format(f'c.{name}')} AS v FROM {{p}} JOIN {{c}} ON {{on}}) AS pairs",
    }
    for facet, query in counted.items():
        wanted = Counter(value for value in sql(query) if value is not None)
        assert {each["value"]: each["count"] for each in facets[facet]} == wanted, facet
        assert [each["count"] for each in facets[facet]] == sorted(wanted.values(), reverse=True)
    ids = {item["n"]: item.get("id") for item in app.items(schema.parent, fields="n,id")}
    parents = sql("SELECT p.n, count(*) FROM {p} JOIN {c} ON {on} WHERE c.n > 1 GROUP BY p.n")
    found = [(each["value"], each["count"]) for each in facets[schema.reference]]
    assert Counter(found) == Counter((ids[n], count) for n, count in parents)


def test_aggregates(app, schema, sql):
    name, sort = pick(schema, schema.columns)
    value, members = sort.compared.format(f"c.{name}"), "FROM {c} WHERE {on}"
    first = f"{members} AND c.{name} IS NOT NULL ORDER BY {value}"
    plain = {
        "size": f"(SELECT count(*) {members})",
        f"min({name})": f"(SELECT {sort.served.format(f'c.{name}')} {first} LIMIT 1)",
        f"max({name})": f"(SELECT {sort.served.format(f'c.{name}')} {first} DESC LIMIT 1)",
    }
    if sort.is_number:
        plain[f"sum({name})"] = f"(SELECT CAST(coalesce(sum({value}), 0) AS float) {members})"
        plain[f"avg({name})"] = f"(SELECT CAST(avg({value}) AS float) {members})"
    fields = ",".join(f"{schema.child}::{call}~rename(a{at})" for at, call in enumerate(plain))
    way, by = direction(schema)
    order = f"{schema.child}::size:{way},{schema.child}::max({name}),n"
    items = walk(app, schema.parent, 3, fields=fields, order=order, references=False)
    most = sort.compared.format(f"(SELECT c.{name} {first} DESC LIMIT 1)")
    rows = sql(
        f"SELECT {', '.join(plain.values())} FROM {{p}} ORDER BY 1 {by}, {most} NULLS LAST, n"
    )
    for item, row in zip(items, rows, strict=True):
        found = tuple(item.get(f"a{at}") for at in range(len(plain)))
        assert found[:3] == row[:3], order
        assert list(found[3:]) == [n and pytest.approx(n, rel=1e-12) for n in row[3:]]
