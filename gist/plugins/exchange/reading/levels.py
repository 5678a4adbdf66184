"""Finds the columns that each hold one level of the hierarchy, and their order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise

from gist.plugins.exchange.reading.headings import (
    NUMBERED,
    RANKS,
    fold,
    level_word,
    name_key,
    split_role,
)
from gist.plugins.exchange.reading.tables import Row
from gist.plugins.types import InputError, Place, is_uid, quoted

YES = {"yes", "y", "true", "oui", "si", "sí", "sim"}
YES_NO = YES | {"no", "n", "false", "non", "não", "nao"}
# `State`, `Sector` and `Zone` also head columns of these, which name no place.
NOT_PLACES = YES_NO | {
    *("active", "inactive", "open", "closed", "operational", "functional", "activo", "inactivo"),
    *("ativo", "inativo", "actif", "inactif", "public", "private", "privé", "prive", "público"),
    *("publico", "privado", "government", "urban", "rural", "urbain", "urbaine", "rurale"),
    *("urbano", "urbana"),
}


@dataclass(frozen=True)
class LevelColumns:
    """Where one level's name, code and id are."""

    name: int
    code: int | None = None
    id: int | None = None


def stated_levels(
    wanted: Sequence[str], headings: Row, sample: list[Row], place: Place
) -> list[LevelColumns]:
    columns = [column_of(heading, headings, "--levels", place) for heading in wanted]
    if len(set(columns)) < len(columns):
        raise InputError(place, "--levels names a column twice")
    others = [at for at in range(len(headings)) if at not in columns]
    return [_with_codes(column, others, headings, sample) for column in columns]


def column_of(heading: str, headings: Row, option: str, place: Place) -> int:
    for spelling in (str, fold):
        if spelling(heading) in (spelt := [spelling(each) for each in headings]):
            return spelt.index(spelling(heading))
    known = ", ".join(quoted(each, 30) for each in headings[:40] if each)
    raise InputError(place, f"{option} names {quoted(heading)}, but the headings are {known}")


def found_levels(
    free: list[int], headings: Row, sample: list[Row], rows: Callable[[], Iterator[Row]]
) -> list[LevelColumns]:
    """`free` are the columns that hold nothing else. `rows` is read only if the order is open."""
    words: dict[str, int] = {}
    for column in free:
        found = level_word(headings[column])
        if found and found.role == "name" and _names_places(values_in(sample, column)):
            words.setdefault(found.word, column)

    def compare(first: str, second: str) -> int:
        (a_top, a_bottom), (b_top, b_bottom) = _ranks(first), _ranks(second)
        numbers = _number(first), _number(second)
        if numbers[0] is not None and numbers[1] is not None:
            return numbers[0] - numbers[1]
        if a_bottom < b_top or b_bottom < a_top:
            return a_top - b_top
        return _nesting(rows(), words[first], words[second]) or words[first] - words[second]

    columns = [words[word] for word in sorted(words, key=cmp_to_key(compare))]
    others = [column for column in free if column not in columns]
    return [_with_codes(column, others, headings, sample) for column in columns]


def is_numbered(heading: str) -> bool:
    found = level_word(heading)
    return bool(found and _number(found.word) is not None)


def is_written_once(sample: list[Row], column: int) -> bool:
    """Whether a value stands for the empty cells below it, as merged cells do once saved as CSV."""
    cells = [row[column] if column < len(row) else "" for row in sample]
    filled = list(filter(None, cells))
    has_repeats = any(above == below for above, below in pairwise(filled))
    return bool(cells and cells[0]) and not has_repeats and 2 * len(filled) <= len(cells)


def values_in(rows: list[Row], column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row) and row[column]]


def _names_places(values: list[str]) -> bool:
    words = [value.lower() for value in values]
    # Without any yes beside them, `N` and `NO` are short for North and Nord-Ouest.
    is_answer = set(words) == {"no"} or not YES.isdisjoint(words)
    others = NOT_PLACES if is_answer else NOT_PLACES - {"n", "no"}
    return 2 * sum(word in others for word in words) <= len(words)


def _number(word: str) -> int | None:
    found = NUMBERED.fullmatch(word)
    return int(found[1] or found[2]) if found else None


def _ranks(word: str) -> tuple[int, int]:
    return RANKS.get(word, (1, 9))


def _nesting(rows: Iterator[Row], first: int, second: int) -> int:
    """Negative if the first column's places contain the second's, positive for the reverse."""
    cells = {(row[first], row[second]) for row in rows if len(row) > max(first, second)}
    pairs = {(name_key(a), name_key(b)) for a, b in cells if a and b}
    firsts, seconds = len({a for a, _ in pairs}), len({b for _, b in pairs})
    # Where neither nests in the other, the lower level reuses its names, and counts say nothing.
    return firsts - seconds if len(pairs) <= 1.5 * max(firsts, seconds) else 0


def _with_codes(column: int, others: list[int], headings: Row, sample: list[Row]) -> LevelColumns:
    words = {word for word, role in split_role(headings[column]) if role == "name"}
    roles = {
        role: other
        for other in reversed(others)
        for word, role in split_role(headings[other])
        if word in words and role != "name"
    }
    ids = values_in(sample, roles["id"]) if "id" in roles else []
    if ids and all(map(is_uid, ids)):
        return LevelColumns(column, roles.get("code"), roles["id"])
    return LevelColumns(column, roles.get("code", roles.get("id")))
