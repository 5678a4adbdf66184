"""What only one of the two databases can hold."""

import os
from pathlib import Path

import pytest

from gist import GistError
from gist.testing import check_type, make_app

LOOSE = """
CREATE TABLE things (
    id INTEGER PRIMARY KEY, amount INT(11), label TEXT COLLATE NOCASE, anything, at DATETIME,
    flag BOOLEAN, ratio REAL, doc JSON, picture BLOB, token UUID, epoch DATETIME,
    owner REFERENCES OWNERS, ghost INTEGER REFERENCES nowhere (id));
CREATE TABLE owners (key BLOB PRIMARY KEY, rowid TEXT) WITHOUT ROWID;
CREATE TABLE pictures (data BLOB);
CREATE VIEW broken AS SELECT * FROM nowhere;
CREATE VIRTUAL TABLE notes USING fts5(body);
INSERT INTO notes VALUES ('hello');
INSERT INTO owners VALUES (x'00ff', 'first');
INSERT INTO things VALUES
  (1, 5, 'a', 1, '2024-01-02T03:04:05+02:00', 't', 0.1, '{"a": 1}', x'00', 'ab-cd', 1700000000,
   x'00ff', 9),
  (2, 'many', 'B', 'one', 'last week', 0, 9e999, '{broken', NULL, 'ef', 1700000001, x'01', NULL),
  (3, x'cafe', x'beef', x'00', 17, 'maybe', 'n/a', x'00', NULL, NULL, NULL, NULL, NULL),
  (4, -9e999, 'b', 2.5, '2024-01-02', 1, x'01', 12, NULL, NULL, NULL, NULL, NULL),
  (5, 7, CAST(x'41ff' AS TEXT), NULL, x'00', x'00', -9e999, NULL, NULL, NULL, NULL, NULL, NULL);
"""
RICH = """
CREATE TYPE mood AS ENUM ('sad', 'fine');
CREATE TYPE pair AS (a integer, b text);
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE TABLE things (
    id uuid PRIMARY KEY, mood mood, size positive, tags text[], moods mood[], address inet,
    spot point, cost money, during int4range, pair pair, card macaddr, words tsvector, bits bit(3),
    doc json, wait interval, at timestamptz, clock timetz, huge numeric, small real, code char(4),
    picture bytea, object oid, word name);
INSERT INTO things VALUES
  ('00000000-0000-4000-8000-000000000001', 'sad', 2, '{a,b}', '{sad}', '192.0.2.1', '(1,2)', 1,
   '[1,3)', '(1,x)', '08:00:2b:01:02:03', 'a b', '101',
   '{"n": 1.10}', '1 day', '2024-01-02 03:04+02',
   '12:00+02', 12345678901234567890.123, 1.1, 'ab', '\\x00', 7, 'w');
INSERT INTO things (id, mood, at, huge, small) VALUES
  ('00000000-0000-4000-8000-000000000002', 'fine', 'infinity', 'NaN', 'Infinity'),
  ('00000000-0000-4000-8000-000000000003', NULL, '-infinity', 12345678901234567890.124, 1.1);
CREATE VIEW keyless AS SELECT mood, spot, doc, card, tags, at, wait, code FROM things;
CREATE TABLE events (day date, what text) PARTITION BY RANGE (day);
CREATE TABLE events_2024 PARTITION OF events FOR VALUES FROM ('2024-01-01') TO ('2025-01-01');
INSERT INTO events VALUES ('2024-03-04', 'x');
CREATE MATERIALIZED VIEW pending AS SELECT 1 AS one WITH NO DATA;
CREATE TABLE empty ();
CREATE SCHEMA sales;
CREATE TABLE sales.regions (id integer PRIMARY KEY);
CREATE TABLE sales.deals (
    id integer PRIMARY KEY, thing uuid REFERENCES things, region integer REFERENCES sales.regions);
INSERT INTO sales.regions VALUES (4);
INSERT INTO sales.deals VALUES (1, NULL, 4);
"""


@pytest.fixture(scope="module")
def loose_url(create):
    return create("sqlite", LOOSE)


@pytest.fixture(scope="module")
def loose(reflect, loose_url):
    return reflect(loose_url)


@pytest.fixture(scope="module")
def rich_url(create):
    return create("postgresql", RICH)


@pytest.fixture(scope="module")
def rich(reflect, rich_url):
    return reflect(rich_url)


