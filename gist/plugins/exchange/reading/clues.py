"""What a column's values show, where its heading leaves that open."""

import re
from collections.abc import Iterable

from gist.plugins.exchange.reading.headings import PLACE_NAME, name_key
from gist.plugins.exchange.reading.levels import values_in
from gist.plugins.exchange.reading.tables import Row

NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def could_name_rows(rows: list[Row], column: int) -> bool:
    """Whether most rows have a text of their own here, which is no number or code."""
    texts = {text for text in values_in(rows, column) if re.search(r"[^\W\d]{3}", text)}
    return 2 * sum(not re.fullmatch(r"\S*\d\S*", text) for text in texts) > len(rows)


def names_facilities(values: list[str]) -> bool:
    return 3 * sum(bool(PLACE_NAME.search(value)) for value in values) > len(values)


def most_degrees(values: list[str]) -> float:
    """The largest of these numbers without its sign, or infinity if they look like no position."""
    numbers = [abs(float(text.replace(",", "."))) for text in values if NUMBER.fullmatch(text)]
    if 2 * len(numbers) <= len(values) or all(number.is_integer() for number in numbers):
        return float("inf")
    return max(numbers)


def refers_to(rows: Iterable[Row], column: int, target: int) -> bool:
    """Whether most of the column's values also stand in the target column."""
    pairs = [(row[column], row[target]) for row in rows if len(row) > max(column, target)]
    wanted = {name_key(value) for value, _ in pairs if value}
    return 2 * len(wanted & {name_key(own) for _, own in pairs}) > len(wanted)
