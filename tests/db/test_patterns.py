"""Patterns mean on both databases what they mean in Python."""

import re
from contextlib import closing
from dataclasses import replace

import pytest
import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st

from gist import ApiError, Database, Pattern, Statement, Text, matches
from gist.db import long_patterns
from gist.db.patterns import fold
from tests.support import DEFAULT_LIMITS

TEXT = st.text("aAkKKßẞiIİıσςΣéÉ😀 \n%_\\[]^$.*?+(){}|-'", max_size=5)


@pytest.fixture(scope="module")
def database(make_app):
    return make_app({"gist.disabled": "dhis2"}).service.database


@settings(max_examples=400)
@given(text=TEXT, piece=TEXT, ignore_case=st.booleans(), data=st.data())
def test_a_match_is_the_same_as_a_regular_expressions(database, text, piece, ignore_case, data):
    start = data.draw(st.integers(0, len(text)))
    spelt = data.draw(st.sampled_from([piece, text.swapcase(), f"*{text[start:].upper()}"]))
    change = fold if ignore_case else str
    regex = "".join({"*": ".*", "?": "."}.get(c, re.escape(c)) for c in change(spelt))
    pattern = Pattern.parse(spelt, ignore_case=ignore_case)
    with database.read() as connection:
        found = connection.scalar(sa.select(matches(sa.cast(text, Text), pattern)))
    assert found == bool(re.fullmatch(regex, change(text), re.DOTALL))


@settings(max_examples=150)
@given(
    text=st.text("aAσΣςİ\n", max_size=9),
    spelt=st.text("aaσi**?", max_size=7),
    ignore_case=st.booleans(),
)
def test_a_long_pattern_matches_as_a_short_one(database, text, spelt, ignore_case):
    pattern = Pattern.parse(f"*{spelt}*" if len(text) % 2 else spelt, ignore_case=ignore_case)

    def found():
        both = (matches(sa.cast(value, Text), pattern) for value in (text, None))
        with database.read() as connection:
            return connection.execute(sa.select(*both)).one()

    expected = found()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_patterns, "LONGEST_RUN", 0)
        patch.setattr(long_patterns, "_WINDOW", 2)
        assert found() == expected


@pytest.fixture
def hasty(tmp_path):
    """Each of its 2,000 rows takes few steps and much time."""
    limits = replace(DEFAULT_LIMITS, statement_seconds=0.2)
    with closing(Database(str(tmp_path / "a.sqlite"), limits)) as database:
        with database.transaction() as connection:
            run = connection.exec_driver_sql
            run("CREATE TABLE one AS SELECT ? AS text", ("a" * 4_000_000,))
            run(
                "CREATE VIEW many AS WITH n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 2000)"
                " SELECT text || i AS text FROM n, one"
            )
        yield database


def through_a_connection(select, database):
    with database.read() as connection:
        return connection.execute(select).all()


WAYS = {
    "rows": lambda select, database: Statement(select, database).rows(),
    "stream": lambda select, database: list(Statement(select, database).stream()),
    "connection": through_a_connection,
}


@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
@pytest.mark.parametrize(
    ("table", "spelt"), [("one", f"*{'a?' * 950}b*"), ("many", f"*{'a' * 20}b*")], ids=["1", "2"]
)
def test_a_slow_match_on_sqlite_ends_at_the_time_limit(hasty, way, table, spelt):
    text = sa.table(table, sa.column("text", Text)).c.text
    select = sa.select(sa.func.length(text)).where(matches(text, Pattern.parse(spelt)))
    with pytest.raises(ApiError, match="time limit"):
        way(select, hasty)
    assert hasty.fetch("SELECT count(*) FROM one", ()) == [(1,)]


def test_a_long_like_on_a_large_value_is_answered(make_app):
    client = make_app({"gist.limits.statement_seconds": 3})
    client.put_json("/api/dataStore/a/big", {"v": "a" * 1_000_000 + "b"})
    for ending, keys in (("b", ["big"]), ("c", [])):
        query = {"fields": "", "headless": "true", "filter": f"v:like:{'a' * 1900}{ending}"}
        assert [entry["key"] for entry in client.get("/api/dataStore/a", query).json] == keys