def test_sqlite_tables_keep_the_contract_whatever_they_hold(loose):
    assert sorted(loose.service.types) == ["notes", "owners", "things"]
    for name in loose.service.types:
        check_type(loose, name)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("amount", [5, "many", r"\xcafe", "-Inf", 7]),
        ("label", ["a", "B", r"\xbeef", "b", "A\ufffd"]),
        ("anything", [1, "one", r"\x00", 2.5, None]),
        ("at", ["2024-01-02T01:04:05.000", "last week", 17, "2024-01-02T00:00:00.000", r"\x00"]),
        ("flag", [True, False, "maybe", True, r"\x00"]),
        ("ratio", [0.1, "Inf", "n/a", r"\x01", "-Inf"]),
        ("epoch", [1700000000, 1700000001, None, None, None]),
        ("owner.rowid", ["first", None, None, None, None]),
        ("ghost", [9, None, None, None, None]),
    ],
)
def test_a_sqlite_value_that_does_not_fit_its_column_is_passed_on(loose, name, values):
    assert loose.items("things", fields=name) == values


@pytest.mark.parametrize(
    ("condition", "ids"),
    [
        ("label:eq:b", [4]),
        ("anything:in:[1,one]", [1, 2]),
        ("flag:eq:true", [1, 4]),
        ("at:eq:2024-01-02T01:04:05Z", [1]),
        ("token:like:-", [1]),
        ("owner:eq:00ff", [1]),
    ],
)
def test_sqlite_filters_go_by_what_is_shown(loose, condition, ids):
    assert loose.items("things", fields="id", filter=condition) == ids


def test_sqlite_start_up_gives_each_reason(reflect, loose_url, capsys):
    reflect(loose_url)
    said = capsys.readouterr().err
    assert "Skipped broken: it can't be read (no such table: main.nowhere)" in said
    assert "Skipped notes_data: it is the storage of a virtual table" in said
    assert "Skipped things.picture: it is binary" in said
    assert "Skipped pictures: it has no column to serve" in said
    assert "things(ghost): what it refers to in nowhere is not served" in said


def test_a_view_that_never_ends_does_not_hold_up_start_up(create):
    script = """
        CREATE TABLE plain ("" INTEGER, kept INTEGER);
        INSERT INTO plain VALUES (1, 2);
        CREATE VIEW endless AS
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n;
    """
    settings = {
        "gist.reflect.url": create("sqlite", script),
        "gist.disabled": "plugins.* !reflect",
        "gist.limits.statement_seconds": "0.1",
    }
    with make_app(settings=settings) as app:
        assert "time limit" in app.gist("endless", 400)["message"]
        assert app.items("plain", unwrap=False) == [{"kept": 2}]


def test_a_sqlite_file_is_left_as_it_was(create, reflect, tmp_path):
    made = Path(create("sqlite", LOOSE).removeprefix("sqlite:///"))
    file = made.rename(tmp_path / "my data #1?%41é.db")
    before = file.read_bytes()
    assert len(reflect(str(file)).items("things")) == 5
    assert file.read_bytes() == before
    assert os.listdir(tmp_path) == [file.name]


def test_a_missing_file_is_not_created_and_another_kind_is_refused(reflect, tmp_path):
    with pytest.raises(GistError, match="There is no database to reflect at"):
        reflect(f"sqlite:///{tmp_path}/typo.db")
    assert os.listdir(tmp_path) == []
    (tmp_path / "list.csv").write_text("name,code\n" * 100)
    with pytest.raises(GistError, match="can't be reflected: file is not a database"):
        reflect(str(tmp_path / "list.csv"))


def test_postgresql_tables_keep_the_contract_whatever_their_types(rich):
    assert sorted(rich.service.types) == ["events", "keyless", "things"]
    for name in rich.service.types:
        check_type(rich, name)


def test_a_postgresql_type_without_a_kind_is_its_text(rich):
    response = rich.get("/api/things/00000000-0000-4000-8000-000000000001/gist?fields=!cost,!id")
    assert '"huge":12345678901234567890.123' in response.text
    assert response.json == {
        "mood": "sad",
        "size": 2,
        "tags": ["a", "b"],
        "moods": ["sad"],
        "address": "192.0.2.1/32",
        "spot": "(1,2)",
        "during": "[1,3)",
        "pair": "(1,x)",
        "card": "08:00:2b:01:02:03",
        "words": "'a' 'b'",
        "bits": "101",
        "doc": {"n": 1.1},
        "wait": 86400,
        "at": "2024-01-02T01:04:00.000",
        "clock": "12:00:00+02",
        "huge": 12345678901234567890.123,
        "small": 1.1,
        "code": "ab",
        "object": "7",
        "word": "w",
    }


def test_postgresql_start_up_gives_each_reason(reflect, rich_url, capsys):
    reflect(rich_url)
    said = capsys.readouterr().err
    assert "Skipped the schema sales" in said
    assert "Skipped events_2024: it is a partition" in said
    assert "Skipped pending: it can't be read" in said
    assert "Skipped empty: it has no column to serve" in said


def test_another_postgresql_schema_can_be_chosen(reflect, rich_url):
    assert reflect(rich_url, schema="sales").items("regions/4/deals", fields="id") == [1]
    with pytest.raises(GistError, match=r"no schema `sale` to reflect\. Did you mean `sales`"):
        reflect(rich_url, schema="sale")
