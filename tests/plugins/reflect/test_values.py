"""Values keep the meaning that their database gives them, and a cursor passes any of them."""

import pytest
import sqlalchemy as sa

from gist import parse_url
from tests.plugins.reflect.support import follow, walk

SQLITE = """
CREATE TABLE texts (id integer PRIMARY KEY, t text);
INSERT INTO texts VALUES (1, 'a' || char(0) || 'b'), (2, CAST(x'61f6' AS text)), (3, 'a'),
    (4, CAST(x'61fc' AS text)), (5, x'61'), (6, NULL), (7, hex(zeroblob(200000))), (8, ''),
    (9, CAST(x'f680' AS text));
CREATE TABLE nullkey (id text PRIMARY KEY, name text);
INSERT INTO nullkey VALUES (NULL, 'a'), (NULL, 'b'), ('k', 'c');
CREATE TABLE days (day date PRIMARY KEY, name text) WITHOUT ROWID;
INSERT INTO days VALUES ('2024-01-02', 'a'), ('2024-01-02T00:00', 'b'), ('2025-01-01', 'c');
CREATE VIEW repeats AS SELECT id / 4 AS name FROM texts;
CREATE TABLE account (name text PRIMARY KEY COLLATE NOCASE, mail text UNIQUE COLLATE NOCASE);
CREATE TABLE post (id integer PRIMARY KEY, author text REFERENCES account);
CREATE TABLE likes (
    account REFERENCES account, post integer REFERENCES post, PRIMARY KEY (account, post));
INSERT INTO account VALUES ('FooBar', 'Foo@example.org');
INSERT INTO post VALUES (1, 'foobar'), (2, 'FooBar'), (3, 'nobody');
INSERT INTO likes VALUES ('foobar', 1), ('FOOBAR', 1);
CREATE TABLE exact (code text PRIMARY KEY);
CREATE TABLE lax (id integer PRIMARY KEY, code text COLLATE NOCASE REFERENCES exact);
INSERT INTO exact VALUES ('a'), ('A');
INSERT INTO lax VALUES (1, 'a'), (2, 'A');
CREATE TABLE stamp (
    id integer PRIMARY KEY, at datetime, unix datetime, millis datetime, julian date,
    mixed datetime);
INSERT INTO stamp VALUES
    (1, '2020-01-01T12:00:00.123456+02:00', 1700000000, 1700000000000, 2460263.5, 1700000000),
    (2, '2020-01-01 10:00:00.123', 1000000000, 1000000000000, 2452161.5, '2001-09-09');
CREATE TABLE clash (id integer PRIMARY KEY, apiEndpoints text, post integer REFERENCES post);
INSERT INTO clash VALUES (1, 'mine', 1);
"""
POSTGRESQL = """
CREATE TYPE priority AS ENUM ('low', 'medium', 'high');
CREATE TABLE task (id integer PRIMARY KEY, p priority, cost money);
INSERT INTO task VALUES (1, 'high', 12.5), (2, 'low', 1000), (3, 'medium', 9), (4, NULL, NULL);
CREATE TABLE level (p priority PRIMARY KEY);
INSERT INTO level VALUES ('high'), ('low'), ('medium');
CREATE TABLE stamp (id integer PRIMARY KEY, at timestamptz, local timestamp, day date);
INSERT INTO stamp SELECT id, at::timestamptz, at::timestamp, at::date FROM (VALUES
    (1, '2020-01-01 10:00:00.123456+00'), (2, '0044-03-15 01:02:03.5+00 BC'), (3, 'infinity'),
    (4, '12000-02-29 00:00+00'), (5, '-infinity'), (6, '0001-02-29 00:00+00 BC')) AS given(id, at);
CREATE TABLE era (at timestamptz, day date, PRIMARY KEY (at, day));
INSERT INTO era SELECT at, day FROM stamp;
CREATE TABLE docs (doc jsonb NOT NULL);
INSERT INTO docs VALUES ('1'), ('null'), ('2');
CREATE VIEW repeats AS SELECT n FROM unnest('{1.0,1.00,1,2,NaN,NaN}'::numeric[]) AS n;
"""
CITEXT = """
CREATE EXTENSION citext;
CREATE TABLE account (name citext PRIMARY KEY, mail citext UNIQUE);
CREATE TABLE post (id integer PRIMARY KEY, author citext REFERENCES account);
INSERT INTO account VALUES ('FooBar', 'Foo@example.org');
INSERT INTO post VALUES (1, 'foobar'), (2, 'FooBar'), (3, NULL);
"""


