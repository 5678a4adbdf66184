"""Lets a Gist query start from an index, where that leaves few objects to look at.

One statement asks the indexes of terms for candidates: for each filter that every match must pass,
and then for the first page in the order. The query proper tests and sorts those alone. If all have
too many it goes through the class instead, where so common a value soon fills a page.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from typing import Any, Literal, NamedTuple

import msgspec
import sqlalchemy as sa

from gist import (
    TEXTUAL,
    ApiError,
    Call,
    Expression,
    FilterEntry,
    Kind,
    Pattern,
    Query,
    Row,
    Service,
    Statement,
    Type,
    as_text,
    constant,
    json_list,
    late,
    matches,
    parse_boolean,
    parse_instant,
    parse_integer,
    value_list,
)

from .content import Lifecycle
from .declaration import LoraClass
from .moments import holds, lifecycle_of, only, values_of
from .tables import KEY_LENGTH, beginning, entries, index_key, last_key, objects, terms

MOST_CANDIDATES = 2000
_MOST_FILTERS, _MOST_WALKED = 4, 20_000
#: The kinds whose terms are in the order of their values.
_IN_ORDER = TEXTUAL | {Kind.ENUM, Kind.DATE}
#: How a term spells a filter's value, where that differs.
_SPELLINGS: dict[Kind, Callable[[str], str]] = {
    Kind.INTEGER: lambda text: str(parse_integer(text)),
    Kind.BOOLEAN: lambda text: str(parse_boolean(text)).lower(),
    Kind.DATE: lambda text: parse_instant(text).isoformat(" ", "microseconds"),
}

_Way = Literal["values", "pattern", "least", "most"]
_BOUNDS: dict[str, _Way] = {"gt": "least", "ge": "least", "lt": "most", "le": "most"}


class Place(NamedTuple):
    """Where a property's values are."""

    group: str
    term: str


class _Lookup(NamedTuple):
    """A filter that an index can serve, without its values."""

    position: int
    place: Place
    by: _Way
    kind: Kind

    @property
    def is_bound(self) -> bool:
        return self.by in _BOUNDS.values()


class _Start(NamedTuple):
    """The start of a list in the order of a text, among the objects that pass some filters."""

    place: Place
    equal: tuple[_Lookup, ...]


@dataclass(frozen=True, eq=False)
class Narrowing:
    service: Service
    lora_class: LoraClass
    type: Type
    places: dict[str, Place]

    def __call__(self, _: Type, call: Call) -> Callable[[Row], Expression] | None:
        lookups = sorted(self._lookups(call.query), key=lambda each: -self._guess(each, call))
        start = self._start(call, lookups)
        if not (lookups or start):
            return None
        (found,) = _statement(self, tuple(lookups[:_MOST_FILTERS]), start).one(call)
        if found is None:
            return None
        call.found[Narrowing] = list(set(msgspec.json.decode(found)))
        return _is_candidate

    def _lookups(self, query: Query) -> Iterator[_Lookup]:
        for position, entry in enumerate(query.filters):
            place, by = self.places.get(entry.path[0]), self._way(entry)
            if place and by and not entry.transformer and query.requires(entry):
                yield _Lookup(position, place, by, self.type.properties[entry.path[0]].kind)

    def _way(self, entry: FilterEntry) -> _Way | None:
        prop = self.type.properties.get(entry.path[0])
        if prop is None or entry.path[1:] not in ((), ("id",) if prop.relation else ()):
            return None
        kind = Kind.IDENTIFIER if prop.relation else prop.kind
        # Digits may be a length or a size, of which the index knows nothing.
        if entry.digits and {kind, prop.kind} & entry.operator.measures:
            return None
        name = entry.operator.names[0]
        if name in ("eq", "ieq", "in"):
            return "values" if kind in _IN_ORDER or kind in _SPELLINGS else None
        if name in _BOUNDS and prop.kind in _IN_ORDER:
            return _BOUNDS[name]
        if entry.operator.pattern and kind in TEXTUAL:
            with suppress(ApiError):  # The query itself says what is wrong with it.
                entry.operator.pattern(entry.values[0])
                return "pattern"
        return None

    def _guess(self, lookup: _Lookup, call: Call) -> float:
        """Higher for what fewer objects are likely to have. Each that has too many costs time."""
        entry = call.query.filters[lookup.position]
        if lookup.by == "pattern":
            return 2 if _prefix(_pattern(entry)) else 0
        prop = self.type.properties[entry.path[0]]
        if prop.choices or prop.kind is Kind.BOOLEAN:
            return 1
        return 2 if lookup.is_bound else 3 if prop.relation else 4

    def _start(self, call: Call, lookups: list[_Lookup]) -> _Start | None:
        """Objects without a value come first in descending order, and no index has those."""
        query = call.query
        if not query.order or query.paging != "page" or call.id is not None:
            return None
        if query.total or query.facets:  # These are about all matches.
            return None
        first = query.order[0]
        prop = self.type.properties.get(first.path[0])
        if self.type.visible:  # Someone has added a rule, and the page may have fewer objects.
            return None
        is_as_indexed = not (first.descending or first.ignore_case or first.transformer)
        if not is_as_indexed or _needed(call) > MOST_CANDIDATES:
            return None
        if prop is None or prop.name not in self.places or prop.kind not in _IN_ORDER:
            return None
        equal = tuple(each for each in lookups if self._is_plain(each, query))
        return _Start(self.places[prop.name], equal) if len(equal) == len(query.filters) else None

    def _is_plain(self, lookup: _Lookup, query: Query) -> bool:
        """Whether having one of its values as a term is all that the filter asks."""
        entry = query.filters[lookup.position]
        is_exact = lookup.by == "values" and entry.operator.names[0] != "ieq"
        return is_exact and lookup.kind is not Kind.COLLECTION


