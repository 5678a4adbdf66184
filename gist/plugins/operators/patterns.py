"""The `like` family. Each has a negated twin, whose names start with `!`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from gist import TEXTUAL, Expression, Operator, Pattern, matches


def contains(text: str, ignore_case: bool) -> Pattern:
    """With a wildcard in it, the text is a pattern for the whole value."""
    if "*" in text or "?" in text:
        return Pattern.parse(text, ignore_case=ignore_case)
    return contains_literally(text, ignore_case)


def contains_literally(text: str, ignore_case: bool) -> Pattern:
    return Pattern((Pattern.ANY, text, Pattern.ANY), ignore_case)


def starts(text: str, ignore_case: bool) -> Pattern:
    return Pattern((text, Pattern.ANY), ignore_case)


def ends(text: str, ignore_case: bool) -> Pattern:
    return Pattern((Pattern.ANY, text), ignore_case)


def _pair(
    *names: str, shape: Callable[..., Pattern], ignore_case: bool
) -> tuple[Operator, Operator]:
    pattern = partial(shape, ignore_case=ignore_case)

    def fits(column: Expression, value: Expression) -> Any:
        return matches(column, value, pattern)

    negated = tuple(f"!{name}" for name in names)
    positive = Operator(names, fits, TEXTUAL, pattern=pattern)
    return positive, Operator(negated, lambda *given: ~fits(*given), TEXTUAL)


def _with_wildcards(name: str, *, ignore_case: bool) -> tuple[Operator, Operator]:
    positive, negative = _pair(name, shape=contains, ignore_case=ignore_case)
    literal = _pair(name, shape=contains_literally, ignore_case=ignore_case)
    return replace(positive, literal=literal[0]), replace(negative, literal=literal[1])


like, not_like = _with_wildcards("like", ignore_case=False)
ilike, not_ilike = _with_wildcards("ilike", ignore_case=True)
like_start, not_like_start = _pair("$like", shape=starts, ignore_case=False)
starts_with, not_starts_with = _pair("startsWith", "$ilike", shape=starts, ignore_case=True)
like_end, not_like_end = _pair("like$", shape=ends, ignore_case=False)
ends_with, not_ends_with = _pair("endsWith", "ilike$", shape=ends, ignore_case=True)
