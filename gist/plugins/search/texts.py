"""The text of an object that is indexed, and what a query's filters require to be in it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import reduce

import sqlalchemy as sa

from gist import ApiError, Expression, FilterEntry, Property, Query, Text, Type, fold
from gist.plugins.types import has_usual_translations, is_column

_TEXT_COLUMNS = ("uid", "code", "name", "short_name")
#: Translations are indexed as their JSON, where these are escaped.
_ESCAPED = re.compile(r'["\\\x00-\x1f]')
#: Left out of that JSON, of which they are half. No value has them, as its quotes are escaped.
_JSON_KEYS = ('{"locale":', ',"property":"NAME","value":')
#: More would not find fewer, and could be more than a `Pattern` may hold.
_LONGEST_PIECE = 100

#: Pieces of text in lower case, all of which an object's text has if it passes a filter.
Pieces = list[str]


def columns(table: sa.FromClause) -> list[str]:
    return [name for name in (*_TEXT_COLUMNS, "translations") if name in table.c]


def index_name(table: sa.Table) -> str:
    """It has the columns' initials, so that a table that gains one of them gets a new index."""
    return f"search_{''.join(name[0] for name in columns(table))}_{table.name}"


def first_index_name(table: sa.Table) -> str:
    """That of release 1, which held names alone."""
    return f"search_{table.name}"


def text_of(table: sa.FromClause) -> Expression:
    nothing, space = (sa.literal_column(text, Text) for text in ("''", "' '"))
    texts: dict[str, Expression] = {name: table.c[name] for name in columns(table)}
    for keys in _JSON_KEYS if "translations" in texts else ():
        unwanted = sa.literal_column(f"'{keys}'", Text)
        texts["translations"] = sa.func.replace(texts["translations"], unwanted, nothing)
    values = (sa.func.coalesce(text, nothing, type_=Text) for text in texts.values())
    return reduce(lambda left, right: left.concat(space).concat(right), values)


def requirements(type_: Type, query: Query) -> Iterator[list[Pieces]]:
    """Each is a list of alternatives: every match has all the pieces of at least one of them."""
    for choice in _choices(query):
        # An `eq` that stands alone has a better index.
        if any(entry.operator.pattern for entry in choice):
            found = [_pieces(type_, entry) for entry in choice]
            if all(found):
                yield found


def _choices(query: Query) -> list[list[FilterEntry]]:
    """The filters, as lists of which every match passes at least one member."""
    choices: dict[object, list[FilterEntry]] = {}
    for position, entry in enumerate(query.filters):
        if query.junction == "OR" and not entry.literal:
            key: object = "any"
        else:
            key = position if entry.group is None else (entry.literal, entry.group)
        choices.setdefault(key, []).append(entry)
    return list(choices.values())


def _pieces(type_: Type, entry: FilterEntry) -> Pieces:
    """Empty where the filter requires nothing that the index can find."""
    prop, operator = type_.properties.get(entry.path[0]), entry.operator
    if len(entry.path) > 1 or entry.transformer or not (prop and _is_indexed(type_, prop)):
        return []
    if not entry.values or (entry.digits and prop.kind in operator.measures):
        return []
    try:
        parts = operator.pattern(entry.values[0]).parts if operator.pattern else ()
    except ApiError:
        return []  # The filter itself will say what is wrong with its value.
    if operator.names == ("eq",):
        parts = entry.values
    pieces = [piece for part in parts if isinstance(part, str) for piece in _ESCAPED.split(part)]
    if len(prop.translates) > 1:  # The index has its values in another order.
        pieces = [word for piece in pieces for word in piece.split(" ")]
    return [fold(piece[:_LONGEST_PIECE]) for piece in pieces if len(piece) >= 3]


def _is_indexed(type_: Type, prop: Property) -> bool:
    if prop.translates and not has_usual_translations(type_):
        return False
    stored = [type_.get(name) for name in prop.translates] or [prop]
    return all(is_column(each, *_TEXT_COLUMNS) for each in stored)
