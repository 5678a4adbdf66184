"""The date grammar, against the PostgreSQL that it imitates."""

import random
from datetime import datetime, timedelta

import psycopg
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gist.plugins.lora.time import INFINITY, now, parse_instant, valid_text
from gist.plugins.lora.time.zones import ABBREVIATIONS

NUMERIC = ["%Y-%m-%d", "%Y-%-m-%-d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%y%m%d", "%y/%m/%d"]
NUMERIC += ["%Y.%j", "%Y-%j"]
NAMED = ["%B %-d, %Y", "%b %-d %Y", "%-d %B %Y", "%Y %b %-d", "%Y-%b-%d", "%b-%d-%Y", "%d-%b-%Y"]
NAMED += ["%y-%b-%d", "%A, %B %-d, %Y", "Mon %d %b %Y", "today", "tomorrow", "yesterday"]
TIMES = ["%H:%M", "%H:%M:%S", "%-H:%-M:%-S", "%H:%M:%S.%f", "%H:%M:%S.%f5", "%H%M", "%H%M%S"]
TIMES += ["%-I:%M %p", "%I:%M:%S%p", "24:00", "23:59:60"]
OFFSETS = ["+02", "-8", "+0230", "-0230", "+02:30", "-02:30:15", "+15:59"]
NAMES = ["Europe/Copenhagen", "America/St_Johns", "Australia/Lord_Howe", "Japan", "Etc/GMT+5"]
NAMES += ["UTC+2", "GMT-3:30", "EST5EDT"]
PIECES = """1999-01-08 1999/1/8 19990108 990108 1999.008 J2451187 J2451187.25 08-Jan-1999 today Jan
    Sept 8 08 1999 99 008 12 31 0 Fri T Z 04:05 4:5:6.7 0405 040506 24:00 23:59:60 02:30 PM am
    allballs +02 -8 +16 CET UTC+2 Europe/Copenhagen at on AD j 0001-01-01 9999-12-31 - : ."""


@pytest.fixture(scope="module")
def postgresql(postgres_url):
    """PostgreSQL's reading of each text, or None."""
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        connection.execute("SET TIME ZONE 'UTC'; SET datestyle = 'ISO, YMD'")
        connection.execute(
            "CREATE FUNCTION pg_temp.reading(t text) RETURNS text LANGUAGE plpgsql AS $$ BEGIN"
            " RETURN t::timestamptz::text; EXCEPTION WHEN data_exception THEN RETURN NULL; END $$"
        )
        query = "SELECT t, pg_temp.reading(t) FROM unnest(%s::text[]) t"
        yield lambda texts: dict(connection.execute(query, [list(texts)]))


def reading(text):
    try:
        return valid_text(parse_instant(text))
    except ValueError:
        return None


def documented_spelling(pick):
    moment = datetime(1972, 1, 1) + timedelta(microseconds=pick.randrange(50 * 365 * 864 * 10**8))
    date, time = pick.choice(NUMERIC + NAMED), pick.choice(TIMES)
    zone = pick.choice(["", "Z", pick.choice(OFFSETS), " " + pick.choice(OFFSETS + NAMES)])
    zone = pick.choice([zone, zone, " " + pick.choice(list(ABBREVIATIONS))])
    forms = [
        date,
        f"{date} {time}{zone if time[-1] != 'p' else ''}",
        f"{pick.choice(NUMERIC)}T{pick.choice(TIMES[:7])}{zone}",
        f"{date} allballs",
        "%Y-%m-%d+02",
        f"%a %b %d %H:%M:%S %Y {pick.choice(list(ABBREVIATIONS))}",
        f"J{moment.toordinal() + 1721425} {time}",
    ]
    text = moment.strftime(pick.choice(forms))
    return pick.choice([str, str.upper, str.lower, " {} ".format])(text)


def test_every_documented_spelling_is_read_as_postgresql_reads_it(postgresql):
    pick = random.Random(5)
    expected = postgresql(documented_spelling(pick) for _ in range(5000))
    assert {text: reading(text) for text in expected} == expected
    # PostgreSQL itself stumbles over a few combinations, such as 0405-02:30.
    assert list(expected.values()).count(None) < 20


def test_whatever_else_is_accepted_is_read_as_postgresql_reads_it(postgresql):
    pick, pieces = random.Random(6), PIECES.split()
    texts = [
        "".join(piece + pick.choice("    ,T") for piece in pick.sample(pieces, size))[:-1]
        for size in pick.choices([1, 2, 3, 4], k=20_000)
    ]
    accepted = {text: read for text in texts if (read := reading(text))}
    # Builds of the zone database differ before 1970, and so then do two PostgreSQLs.
    accepted = {t: read for t, read in accepted.items() if "Europe" not in t or read >= "1970"}
    assert len(accepted) > 500
    assert accepted == postgresql(accepted)


def test_skipped_and_repeated_local_times(postgresql):
    days = ["2018-03-25", "2018-10-28", "2018-03-11", "2018-11-04", "2018-04-01", "2018-10-07"]
    zones = ["Europe/Copenhagen", "Europe/Dublin", "America/New_York", "Australia/Sydney"]
    texts = [f"{day} {hour}:30 {zone}" for day in days for hour in range(4) for zone in zones]
    assert {text: reading(text) for text in texts} == postgresql(texts)


@pytest.mark.parametrize(
    "text",
    [
        *("", "soon", "1999", "1999-01", "1999-W02-1", "1999-01-08T04", "04:05", "+infinity"),
        *("1999-02-29", "1/18/1999", "08-01-1999", "1999.366", "0000-01-01", "10000-01-01"),
        *("1999-01-08 25:00", "1999-01-08 24:01", "1999-01-08 13:00 PM", "1999-01-08 0461"),
        *("1999-01-08 04:05+16", "1999-01-08 Mars/Olympus", "1999-01-08 ../../etc/passwd"),
        *("1999-01-08T04:05:06 02:00", "0001-01-01+01", "9999-12-31 24:00", "1999-01-08 BC"),
        *("J0", "J" + "9" * 99, "9" * 99, "١٩٩٩-01-08", "1999-01-08\0", "1" * 10_000),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_refused(text):
    assert reading(text) is None


def test_special_words():
    assert parse_instant(" Infinity") == -parse_instant("-INFINITY") == INFINITY
    assert reading("epoch") == "1970-01-01 00:00:00+00"
    assert now() <= parse_instant("now") <= now()


@given(st.lists(st.sampled_from(PIECES.split()) | st.text(max_size=4) | st.integers().map(str)))
def test_any_text_is_refused_or_survives_a_round_trip(pieces):
    read = reading("".join(pieces))
    assert read is None or reading(read) == read
