"""Matches long patterns for SQLite.

Its LIKE and GLOB take the text's length times the pattern's, in one step that nothing can
interrupt. So they get only the start of a long pattern, and rows that pass are matched here.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache

import msgspec

from gist.db.patterns import Part, Pattern, fold

#: How many characters after a `*` SQLite may compare at each place in a text.
LONGEST_RUN = 24
#: How many places in a text are tried between two looks at the clock.
_WINDOW = 4096

#: What lies between two `*`: characters, and None for each `?`.
Run = list[str | None]


def _is_short(pattern: Pattern) -> bool:
    return sum(len(part) if isinstance(part, str) else 1 for part in pattern.parts) <= LONGEST_RUN


def _runs(pattern: Pattern) -> list[Run]:
    runs: list[Run] = [[]]
    for part in pattern.parts:
        if part is Pattern.ANY:
            runs.append([])
        else:
            runs[-1].extend(part if isinstance(part, str) else [None])
    return runs


def _first_long(runs: list[Run]) -> int:
    """Zero if there is none. The first run is tried at one place only, so it may be any length."""
    return next((at for at, run in enumerate(runs) if at and len(run) > LONGEST_RUN), 0)


def shortened(pattern: Pattern) -> Pattern:
    """The pattern itself or, if it is long, a start of it that all its matches fit."""
    if _is_short(pattern) or not (last := _first_long(runs := _runs(pattern))):
        return pattern
    parts: list[Part] = []
    for run in (*runs[:last], runs[last][:LONGEST_RUN]):
        parts += [*(letter or Pattern.ONE for letter in run), Pattern.ANY]
    return Pattern(tuple(parts), pattern.ignore_case)


def spelt_if_long(pattern: Pattern) -> str | None:
    """What `fits` takes; None if SQLite matches the whole pattern by itself."""
    if _is_short(pattern) or not _first_long(runs := _runs(pattern)):
        return None
    return msgspec.json.encode([pattern.ignore_case, runs]).decode()


@lru_cache(maxsize=32)
def _compiled(spelt: str) -> tuple[bool, list[tuple[re.Pattern[str], int]]]:
    ignore_case, runs = msgspec.json.decode(spelt)
    change = fold if ignore_case else str
    regexes = ("".join(re.escape(change(c)) if c else "." for c in run) for run in runs)
    compiled = [re.compile(regex, re.DOTALL) for regex in regexes]
    return ignore_case, list(zip(compiled, map(len, runs), strict=True))


def fits(text: str | None, spelt: str, expired: Callable[[], bool]) -> bool | None:
    """Each run has a fixed length, so its earliest place is the best, and nothing is retried."""
    if text is None:
        return None
    ignore_case, ((first, at), *middle, (last, length)) = _compiled(spelt)
    text = text.partition("\0")[0]  # As GLOB does.
    if ignore_case:
        text = fold(text)
    end = len(text) - length
    if end < at or not first.match(text) or not last.match(text, end):
        return False
    for regex, length in middle:
        while not (found := regex.search(text, at, min(at + _WINDOW + length, end))):
            at += _WINDOW
            if at + length > end:
                return False
            if expired():
                raise TimeoutError
        at = found.end()
    return True
