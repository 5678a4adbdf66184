"""`where`, facets, aggregates, streams and filters inside JSON, on a reflected database."""

import csv
import json

import pytest

from tests.plugins.reflect.conftest import create, reflect  # noqa: F401

_SCRIPT = """
CREATE TABLE band (id integer PRIMARY KEY, "Name" text, zip text, "2020" integer);
INSERT INTO band VALUES (1, 'Young, Angus', '14700', 5), (2, 'Who?', '1', 6),
    (3, 'Song [Live]', '', NULL), (4, 'Live wire', ':@~', NULL);
CREATE TABLE songs (
    id integer PRIMARY KEY, band_id integer REFERENCES band, title text, plays bigint,
    price numeric(10, 2), weight double precision, live boolean, day date,
    tags {array}, facts {json}
);
INSERT INTO songs VALUES
    (1, 1, 'b', 10, 0.1, 0.1, true, '2020-01-02', {tags},
        '{{"size": 12, "style": {{"color": "red"}}, "gr\\u00f6\\u00dfe": 1.5, "ok": true}}'),
    (2, 1, 'B', 5, 0.2, 0.2, false, '2019-01-02', {none},
        '{{"size": 9.0, "parts": [{{"n": 1}}, {{"n": 2}}], "style": {{}}, "7": "x"}}'),
    (3, 2, 'b', 1, 0.3, 0.3, true, NULL, NULL, '{{"size": "large", "zip": "12", "style": null}}'),
    (4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, {one}, '{{"size": [9, 30]}}'),
    (5, 3, 'é', 9223372036854775807, NULL, NULL, NULL, NULL, NULL, NULL),
    (6, 3, 'z', 1, NULL, NULL, NULL, NULL, NULL, NULL);
CREATE TABLE facets (id integer PRIMARY KEY);
INSERT INTO facets VALUES (1);
"""
_SPELLINGS = {
    "sqlite": ("json", "json", """'["Trailers", "a,b", "Trailers"]'""", "'[]'", """'["a,b"]'"""),
    "postgresql": ("text[]", "jsonb", """'{Trailers,"a,b",Trailers}'""", "'{}'", """'{"a,b"}'"""),
}


@pytest.fixture(scope="module")
def app(backend, create, reflect):  # noqa: F811
    words = dict(zip(("array", "json", "tags", "none", "one"), _SPELLINGS[backend], strict=True))
    return reflect(create(backend, _SCRIPT.format(**words)))


def ids(app, type_, **query):
    return app.items(type_, fields="id", **query)


def facet(app, type_, path, **query):
    found = app.gist(type_, facets=path, pageSize=1, **query)["facets"][path]
    return [tuple(each.values()) for each in found]


def test_where_takes_its_value_literally(app):
    for where, found in {
        "Name:eq:Young, Angus": [1],
        "Name:like:[Live]": [3],
        "Name:like:?": [2],
        "Name:!ilike:*": [1, 2, 3, 4],
        "zip:eq:14700": [1],
        "zip:eq:1": [2],
        "zip:eq:": [3],
        "zip:eq::@~": [4],
        'Name:in:["Young, Angus","Who?"]': [1, 2],
        "zip:in:[14700]": [1],
        "zip:in:[]": [],
        "2020:gt:5": [2],
        "2020:null": [3, 4],
        "songs:eq:3": [2],
        "songs::size:eq:2": [1, 3],
        "songs::sum(price):eq:0.3": [1, 2],
    }.items():
        assert ids(app, "band", where=where) == found, where


def test_where_holds_whatever_the_junction(app):
    either = {"filter": "id:eq:1,id:eq:2", "rootJunction": "OR"}
    assert ids(app, "band", where="id:gt:1", **either) == [2]
    url = "/api/band/gist?fields=id&headless&where=1:id:eq:1&where=1:id:eq:4&where=id:lt:4"
    assert app.get(url).json == [1]


def test_filters_go_inside_json_and_arrays(app):
    for text, found in {
        "tags:in:[Trailers]": [1],
        "tags:!in:[Trailers]": [2, 4],
        "tags:ilike:trail": [1],
        "tags.0:like:b": [4],
        "facts.size:gt:10": [1, 4],
        "facts.size:gt:k": [3],
        "facts.size:eq:9": [2, 4],
        "facts.size:!eq:9": [1, 3],
        "facts.size:in:[12,large]": [1, 3],
        "facts.size.1:eq:30": [4],
        "facts.zip:eq:12": [3],
        "facts.7:eq:x": [2],
        "facts.ok:eq:true": [1],
        "facts.größe:le:1.5": [1],
        "facts.style.color:eq:red": [1],
        "facts.parts.n:eq:2": [2],
        "facts.style:null": [3, 4, 5, 6],
        "facts.style:empty": [2],
        "facts.style:!empty": [1],
        "facts.'\"%\\:!null": [],
    }.items():
        assert ids(app, "songs", filter=text) == found, text
    assert ids(app, "songs", where="tags:eq:a,b") == [1, 4]
    assert ids(app, "band", filter="songs.facts.size:eq:large") == [2]


