"""Paths into a JSON value. A path is its segments; the empty path is the whole value."""

import re

from gist import ApiError

Path = tuple[str, ...]

MAX_SEGMENTS = 6
_SEGMENT = re.compile(r"[A-Za-z0-9_-]{1,32}")
# Nine digits are more than any array has, and few enough for both databases to take as an index.
_INDEX = re.compile(r"0*([0-9]{1,9})")
_BRACKETED = re.compile(r"\.?\[([0-9]+)\](?=[.\[]|\Z)")


def split_path(text: str) -> Path:
    """Reads `a.0`, `a[0]` and `a.[0]` alike, with any member names and to any depth."""
    if text in ("", "."):
        return ()
    dotted = _BRACKETED.sub(lambda index: f".{index[1]}" if index.start() else index[1], text)
    return tuple(dotted.split("."))


def query_path(text: str) -> Path:
    """A path within the limits of a query. Its segments are safe to write into SQL."""
    path = split_path(text)
    if not text or len(path) > MAX_SEGMENTS or not all(map(_SEGMENT.fullmatch, path)):
        raise ApiError(
            409,
            f"Not a valid path: '{text}'. A path is '.', or up to {MAX_SEGMENTS} names or indexes "
            "joined by dots, each of 1 to 32 ASCII letters, digits, '-' and '_'.",
            "E7650",
        )
    return path


def index_of(segment: str) -> int | None:
    """The array index that a segment can stand for."""
    digits = _INDEX.fullmatch(segment)
    return int(digits[1]) if digits else None