@pytest.fixture(scope="module")
def lite(reflect, create):
    return reflect(create("sqlite", SQLITE))


@pytest.fixture(scope="module")
def pg(reflect, create):
    return reflect(create("postgresql", POSTGRESQL))


@pytest.fixture(scope="module")
def caseless(request, backend, reflect, create):
    if backend == "sqlite":
        return request.getfixturevalue("lite")
    with request.getfixturevalue("pg").service.types["task"].database.read() as connection:
        query = "SELECT 1 FROM pg_available_extensions WHERE name = 'citext'"
        if not connection.scalar(sa.text(query)):
            pytest.skip("This PostgreSQL has no citext; GIST_TEST_POSTGRES may name another.")
    return reflect(create(backend, CITEXT))


@pytest.mark.parametrize(
    ("name", "field", "order", "count"),
    [
        ("texts", "id", "t", 9),
        ("texts", "id", "t:desc", 9),
        ("nullkey", "name", "", 3),
        ("days", "name", "", 3),
        ("repeats", "name", "", 9),
    ],
)
def test_a_sqlite_cursor_meets_each_row_once(lite, name, field, order, count):
    whole = lite.items(name, fields=field, order=order)
    assert len(whole) == count
    for size in (1, 2, 4):
        assert walk(lite, name, size, fields=field, order=order) == whole


def test_a_cursor_passes_text_that_sqlite_keeps_in_utf16(reflect, create):
    script = """
        PRAGMA encoding = 'UTF-16le';
        CREATE TABLE words (word text PRIMARY KEY);
        INSERT INTO words VALUES ('a'), ('b'), ('é');"""
    app = reflect(create("sqlite", script))
    assert walk(app, "words", fields="word") == ["a", "b", "é"]
    assert app.items("words", fields="word", stream=True) == ["a", "b", "é"]


@pytest.mark.parametrize("column", ["at", "local", "day"])
def test_postgresql_dates_of_any_age_are_passed_and_find_their_rows(pg, column):
    assert walk(pg, "stamp", fields="id", order=column) == [5, 2, 6, 1, 4, 3]
    values = pg.items("stamp", fields=column)
    for id_, value in enumerate(values, start=1):
        assert pg.items("stamp", fields="id", filter=f"{column}:eq:{value}") == [id_]
    assert len(pg.items("stamp", filter=f"{column}:in:[{','.join(values)}]")) == 6
    for wrong in ("0044-02-30 BC", "9999-01-01 BC", "0000-01-01 BC", "999999-01-01"):
        pg.gist("stamp", 400, filter=f"{column}:eq:{wrong}")


def test_postgresql_dates_of_any_age_are_part_of_an_id(pg):
    ids = [follow(pg, link, fields="id") for link in pg.items("era", fields="href")]
    assert ids == pg.items("era", fields="id")
    assert len(set(ids)) == 6


def test_a_postgresql_cursor_meets_equal_rows_of_a_view(pg):
    for size in (1, 2, 4):
        assert walk(pg, "repeats", size, fields="n") == [1, 1, 1, 2, "NaN", "NaN"]


def test_a_postgresql_cursor_meets_a_null_that_is_json(pg):
    assert walk(pg, "docs", 2, fields="doc") == [1, 2, None]


def test_a_postgresql_enum_sorts_as_declared(pg):
    assert walk(pg, "task", fields="p", order="p") == ["low", "medium", "high", None]
    assert walk(pg, "level", fields="id") == ["low", "medium", "high"]
    assert pg.items("task", fields="id", filter="p:gt:low") == [1, 3]
    assert pg.items("task", fields="id", filter="p:ieq:low") == [2]
    assert pg.gist("level/low", fields="p") == "low"
    pg.gist("level/none", 404)


