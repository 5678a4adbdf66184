import pytest

from gist.testing import check_type
from tests.plugins.reflect.support import follow, walk

SCRIPT = """
CREATE TABLE contest (id integer, country text, name text, PRIMARY KEY (id, country));
CREATE TABLE entry (
    id integer PRIMARY KEY, contest_id integer, country text,
    FOREIGN KEY (contest_id, country) REFERENCES contest);
CREATE TABLE rivalry (
    id integer PRIMARY KEY, since integer, a integer, b integer, country text,
    FOREIGN KEY (a, country) REFERENCES contest,
    FOREIGN KEY (country, b) REFERENCES contest (country, id));
CREATE TABLE judge (id integer PRIMARY KEY, name text);
CREATE TABLE jury (
    judge integer REFERENCES judge, contest integer, country text,
    FOREIGN KEY (contest, country) REFERENCES contest);
CREATE TABLE reading (
    day date, at timestamp, ok boolean, level numeric(6, 2), ratio double precision,
    PRIMARY KEY (day, at, ok, level, ratio));
CREATE TABLE edition (id integer UNIQUE, year integer, PRIMARY KEY (year, id));
CREATE TABLE line (id text, judge integer REFERENCES judge, PRIMARY KEY (id, judge));

INSERT INTO contest VALUES (1, 'US', 'Oscars'), (1, 'UK', 'Baftas'), (2, 'US', 'Emmys'),
    (10, 'a_b~1/é', 'Odd'), (11, '', 'Blank');
INSERT INTO entry VALUES (1, 1, 'US'), (2, 1, 'UK'), (3, 1, NULL), (4, 1, 'US');
INSERT INTO rivalry VALUES (1, 1950, 1, 2, 'US');
INSERT INTO judge VALUES (1, 'Ann'), (2, 'Bo');
INSERT INTO jury VALUES (1, 1, 'US'), (1, 1, 'US'), (1, 2, 'US'), (2, 1, 'UK');
INSERT INTO reading VALUES ('2024-01-02', '2024-01-02 03:04:05', true, 1.50, 2),
    ('2024-01-02', '2024-01-02T03:04:05.000006', false, 100, 0.1);
INSERT INTO edition VALUES (5, 2020);
INSERT INTO line VALUES ('a', 1), ('a', 2), ('a_1', 1), ('x_1', 2);
"""


@pytest.fixture(scope="module")
def app(reflect, create, backend):
    return reflect(create(backend, SCRIPT))


def test_a_composite_key_keeps_the_contract(app):
    check_type(app, "contest")


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("contest", ["1_UK", "1_US", "2_US", "10_a~1b~01/é", "11_"]),
        (
            "reading",
            [
                "2024-01-02_2024-01-02T03:04:05_true_1.5_2",
                "2024-01-02_2024-01-02T03:04:05.000006_false_100_0.1",
            ],
        ),
        ("edition", [5]),
    ],
)
def test_each_row_has_an_id_and_a_link_of_its_own(app, name, ids):
    id_ = "id_" if name == "contest" else "id"
    assert walk(app, name, fields=id_) == ids
    assert [follow(app, link, fields=id_) for link in app.items(name, fields="href")] == ids


def test_a_column_called_id_still_names_a_row_if_no_other_has_its_value(app):
    assert app.gist("contest/2", fields="id,id_") == {"id": 2, "id_": "2_US"}
    for id_ in ("1", "1_FR", "x_US", "1_US_", "_"):
        app.gist(f"contest/{id_}", 404)
    names = [app.gist(f"line/{id_}", fields="id_") for id_ in ("x_1", "a_1", "a~11_1")]
    assert names == ["x~11_2", "a_1", "a~11_1"]


def test_a_column_called_id_is_selected_filtered_and_ordered_as_in_release_1(app):
    assert app.items("contest", fields="id", order="id:desc") == [11, 10, 2, 1, 1]
    assert app.items("contest", fields="name", filter="id:eq:1") == ["Baftas", "Oscars"]
    assert app.items("contest", fields="id", filter="id:gt:2") == [10, 11]
    first = app.items("contest")[0]
    assert first.pop("apiEndpoints")["entry"] == "/contest/1_UK/entry/gist"
    assert first == {"id": 1, "country": "UK", "name": "Baftas"}
    fields = "line::ids,line::member(a)~rename(has)"
    assert app.items("judge", fields=fields, filter="line:in:[a]", references=False) == [
        {"line": ["a", "a_1"], "has": True},
        {"line": ["a", "x_1"], "has": True},
    ]


def test_a_facet_of_rows_with_a_column_called_id_counts_what_its_filter_finds(app):
    assert app.gist("entry", facets="contest,contest.id")["facets"] == {
        "contest": [
            {"value": "1_US", "count": 2, "name": "Oscars"},
            {"value": "1_UK", "count": 1, "name": "Baftas"},
        ],
        "contest.id": [{"value": 1, "count": 3}],
    }
    assert app.gist("judge", facets="line")["facets"]["line"][0] == {"value": "a", "count": 2}


def test_a_composite_foreign_key_is_a_reference_named_after_its_target(app):
    assert app.gist("entry/1") == {
        "id": 1,
        "contest_id": 1,
        "country": "US",
        "contest": "1_US",
        "apiEndpoints": {"contest": "/contest/1_US/gist"},
    }
    names = app.items("entry", fields="contest.name", order="contest.name")
    assert names == ["Baftas", "Oscars", "Oscars", None]
    assert app.items("entry", fields="id", filter="contest:in:[1_US,2_US]") == [1, 4]
    assert app.items("entry", fields="id", filter="contest:null") == [3]


def test_its_other_side_is_a_collection(app):
    assert app.items("contest/1_US/entry", fields="id") == [1, 4]
    assert app.items("contest/1_US/entry", fields="id", inverse=True) == [2, 3]
    assert app.items("contest", fields="name", filter="entry.id:eq:2") == ["Baftas"]


def test_several_keys_to_one_table_are_named_by_their_columns(app):
    fields = "contest_by_a_country.name~rename(a),contest_by_country_b.name~rename(b)"
    assert app.gist("rivalry/1", fields=fields) == {"a": "Oscars", "b": "Emmys"}
    assert app.items("contest/2_US/rivalry_by_country_b", fields="id") == [1]


def test_a_link_table_may_have_a_composite_key_at_one_end(app):
    assert app.items("judge/1/contest", fields="name") == ["Oscars", "Emmys"]
    assert app.items("contest/1_UK/judge", fields="name") == ["Bo"]
    assert app.items("contest/1_UK/judge", fields="name", inverse=True) == ["Ann"]
    assert app.gist("judge/1", fields="contest::member(2_US)", references=False) is True
    assert len(app.items("judge/1/jury")) == 3
