"""Measures JSON before it is decoded, since a few bytes of it can take a great deal of memory."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate

from gist.errors import ApiError
from gist.settings import MEGABYTE, Limits

_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},:'))
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


def _punctuation(text: bytes) -> Iterator[bytes]:
    """The brackets, commas and colons outside strings, a slice of the text at a time."""
    in_string, escape = False, b""
    for start in range(0, len(text), MEGABYTE):
        part = (escape + text[start : start + MEGABYTE]).replace(b"\\\\", b"")
        escape = b"\\" if part.endswith(b"\\") else b""
        pieces = part.replace(b'\\"', b"").translate(None, _NOT_PUNCTUATION).split(b'"')
        yield b"".join(pieces[in_string::2])
        in_string ^= len(pieces) % 2 == 0


def _beginnings(text: bytes) -> int:
    """Every value and name but the outermost comes after one of these."""
    return sum(map(text.count, b"[{,:"))


def check_json_values(text: bytes, limits: Limits) -> None:
    """Refuse JSON, or the start of it, that has too many values."""
    most = limits.json_values
    if _beginnings(text) >= most:  # Most texts pass even with the commas in their strings.
        counts = accumulate(map(_beginnings, _punctuation(text)))
        if any(count >= most for count in counts):
            raise ApiError(413, f"JSON may hold at most {most} values and names.")


def check_json_depth(text: bytes, limits: Limits) -> None:
    """Refuse JSON that has too many values, or is nested too deeply for a recursive parser."""
    check_json_values(text, limits)
    if text.count(b"[") + text.count(b"{") > limits.json_depth:
        brackets = b"".join(_punctuation(text)).translate(None, b",:")
        if max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0) > limits.json_depth:
            raise ApiError(400, f"JSON may be nested at most {limits.json_depth} deep.")
