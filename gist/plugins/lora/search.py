"""A Search as one SQL statement, compiled once for all searches of its shape."""

from dataclasses import dataclass, replace
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import msgspec
import sqlalchemy as sa

from gist import (
    Database,
    Expression,
    Statement,
    json_bytes,
    json_list,
    late,
    matches,
    probe,
    too_large,
)

from .content import Lifecycle
from .criteria import Criterion, Search
from .declaration import KEY, LoraClass, Section
from .tables import (
    bound_window,
    entries,
    index_key,
    last_key,
    objects,
    registered_in,
    registrations,
    terms,
    valid_in,
)

_NO_LIMIT = 2**62
_ENTRY_TERMS = entries.join(terms)


class _CriterionShape(NamedTuple):
    section: Section
    names: tuple[str, ...]
    is_exact: bool
    has_object_type: bool
    within: tuple[str, ...]


@dataclass(frozen=True)
class _Shape:
    """A Search without its values, which are bound."""

    lora_class: LoraClass
    content: tuple[_CriterionShape, ...]
    #: The names of the Search's optional members that are set.
    given: frozenset[str]

    @classmethod
    def of(cls, search: Search) -> "_Shape":
        content = tuple(
            _CriterionShape(
                c.section,
                c.names,
                isinstance(c.value, str),
                c.object_type is not None,
                tuple(name for name, _ in c.within),
            )
            for c in search.content
        )
        given = frozenset(name for name, value in vars(search).items() if value is not None)
        return cls(search.lora_class, content, given)


class Searcher:
    def __init__(self, database: Database, cache_size: int) -> None:
        self._database = database
        self._statement = lru_cache(cache_size)(self._compile)

    def find(self, search: Search) -> list[str]:
        """The UUIDs of the objects that match."""
        content = sorted(search.content, key=_selectivity, reverse=True)
        search = replace(search, content=tuple(content))
        (text,) = self._statement(_Shape.of(search)).one(search)
        if text == "":
            raise too_large(self._database.limits)
        return msgspec.json.decode(text or "[]", type=list[str])

    def _compile(self, shape: _Shape) -> Statement:
        found = sa.select(objects.c.uuid).where(*_conditions(shape))
        if shape.given & {"offset", "limit"}:
            found = (
                found.order_by(_sort_key(shape.lora_class).nulls_last(), objects.c.uuid)
                .offset(late(lambda search: search.offset or 0, sa.BigInteger))
                .limit(late(lambda s: _NO_LIMIT if s.limit is None else s.limit, sa.BigInteger))
            )
        uuids = json_list(found.subquery().c.uuid)
        select = sa.select(json_bytes(uuids, self._database.limits.response_size))
        return Statement(select, self._database)


def _selectivity(criterion: Criterion) -> float:
    """A guess: a state is shared by many, but still narrows more than `%` or `%word%`."""
    is_common = criterion.section is Section.STATES or criterion.value in ("true", "false")
    return 0.5 if is_common else len(criterion.prefix)


def _conditions(shape: _Shape) -> list[Expression]:
    """The UUID or the first criterion finds objects by index. The rest is checked on each."""
    checks = [_entries_matching(shape, index) for index in range(len(shape.content))]
    in_class = objects.c.class_name == shape.lora_class.name
    if "uuid" in shape.given:
        leading = sa.and_(in_class, objects.c.uuid == _text("uuid"))
    elif checks:
        leading = objects.c.pk.in_(checks.pop(0).where(_has_key_of_first(shape.lora_class)))
    else:
        leading = in_class
    if not shape.content:
        return [leading, probe(_candidates(shape, objects.c.pk))]
    # PostgreSQL turns each EXISTS into a join, and takes minutes to order a hundred of those.
    return [leading, *(probe(c.where(entries.c.object_pk == objects.c.pk)) for c in checks)]


def _text(member: str) -> Expression:
    return late(attrgetter(member), sa.Text)


def _has_key_of_first(lora_class: LoraClass) -> Expression:
    def lowest(search: Search) -> str:
        return index_key(search.content[0].prefix)

    def highest(search: Search) -> str:
        first = search.content[0]
        return last_key(first.prefix) if first.has_wildcards else lowest(search)

    keys = terms.c.key.between(late(lowest, sa.Text), late(highest, sa.Text))
    return sa.and_(terms.c.class_name == lora_class.name, keys)


def _entries_matching(shape: _Shape, index: int) -> sa.Select[Any]:
    criterion = shape.content[index]
    value = late(lambda search: search.content[index].value, sa.Text)
    candidates = _candidates(shape, entries.c.object_pk).where(
        registered_in(registrations, entries.c.starts, entries.c.ends)
    )
    select = sa.select(entries.c.object_pk).select_from(_ENTRY_TERMS).correlate(objects)
    if criterion.has_object_type:
        object_type = late(lambda search: search.content[index].object_type, sa.Text)
        select = select.where(terms.c.object_type == object_type)
    for name in criterion.within:
        select = select.where(_is_within(index, name))
    return select.where(
        entries.c.section == criterion.section.value,
        terms.c.name.in_(criterion.names),
        terms.c.value == value if criterion.is_exact else matches(terms.c.value, value),
        valid_in(entries, *bound_window("valid")),
        probe(candidates),
    )


def _is_within(index: int, name: str) -> Expression:
    """Whether the entry is of the variant or the part that the Search names."""
    pattern = late(lambda search: dict(search.content[index].within)[name], sa.Text)
    other = terms.alias()
    same_entry = sa.select(other.c.entry_pk).where(other.c.entry_pk == entries.c.pk)
    named = same_entry.where(other.c.name == name, matches(other.c.value, pattern))
    return probe(named.correlate_except(other))


def _candidates(shape: _Shape, object_pk: Expression) -> sa.Select[Any]:
    """An object's registrations that meet the registration criteria."""
    c = registrations.c
    conditions = [
        c.object_pk == object_pk,
        registered_in(registrations, *bound_window("transaction")),
    ]
    if "lifecycle" in shape.given:
        conditions.append(c.lifecycle == _text("lifecycle"))
    else:
        conditions.append(c.lifecycle != Lifecycle.DELETED.value)
    if "author" in shape.given:
        conditions.append(c.author == _text("author"))
    if "note" in shape.given:
        conditions.append(matches(c.note, _text("note")))
    return sa.select(c.object_pk).where(*conditions).correlate_except(registrations)


def _sort_key(lora_class: LoraClass) -> Expression:
    """An object's sorted keys in both windows, as one text that compares as the list would."""
    keys = (
        sa.select(terms.c.value)
        .select_from(_ENTRY_TERMS)
        .where(
            entries.c.object_pk == objects.c.pk,
            entries.c.group_name == lora_class.attribute_group,
            terms.c.name == KEY,
            valid_in(entries, *bound_window("valid")),
            registered_in(entries, *bound_window("transaction")),
        )
        .distinct()
        .order_by(terms.c.value)
        .correlate(objects)
        .subquery()
    )
    # The separator must sort before all text, so the lowest character is escaped to make room.
    escaped = sa.func.replace(keys.c.value, "\x01", "\x01\x02")
    return sa.select(sa.func.aggregate_strings(escaped, "\x01\x01")).scalar_subquery()