def test_postgresql_money_is_an_amount(pg):
    assert walk(pg, "task", fields="cost", order="cost") == [9, 12.5, 1000, None]
    assert pg.items("task", fields="id", filter="cost:gt:100") == [2]


def test_a_key_that_ignores_case_matches_in_any_case(caseless):
    app = caseless
    assert follow(app, app.gist("post/1")["apiEndpoints"]["author"], fields="name") == "FooBar"
    assert app.items("account/FOOBAR/post", fields="id") == [1, 2]
    assert app.items("account/FOOBAR/post", fields="id", inverse=True) == [3]
    assert app.gist("account/foobar", fields="post::size", references=False) == 2
    for condition in ("author:eq:FooBar", "author:in:[FOOBAR]", "author.mail:eq:foo@EXAMPLE.org"):
        assert app.items("post", fields="id", filter=condition) == [1, 2]
    assert app.items("account", filter="name:like:foo") == []


def test_a_sqlite_foreign_key_goes_by_the_collation_of_its_target(lite):
    assert lite.items("post", fields="id", filter="author:eq:NOBODY") == [3]
    assert lite.items("post/1/account", fields="id") == ["FooBar"]
    assert lite.items("exact/a/lax", fields="id") == [1]
    assert lite.items("exact", fields="lax::size", references=False) == [1, 1]


def test_a_sqlite_timestamp_keeps_its_microseconds_and_finds_its_row(lite):
    values = lite.items("stamp", fields="at")
    assert values == ["2020-01-01T10:00:00.123456", "2020-01-01T10:00:00.123"]
    assert [lite.items("stamp", fields="id", filter=f"at:eq:{at}") for at in values] == [[1], [2]]


@pytest.mark.parametrize("column", ["unix", "millis", "julian", "mixed"])
def test_a_sqlite_date_that_is_a_number_is_compared_as_a_date(lite, column):
    served = lite.gist("stamp/1", fields=column)
    for condition in ("gt:2020-01-01", "gt:2020", f"eq:{served}", f"in:[{served},1999-01-01]"):
        assert lite.items("stamp", fields="id", filter=f"{column}:{condition}") == [1]
    lite.gist("stamp", 400, filter=f"{column}:gt:soon")


def test_a_sqlite_column_named_as_the_links_are_gets_another_name(lite):
    assert lite.gist("clash/1", fields="*") == {
        "id": 1,
        "apiEndpoints_": "mine",
        "post": 1,
        "apiEndpoints": {"post": "/post/1/gist"},
    }


def test_a_facet_counts_a_column_of_mixed_types_as_its_filter_sees_it(reflect, create):
    script = "CREATE TABLE mixed (v); INSERT INTO mixed VALUES (1), ('1'), ('x'), (NULL);"
    app = reflect(create("sqlite", script))
    counted = [{"value": "1", "count": 2}, {"value": "x", "count": 1}]
    assert app.gist("mixed", facets="v")["facets"] == {"v": counted}
    assert len(app.items("mixed", where="v:eq:1")) == 2


def test_a_facet_of_text_passes_over_the_nulls_by_the_index(reflect, create):
    url = create(
        "sqlite",
        """
        CREATE TABLE sparse (id integer PRIMARY KEY, v text);
        CREATE INDEX by_v ON sparse (v);
        INSERT INTO sparse (v) VALUES (NULL), (NULL), (NULL), ('a'), ('A'), ('a');
        """,
    )
    app = reflect(url)
    counted = [{"value": "a", "count": 2}, {"value": "A", "count": 1}]
    assert app.gist("sparse", facets="v")["facets"] == {"v": counted}
    asked = app.gist("sparse", facets="v", describe=True)["hql"]
    with sa.create_engine(parse_url(url), poolclass=sa.NullPool).connect() as connection:
        values = tuple(asked["parameters"].values())
        plan = connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {asked['fetch']}", values).all()
    assert "by_v (v>?)" in str(plan)
