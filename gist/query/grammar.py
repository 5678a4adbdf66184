"""The grammars of `fields`, `filter`, `where`, `order` and `facets`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from gist.errors import ApiError, suggestion
from gist.query.endpoint import Endpoint
from gist.query.literals import literal_values
from gist.schema.operators import MANY, Operator, Transformer
from gist.schema.query import Applied, FacetEntry, FieldEntry, FilterEntry, OrderEntry, Query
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
#: A path, and perhaps one transformer with its arguments.
_SUBJECT = r"([^:~@]+)(?:(?:::|~|@)([^:~@()]+)(?:\(([^)]*)\))?)?"
_WHERE = re.compile(rf"{_SUBJECT}:([^:]+)(?::(.*))?", re.DOTALL)
_GROUPED = re.compile(r"([0-9]{1,9}):(([^:]+):.*)", re.DOTALL)
_TRANSFORMED_ORDER = re.compile(rf"{_SUBJECT}(?:{_SEPARATOR}(.*))?", re.DOTALL)
_FACET = re.compile(_SUBJECT)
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

    def where(self, texts: Iterable[str]) -> tuple[FilterEntry, ...]:
        """One entry for each text. `check_values` is left to the caller."""
        return self._limited((self._where(text) for text in texts if text), "where")

    def facets(self, texts: Iterable[str]) -> tuple[FacetEntry, ...]:
        names = dict.fromkeys(map(str.strip, split_list(",".join(texts))))
        return self._limited(map(self._facet, names), "facets")

    def _limited(self, given: Iterable[T], name: str = "filter") -> tuple[T, ...]:
        entries = tuple(given)
        if len(entries) > self._limits.filters:
            raise ApiError(400, f"`{name}` may have at most {self._limits.filters} entries.")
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
            operator, values = self._operator(name), self._values(value or "")
            digits = bool(operator.measures) and len(values) == 1 and _is_digits(values[0])
            number = int(group) if group else None
            return FilterEntry(text, self._path(path.strip()), operator, values, number, digits)

    def _where(self, text: str) -> FilterEntry:
        group, rest = None, text
        # Digits before an operator are the name of a column, as in `2020:gt:5`.
        if (grouped := _GROUPED.fullmatch(text)) and grouped[3].lower() not in self._operators:
            group, rest = int(grouped[1]), grouped[2]
        with quoting("filter", text):
            parts = _WHERE.fullmatch(rest)
            if parts is None:
                raise ApiError(400, "`where` is `property:operator` or `property:operator:value`.")
            path, applied = self._subject(parts)
            operator = self._operator(parts[4])
            values = literal_values(operator, parts[5], self._limits.list_length)
        operator = operator.literal or operator
        return FilterEntry(text, path, operator, values, group, literal=True, transformer=applied)

    def _facet(self, text: str) -> FacetEntry:
        with quoting("facet", text):
            if parts := _FACET.fullmatch(text):
                return FacetEntry(text, *self._subject(parts))
            raise ApiError(400, "A facet is a path, such as `parent.name`.")

    def _subject(self, parts: re.Match[str]) -> tuple[tuple[str, ...], Applied | None]:
        """Unlike in `fields`, an unknown transformer is refused: the answer would be another."""
        path, name = self._path(parts[1].strip()), parts[2]
        if name is None:
            return path, None
        transformer = self._transformers.get(transformer_key(name))
        if transformer is None:
            hint = suggestion(name, self.transformers)
            raise ApiError(400, f"There is no transformer `{name}`.{hint}")
        if transformer.values:
            raise ApiError(400, f"`{name}` can only be used in `fields`.")
        return path, _apply(transformer, parts[3] or "", [])

    def _operator(self, name: str) -> Operator:
        if operator := self._operators.get(name.lower()):
            return operator
        raise ApiError(400, f"There is no operator `{name}`.{suggestion(name, self.operators)}")

    def _values(self, text: str) -> tuple[str, ...]:
        if not (text.startswith("[") and text.endswith("]")):
            return (text,) if text else ()
        values = tuple(text[1:-1].split(",")) if text != "[]" else ()
        if len(values) > self._limits.list_length:
            raise ApiError(400, f"A list may have at most {self._limits.list_length} values.")
        return values

    def _order(self, text: str) -> tuple[OrderEntry, ...]:
        entries: dict[object, OrderEntry] = {}
        for entry in map(str.strip, split_list(text)):
            with quoting("order", entry):
                found = self._order_entry(entry)
                entries.setdefault((found.path, found.transformer), found)
        return self._limited(entries.values(), "order")

    def _order_entry(self, text: str) -> OrderEntry:
        # `::` also comes before a direction, so that reading goes first.
        parts = _ORDER.fullmatch(text)
        if parts and (direction := self.directions.get((parts[2] or "asc").lower())):
            return OrderEntry(text, self._path(parts[1]), *direction)
        parts = _TRANSFORMED_ORDER.fullmatch(text)
        if parts and (direction := self.directions.get((parts[4] or "asc").lower())):
            path, applied = self._subject(parts)
            return OrderEntry(text, path, *direction, applied)
        raise ApiError(400, f"The direction is one of {', '.join(self.directions)}.")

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
        if entry.literal and entry.operator.values == MANY:
            continue  # An empty JSON array is a list like any other.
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
