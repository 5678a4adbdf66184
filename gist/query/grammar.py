"""The grammars of `fields`, `filter` and `order`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from gist.errors import ApiError, suggestion
from gist.query.endpoint import Endpoint
from gist.schema.operators import MANY, Operator, Transformer
from gist.schema.query import Applied, FieldEntry, FilterEntry, OrderEntry, Query
from gist.settings import Limits

T = TypeVar("T")
Values = tuple[tuple[str, ...], ...]

_BRACKET_OR_COMMA = re.compile(r"[][(),]")
_PATH_END = re.compile(r"[\[(~@]|::")
_TRANSFORMER = re.compile(r"(?:::|~|@)([^:~@()\[\]]*)(?:\(([^)]*)\))?")
_SEPARATOR = "[:~@]{1,2}"
_FILTER = re.compile(
    rf"(?:([0-9]{{1,9}}){_SEPARATOR})?([^:~@]+){_SEPARATOR}([^:~@]+)(?:{_SEPARATOR}(.*))?",
    re.DOTALL,
)
_ORDER = re.compile(rf"([^:~@]+)(?:{_SEPARATOR}(.*))?", re.DOTALL)
_LONGEST_REMEMBERED = 2000


def split_list(text: str) -> list[str]:
    """Split at the commas outside `[]` and `()`. Empty entries are dropped."""
    entries, depth, start = [], 0, 0
    for mark in _BRACKET_OR_COMMA.finditer(text):
        if mark[0] in "[(":
            depth += 1
        elif mark[0] != ",":
            depth = max(depth - 1, 0)
        elif depth == 0:
            entries.append(text[start : mark.start()])
            start = mark.end()
    entries.append(text[start:])
    return [entry for entry in entries if entry.strip()]


@contextmanager
def quoting(what: str, text: str) -> Iterator[None]:
    """Make a refusal name the entry that caused it, as the request spelled it."""
    try:
        yield
    except ApiError as error:
        shown = text if len(text) <= 1000 else text[:1000] + "…"
        message = f"Bad {what} `{shown}`: {error.message}"
        raise type(error)(error.status, message, error.code, error.headers) from None


def transformer_key(name: str) -> str:
    return name.replace("-", "").lower()


def _remembering(parse: Callable[[str], T]) -> Callable[[str], T]:
    remembered = lru_cache(maxsize=512)(parse)
    return lambda text: remembered(text) if len(text) <= _LONGEST_REMEMBERED else parse(text)


class Grammar:
    """Parses with one set of operators and transformers; another dialect may bring its own."""

    #: By name in lower case: whether it is descending, and whether it ignores case.
    directions: Mapping[str, tuple[bool, bool]] = {"asc": (False, False), "desc": (True, False)}

    def __init__(
        self,
        operators: Mapping[str, Operator],
        transformers: Mapping[str, Transformer],
        limits: Limits,
    ) -> None:
        self.operators = operators
        self.transformers = transformers
        self._operators = {name.lower(): operator for name, operator in operators.items()}
        self._transformers = {transformer_key(name): t for name, t in transformers.items()}
        self._limits = limits
        self._parse_fields = _remembering(self._fields)
        self._parse_filters = _remembering(self._filters)
        self._parse_order = _remembering(self._order)

    def fields(self, texts: Iterable[str]) -> tuple[tuple[FieldEntry, ...], Values]:
        """The entries, and the values that their transformers take."""
        return self._parse_fields(",".join(texts))

    def filters(self, texts: Iterable[str]) -> tuple[FilterEntry, ...]:
        return self._limited(entry for text in texts for entry in self._parse_filters(text))

    def unchecked_filters(self, texts: Iterable[str]) -> tuple[FilterEntry, ...]:
        """As `filters`, but `check_values` is left to the caller."""
        return self._limited(self._filter(entry) for text in texts for entry in split_list(text))

    def _limited(self, filters: Iterable[FilterEntry]) -> tuple[FilterEntry, ...]:
        entries = tuple(filters)
        if len(entries) > self._limits.filters:
            raise ApiError(400, f"`filter` may have at most {self._limits.filters} entries.")
        return entries

    def order(self, texts: Iterable[str]) -> tuple[OrderEntry, ...]:
        return self._parse_order(",".join(texts))

    def _fields(self, text: str) -> tuple[tuple[FieldEntry, ...], Values]:
        if text.count(",") >= self._limits.fields:
            raise ApiError(400, f"`fields` may have at most {self._limits.fields} entries.")
        values: list[tuple[str, ...]] = []
        entries = []
        for entry in map(str.strip, split_list(text)):
            with quoting("field", entry):
                entries.append(self._field(entry, values, depth=1))
        return tuple(entries), tuple(values)

    def _field(self, text: str, values: list[tuple[str, ...]], depth: int) -> FieldEntry:
        end = mark.start() if (mark := _PATH_END.search(text)) else len(text)
        name, rest = text[:end].strip(), text[end:]
        if name.startswith(("!", "-")):
            return FieldEntry(text, tuple(name[1:].split(".")), "removal")
        if name == "*" or name.startswith(":"):
            return FieldEntry(text, (name,), "preset")
        path = self._path(name, above=depth - 1)
        nested = None
        if rest.startswith("["):
            inside, rest = _enclosed(rest)
            entries = map(str.strip, split_list(inside))
            nested = tuple(self._field(entry, values, depth + len(path)) for entry in entries)
        rename, applied, at = None, [], 0
        while at < len(rest):
            call = _TRANSFORMER.match(rest, at)
            if call is None:
                raise ApiError(400, f"`{rest[at:]}` is not a transformer.")
            at = call.end()
            if call[1] == "rename":
                rename = (call[2] or "").strip()
                if not all(parts := rename.split(".")) or len(parts) > self._limits.nesting:
                    raise ApiError(400, "`rename` needs a name, as in `rename(total)`.")
            elif transformer := self._transformers.get(transformer_key(call[1].strip())):
                applied.append(_apply(transformer, call[2] or "", values))
        return FieldEntry(text, path, "field", rename, tuple(applied), nested)

    def _filters(self, text: str) -> tuple[FilterEntry, ...]:
        entries = tuple(map(self._filter, split_list(text)))
        check_values(entries)
        return entries

    def _filter(self, text: str) -> FilterEntry:
        with quoting("filter", text):
            parts = _FILTER.fullmatch(text)
            if parts is None:
                raise ApiError(400, "A filter is `property:operator` or `property:operator:value`.")
            group, path, name, value = parts.groups()
            operator = self._operators.get(name.lower())
            if operator is None:
                hint = suggestion(name, self.operators)
                raise ApiError(400, f"There is no operator `{name}`.{hint}")
            values = self._values(value or "")
            digits = bool(operator.measures) and len(values) == 1 and _is_digits(values[0])
            number = int(group) if group else None
            return FilterEntry(text, self._path(path.strip()), operator, values, number, digits)

    def _values(self, text: str) -> tuple[str, ...]:
        if not (text.startswith("[") and text.endswith("]")):
            return (text,) if text else ()
        values = tuple(text[1:-1].split(",")) if text != "[]" else ()
        if len(values) > self._limits.list_length:
            raise ApiError(400, f"A list may have at most {self._limits.list_length} values.")
        return values

    def _order(self, text: str) -> tuple[OrderEntry, ...]:
        entries: dict[tuple[str, ...], OrderEntry] = {}
        for entry in map(str.strip, split_list(text)):
            with quoting("order", entry):
                parts = _ORDER.fullmatch(entry)
                direction = self.directions.get((parts[2] or "asc").lower()) if parts else None
                if parts is None or direction is None:
                    raise ApiError(400, f"The direction is one of {', '.join(self.directions)}.")
                path = self._path(parts[1])
                entries.setdefault(path, OrderEntry(entry, path, *direction))
        if len(entries) > self._limits.filters:
            raise ApiError(400, f"`order` may have at most {self._limits.filters} entries.")
        return tuple(entries.values())

    def _path(self, text: str, above: int = 0) -> tuple[str, ...]:
        path = tuple(text.split("."))
        if not all(path):
            raise ApiError(400, "A name is missing.")
        if above + len(path) > self._limits.nesting:
            raise ApiError(400, f"A path may have at most {self._limits.nesting} names.")
        return path


def _enclosed(text: str) -> tuple[str, str]:
    """What stands in the brackets that `text` starts with, and what follows them."""
    depth = 0
    for mark in _BRACKET_OR_COMMA.finditer(text):
        depth += (mark[0] == "[") - (mark[0] == "]")
        if depth == 0:
            return text[1 : mark.start()], text[mark.end() :]
    raise ApiError(400, "A `]` is missing.")


def _apply(transformer: Transformer, text: str, values: list[tuple[str, ...]]) -> Applied:
    arguments = tuple(filter(None, map(str.strip, text.split(","))))
    if not transformer.values:
        return Applied(transformer, arguments)
    _check_count(transformer.names[0], transformer.values, len(arguments))
    values.append(arguments)
    return Applied(transformer, slot=len(values) - 1)


def check_values(filters: Iterable[FilterEntry]) -> None:
    """Refuse a filter that has more or fewer values than its operator takes."""
    for entry in filters:
        with quoting("filter", entry.text):
            _check_count(entry.operator.names[0], entry.operator.values, len(entry.values))


def _check_count(name: str, wanted: int | range, given: int) -> None:
    if wanted == MANY:
        fits, needs = given > 0, "at least one value"
    elif isinstance(wanted, range):
        fits, needs = given in wanted, f"{wanted[0]} to {wanted[-1]} values"
    else:
        fits, needs = (
            given == wanted,
            {0: "no value", 1: "one value"}.get(wanted, f"{wanted} values"),
        )
    if not fits:
        raise ApiError(400, f"`{name}` takes {needs}.")


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


#: Rewrites a query when the boolean parameter that it was registered for is true.
Switch = Callable[[Endpoint, Query, Grammar], Query]
