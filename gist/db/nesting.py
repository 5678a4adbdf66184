"""Lets SQLite run statements that are nested too deeply for its parser.

Before 3.46 the parser's stack holds 100 symbols, which four levels of subqueries can use up.
But SQLite puts a common table expression in the place where it is used before it resolves any
name, so even a correlated subquery can be written beside the statement instead of inside it.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field

#: How many parentheses may be open around a subquery that stays where it is.
_DEEPEST = 5
#: Quoted text; a table's subquery, which would lose its order if moved; any other; and the rest.
_TOKEN = re.compile(
    r"""'[^']*'|"[^"]*"|(?P<stays>\b(?:FROM|JOIN|AS|MATERIALIZED) \()|(?P<moves>\((?=SELECT ))"""
    r"""|[()?]|\w+|[^'"()?\w]+"""
)
_WITH = re.compile(r"WITH (RECURSIVE )?")


@dataclass
class _Part:
    texts: list[str] = field(default_factory=list)
    #: The names of its `?` parameters, in order.
    names: list[str] = field(default_factory=list)
    depth: int = 0


def overflows(sql: str) -> bool:
    """Parsing comes first, so an empty database can tell."""
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            connection.execute(f"EXPLAIN {sql}")
        except sqlite3.Error as error:
            return "parser stack overflow" in str(error)
    return False


def flattened(sql: str, names: Sequence[str]) -> tuple[str, list[str]]:
    """The same statement with its deep subqueries moved out, and its parameters' new order."""
    opening = _WITH.match(sql)
    unplaced, unfinished = iter(names), [_Part()]
    moved: list[_Part] = []
    for token in _TOKEN.finditer(sql, opening.end() if opening else 0):
        part, text = unfinished[-1], token[0]
        if token["moves"] and part.depth >= _DEEPEST:
            unfinished.append(_Part())
        elif text == ")" and part.depth == 0:
            moved.append(unfinished.pop())
            unfinished[-1].texts.append(f"(SELECT * FROM gist_nested_{len(moved)})")
        else:
            part.texts.append(text)
            part.depth += text.endswith("(") - (text == ")")
            if text == "?":
                part.names.append(next(unplaced))
    if not moved:
        return sql, list(names)
    (main,) = unfinished
    tables = ", ".join(
        f"gist_nested_{number} AS ({''.join(part.texts)})" for number, part in enumerate(moved, 1)
    )
    head = f"{opening[0]}{tables}, " if opening else f"WITH {tables} "
    return head + "".join(main.texts), [name for part in (*moved, main) for name in part.names]
