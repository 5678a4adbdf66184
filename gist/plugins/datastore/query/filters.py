"""The `filter` grammar: `path:operator:value`, several to a parameter."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gist import MANY, ApiError, Limits, suggestion
from gist.plugins.datastore.paths import query_path
from gist.plugins.datastore.query.model import KEY, Filter
from gist.plugins.datastore.query.operators import StoreOperator
from gist.plugins.datastore.values import plain_number

_SEPARATOR = r"(?:::|[:~@])"
_HEAD = re.compile(rf"([^:~@,]*)(?:{_SEPARATOR}([^:~@,]*){_SEPARATOR}?)?")
_QUOTED = re.compile(r"'.*?'(?=,|\Z)", re.DOTALL)
_PUNCTUATION = re.compile(r"[\[\](),]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


@dataclass(frozen=True)
class FilterText:
    """A filter's three parts as written. A part that is absent is empty."""

    path: str
    operator: str
    value: str


def split_filters(text: str) -> Iterator[FilterText]:
    at = 0
    while at < len(text):
        head = _HEAD.match(text, at)
        assert head, "the pattern also matches nothing"
        end = _end_of_value(text, head.end())
        if end > at:
            yield FilterText(head[1], head[2] or "", text[head.end() : end])
        at = end + 1


def _end_of_value(text: str, start: int) -> int:
    if quoted := _QUOTED.match(text, start):
        return quoted.end()
    depth = 0
    for mark in _PUNCTUATION.finditer(text, start):
        if mark[0] in "[(":
            depth += 1
        elif mark[0] in "])":
            depth = max(depth - 1, 0)
        elif not depth:
            return mark.start()
    return len(text)


def read_filter(
    text: FilterText, operators: Mapping[str, StoreOperator], limits: Limits
) -> tuple[Filter, Any]:
    """The filter, and the value to bind for it."""
    operator, path, value = _operator(text, operators), query_path(text.path), text.value
    if path == KEY and (operator.subject == "node" or not operator.values):
        raise ApiError(409, f"The operator `{text.operator}` doesn't apply to the key.", "E7653")
    if bool(value) != bool(operator.values):
        needs = "needs a" if operator.values else "takes no"
        raise ApiError(409, f"The operator `{text.operator}` {needs} value.", "E7653")
    if operator.values == MANY:
        return Filter(path, operator), _set(value, limits)
    if len(value) > 1 and value[0] == value[-1] == "'":
        return Filter(path, operator), value[1:-1]
    if operator.subject == "typed" and path != KEY:
        if value == "null" and operator.on_null:
            return Filter(path, operator.on_null), None
        if value in ("true", "false"):
            return Filter(path, operator, "boolean"), value == "true"
        if _NUMBER.fullmatch(value):
            return Filter(path, operator, "number"), _number(value)
    return Filter(path, operator), value


def _operator(text: FilterText, operators: Mapping[str, StoreOperator]) -> StoreOperator:
    if not text.operator:
        raise ApiError(409, f"The filter on `{text.path}` has no operator.", "E7652")
    if text.operator.lower() not in operators:
        hint = suggestion(text.operator, operators)
        raise ApiError(409, f"There is no operator `{text.operator}`.{hint}")
    return operators[text.operator.lower()]


def _set(text: str, limits: Limits) -> list[str]:
    items = text[1:-1].split(",") if text[0] + text[-1] == "[]" else [text]
    if len(items) > limits.list_length:
        raise ApiError(400, f"A set may have at most {limits.list_length} items.")
    return items


def _number(text: str) -> str:
    try:
        return plain_number(text)
    except ValueError as error:
        raise ApiError(400, f"In a filter, {error}.") from None
