"""The syntax of DHIS2's expressions. It neither evaluates them nor checks arguments."""

from __future__ import annotations

import re
from collections.abc import Iterator

_ITEM = r"(?P<prefix>\#|[A-Z]{1,3})\{(?P<inside>[^{}]+)\}"
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*" """
_TOKEN = re.compile(
    rf"""
    (?P<space>\s+|/\*.*?\*/)
    | (?P<item>{_ITEM})
    | (?P<value>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|{_STRING}|\[[a-zA-Z]+\]|PS_EVENTDATE:\s*\w+)
    | (?P<infix>&&|\|\||[=!<>]=|[*/%^<>]|(?:and|or)\b)
    | (?P<sign>[+-])
    | (?P<negation>!|(?:not|distinct)\b)
    | (?P<method>\.[a-zA-Z]+\s*\()
    | (?P<call>(?P<function>(?:d2:|orgUnit\.)?[a-zA-Z]\w*)\s*\()
    | (?P<word>[a-zA-Z]\w*)
    | (?P<open>\() | (?P<close>\)) | (?P<comma>,)
    """,
    re.VERBOSE | re.DOTALL | re.ASCII,
)
#: Beside those that start with `d2:` or `orgUnit.`.
_FUNCTIONS = """
    avg contains containsItems count firstNonNull greatest if is isNotNull isNull least log log10
    max median min normDistCum normDistDen percentileCont removeZeros stddev stddevPop stddevSamp
    subExpression sum variance
"""
_LITERALS = ("true", "false", "null")
#: By a token's kind: whether it comes after a value, and whether it completes one.
_PLACES = {
    "item": (False, True),
    "value": (False, True),
    "word": (False, True),
    "negation": (False, False),
    "call": (False, False),
    "open": (False, False),
    "infix": (True, False),
    "method": (True, False),
    "comma": (True, False),
    "close": (True, True),
}


class Invalid(Exception):
    """Its message says what is wrong with the expression."""


def items(text: str) -> list[re.Match[str]]:
    """The references, such as `#{id}`, of a well-formed expression. Raises `Invalid`."""
    found, brackets, after_value, previous = [], list[str](), False, ""
    for token in _tokens(text):
        kind = str(token.lastgroup)
        if kind == "sign" or (token[0] == "in" and after_value):  # As in `is(x in 1, 2)`.
            kind = "infix" if after_value else "negation"
        needs_value, is_value = _PLACES[kind]
        in_call = bool(brackets) and brackets[-1] != "open"
        is_empty_call = kind == "close" and previous in ("call", "method")
        if (
            (needs_value != after_value and not is_empty_call)
            or (kind == "close" and not brackets)
            or (kind == "comma" and not in_call)
            # Ids and keywords stand bare as arguments, as in `.aggregationType(MAX)`.
            or (kind == "word" and not in_call and token[0].lower() not in _LITERALS)
        ):
            raise Invalid(f"`{token[0]}` is not expected at character {token.start() + 1}")
        if (name := token["function"]) and name.isalnum() and name not in _FUNCTIONS.split():
            raise Invalid(f"there is no function `{name}`")
        if kind in ("call", "method", "open"):
            brackets.append(kind)
        elif kind == "close":
            brackets.pop()
        elif kind == "item":
            found.append(token)
        after_value, previous = is_value, kind
    if brackets or not after_value:
        raise Invalid("a `)` is missing" if after_value else "a value is missing at the end")
    return found


def _tokens(text: str) -> Iterator[re.Match[str]]:
    at = 0
    while at < len(text):
        if (token := _TOKEN.match(text, at)) is None:
            raise Invalid(f"`{text[at]}` is not expected at character {at + 1}")
        at = token.end()
        if token.lastgroup != "space":
            yield token