def test_facets_count_all_matches(app):
    assert facet(app, "songs", "title") == [("b", 2), ("B", 1), ("z", 1), ("é", 1)]
    assert facet(app, "songs", "title", facetSize=1, where="id:gt:2") == [("b", 1)]
    assert facet(app, "songs", "title", where="id:gt:9") == []
    assert facet(app, "songs", "live") == [(True, 2), (False, 1)]
    assert facet(app, "songs", "price") == [(0.1, 1), (0.2, 1), (0.3, 1)]
    assert facet(app, "songs", "day", facetSize=1) == [("2019-01-02T00:00:00.000", 1)]
    assert facet(app, "songs", "band") == [
        (1, 2, "Young, Angus"),
        (3, 2, "Song [Live]"),
        (2, 1, "Who?"),
    ]
    assert facet(app, "songs", "band.zip") == [("", 2), ("14700", 2), ("1", 1)]
    assert facet(app, "band/1/songs", "title") == [("B", 1), ("b", 1)]
    assert facet(app, "band", "songs", facetSize=2) == [(1, 1, "b"), (2, 1, "B")]
    assert facet(app, "band", "songs.band.zip") == [("", 1), ("1", 1), ("14700", 1)]
    assert facet(app, "band", "songs::size") == [(2, 2), (0, 1), (1, 1)]
    assert facet(app, "songs", "tags") == [("a,b", 2), ("Trailers", 1)]
    assert facet(app, "songs", "facts.size") == [(9, 2), ("large", 1), (12, 1), (30, 1)]
    assert facet(app, "songs", "facts.ok") == [(True, 1)]
    assert facet(app, "facets", "id", pageListName="rows") == [(1, 1)]


def test_aggregates(app):
    def of(call):
        return app.items("band", fields=f"songs::{call}", references=False, where="id:!eq:3")

    assert of("sum(plays)") == [15, 1, 0]
    assert of("sum(price)") == of("sum(weight)") == [0.3, 0.3, 0]
    assert of("avg(plays)") == [7.5, 1, None]
    assert of("avg(price)") == [0.15, 0.3, None]
    assert of("min(title)") == ["B", "b", None]
    assert json.dumps(of("min(live)")) == "[false, true, null]"
    assert of("max(day)") == ["2020-01-02T00:00:00.000", None, None]


def test_orders_by_aggregates_can_be_walked(app):
    for type_, order, found in [
        ("band", "songs::size:desc,id:desc", [3, 1, 2, 4]),
        ("band", "songs::sum(price):desc", [1, 2, 3, 4]),
        ("band", "songs::avg(weight)", [1, 2, 3, 4]),
        ("band", "songs::max(title):desc", [4, 3, 1, 2]),
        ("band", "songs::min(day)", [1, 2, 3, 4]),
        ("band", "songs::isEmpty:desc", [4, 1, 2, 3]),
        ("songs", "band.songs::size", [3, 1, 2, 5, 6, 4]),
    ]:
        page = app.gist(type_, fields="id", order=order, cursor="", pageSize=1)
        walked = page[type_]
        while "nextPage" in page["pager"] and len(walked) < 9:
            page = app.get(f"/api{page['pager']['nextPage']}").json
            walked += page[type_]
        assert walked == ids(app, type_, order=order) == found, order


def test_a_stream_is_the_whole_list(app):
    query = {"fields": "id", "stream": True, "pageSize": 1, "order": "id:desc"}
    assert app.gist("band", **query) == {"band": [4, 3, 2, 1]}
    assert app.items("band/1/songs", **query) == [2, 1]
    assert app.items("band/4/songs", **query) == []
    app.gist("band/9/songs", 404, **query)
    response = app.get("/api/band/gist.csv?fields=id,Name&stream=true&pageSize=1")
    rows = list(csv.reader(response.text.splitlines()))
    assert (len(rows), rows[1], "Link" in response.headers) == (5, ["1", "Young, Angus"], False)


@pytest.mark.parametrize("paging", ["page=1", "cursor="])
def test_a_csv_page_links_to_the_next(app, paging):
    first = app.get(f'/api/band/gist.csv?fields=id&pageSize=2&where=zip:!eq:<">&{paging}')
    url, relation = first.headers["Link"].split("; ")
    last = app.get(url[1:-1])
    assert (relation, url.count(">")) == ('rel="next"', 1)
    assert (first.text.split(), last.text.split()) == (["id", "1", "2"], ["id", "3", "4"])
    assert "Link" not in last.headers


def test_describe_lists_the_new_parts(app):
    planned = app.gist("band", describe=True, where="zip:eq:1", facets="zip")["planned"]
    assert (planned["where"], planned["facets"], planned["filters"]) == (["zip:eq:1"], ["zip"], [])


def test_refusals_name_their_cause(app):
    for query, cause in {
        "band/gist?where=zip": "`where` is",
        "band/gist?where=zip:eq": "one value",
        "band/gist?where=zip:in:[a]": "JSON array",
        "band/gist?where=zip:in:[null]": "JSON array",
        'band/gist?where=zip:in:["\\u0000"]': "NUL",
        "band/gist?where=songs:gt:1": "songs::size",
        "band/gist?facets=zap": "Did you mean `zip`",
        "band/gist?facets=zip&facetSize=0": "at least 1",
        "band/gist?facets=zip&headless": "`headless`",
        "band/gist.csv?facets=zip": "CSV",
        "facets/gist?facets=id": "pageListName",
        "band/gist?stream&page=2": "whole list",
        "band/gist?fields=songs::sum(title)": "not a number",
        "band/gist?fields=songs::max": "one property",
        "band/gist?fields=songs::sum(plays)": "too large",
        "band/gist?order=songs::sise": "Did you mean `size`",
        "band/gist?order=songs::ids": "no plain value",
        "band/gist?order=zip::size": "doesn't fit",
        "songs/gist?order=facts.size": "not a plain property",
    }.items():
        assert cause in app.get(f"/api/{query}", status=400).json["message"], query
