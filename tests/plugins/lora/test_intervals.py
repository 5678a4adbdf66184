"""Lengths of time, against the PostgreSQL that they imitate."""

import psycopg
import pytest

from gist.plugins.lora.time import canonical_interval

SPELLINGS = """0; 90; 2 hours;
    1.5 Hours; 36h; 1 day 02:00:00; 02:30; 100:00:01.5; 3 4:05:06; 1-2; -1-2;
    -3 4:05:06; +1-2 -3 +4:05:06; 1 year 2 mons 3 days; 1.5 months; 1.25 years; 2.5 weeks; -0:30;
    1 day -2 hours; @ 1 hour 30 mins ago; P1DT2H; PT90M; P1Y2M3W; 1 day, 2 hours; 0.5 days"""


def test_intervals_are_read_and_shown_as_postgresql_does(postgres_url):
    with psycopg.connect(postgres_url) as connection:
        connection.execute("SET intervalstyle = sql_standard")
        query = "SELECT t, t::interval(0)::text FROM unnest(%s::text[]) t"
        expected = dict(connection.execute(query, [list(map(str.strip, SPELLINGS.split(";")))]))
    assert {text: canonical_interval(text) for text in expected} == expected
    assert [canonical_interval(text) for text in expected.values()] == list(expected.values())


@pytest.mark.parametrize("text", ["soon", "1 fortnight", "P", "1:60", "1 2", "9" * 20, "9" * 200])
def test_what_is_no_interval_is_refused(text):
    with pytest.raises(ValueError, match="time"):
        canonical_interval(text)