def _is_candidate(row: Row) -> Expression:
    pks = late(lambda call: call.found[Narrowing], sa.BigInteger)
    # By UUID, since SQLite prefers the index on class and UUID even if it then reads the class.
    found = objects.alias()
    uuids = sa.select(found.c.uuid).where(found.c.pk.in_(value_list(pks, sa.BigInteger)))
    return row.c.uuid.in_(uuids)


def _needed(call: Call) -> int:
    """One more than the pages so far, since CSV looks ahead to tell whether there is another."""
    return call.query.page * call.query.page_size + 1


def _pattern(entry: FilterEntry) -> Pattern:
    assert entry.operator.pattern
    return entry.operator.pattern(entry.values[0])


def _prefix(pattern: Pattern) -> str:
    return "".join(map(str, takewhile(lambda part: isinstance(part, str), pattern.parts)))


def _texts(lookup: _Lookup, call: Call) -> Iterator[str]:
    for text in call.query.filters[lookup.position].values:
        with suppress(ValueError):
            yield _SPELLINGS.get(lookup.kind, str)(text)


@lru_cache(maxsize=256)
def _statement(of: Narrowing, lookups: tuple[_Lookup, ...], start: _Start | None) -> Statement:
    name = of.lora_class.name
    # The bounds of one property go together, since a short range has many on either side.
    searches: dict[Place | int, sa.Select[Any]] = {}
    for each in lookups:
        key = each.place if each.is_bound else each.position
        searches[key] = searches.get(key, _terms(name, each.place)).where(_has_key(each))
    found = [_if_few(select, 0) for select in searches.values()]
    if start:
        # The last beginning is NULL, and so nothing is found, if too few objects have a value.
        first = beginning(terms.c.value) <= _last_beginning(name, start)
        found.append(_if_few(_terms(name, start.place).where(first), 1))
    return Statement(sa.select(sa.func.coalesce(*found, sa.null())), of.service.database)


def _terms(class_name: str, place: Place, table: sa.FromClause = terms) -> sa.Select[Any]:
    named = (table.c.class_name == constant(class_name), table.c.name == constant(place.term))
    return sa.select(table.c.object_pk).where(*named).correlate(None)


def _if_few(select: sa.Select[Any], least: int) -> Expression:
    """The keys as a JSON list, or NULL if they are too many or too few."""
    found = select.limit(sa.literal_column(str(MOST_CANDIDATES + 1))).subquery()
    listed = sa.func.coalesce(as_text(json_list(found.c.object_pk)), constant("[]"))
    is_few = sa.func.count().between(least, MOST_CANDIDATES)
    return sa.select(sa.case((is_few, listed))).select_from(found).scalar_subquery()


def _has_key(lookup: _Lookup) -> Expression:
    if lookup.is_bound:
        bound = late(lambda call: next(_texts(lookup, call), "")[:KEY_LENGTH], sa.Text)
        indexed = beginning(terms.c.value)
        return indexed >= bound if lookup.by == "least" else indexed <= bound
    if lookup.by == "values":
        keys = late(lambda call: list(map(index_key, _texts(lookup, call))), sa.Text)
        return terms.c.key.in_(value_list(keys))

    def pattern(call: Call) -> Pattern:
        return _pattern(call.query.filters[lookup.position])

    lowest = late(lambda call: index_key(_prefix(pattern(call))), sa.Text)
    highest = late(lambda call: last_key(_prefix(pattern(call))), sa.Text)
    fits = matches(terms.c.value, late(pattern, sa.Text))
    return sa.and_(terms.c.key.between(lowest, highest), fits)


def _last_beginning(class_name: str, start: _Start) -> Expression:
    """How the value of the page's last object begins."""
    # Sorted before it is filtered, or PostgreSQL may test every object and then sort.
    each = terms.alias()
    key = beginning(each.c.value).label("beginning")
    in_order = _terms(class_name, start.place, each).add_columns(each.c.entry_pk, key)
    walked = in_order.order_by(key).limit(sa.literal_column(str(_MOST_WALKED))).subquery()
    pk = walked.c.object_pk
    entry = sa.select(entries.c.pk).where(
        entries.c.pk == walked.c.entry_pk,
        entries.c.group_name == constant(start.place.group),
        holds(entries),
    )

    def passes(lookup: _Lookup) -> Expression:
        texts = late(lambda call: list(_texts(lookup, call)), sa.Text)
        return only(values_of(pk, *lookup.place)).in_(value_list(texts))

    select = sa.select(walked.c.beginning).where(
        walked.c.beginning != constant(""),
        only(entry.correlate_except(entries)).is_not(None),
        lifecycle_of(pk) != constant(Lifecycle.DELETED.value),
        *map(passes, start.equal),
    )
    skipped = late(lambda call: _needed(call) - 1, sa.BigInteger)
    return only(select.offset(skipped))
