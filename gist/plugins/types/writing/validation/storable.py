"""Refuses JSON that a database couldn't store or read back, whatever property it is in."""

import re
from typing import Any

from gist import Limits
from gist.plugins.types.writing.problems import InputError, Place, quoted
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.validation.draft import Unacceptable
from gist.plugins.types.writing.validation.values import encode

ESCAPED_NUL = re.compile(rb"(?<!\\)(?:\\\\)*\\u0000")

Data = dict[str, Any]


def require_storable(data: Data, place: Place, limits: Limits) -> None:
    try:
        text = encode(data)
    except UnicodeEncodeError:
        raise Unacceptable((Code.INVALID, "its text has half a surrogate pair", None)) from None
    except RecursionError:
        text = None
    most = limits.json_depth
    if text is None or (text.count(b"[") + text.count(b"{") > most and _depth(data) > most):
        raise InputError(place, f"JSON may be nested at most {most} deep")
    if b"\\u0000" in text and ESCAPED_NUL.search(text):
        name = next(key for key in data if ESCAPED_NUL.search(encode([key, data[key]])))
        message = f"{quoted(name)} contains a NUL character, which can't be stored"
        raise Unacceptable((Code.INVALID, message, name))


def _depth(data: Data) -> int:
    level: list[Any] = [data]
    depth = 0
    while level:
        inside = (value.values() if type(value) is dict else value for value in level)
        level = [value for values in inside for value in values if type(value) in (dict, list)]
        depth += 1
    return depth
