"""Patterns mean on both databases what they mean in Python."""

import re

import pytest
import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st

from gist import Pattern, Text, matches
from gist.db.patterns import fold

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
