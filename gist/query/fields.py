"""Plans `fields`: expands presets, resolves names, and flattens brackets into output names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from gist.errors import ApiError
from gist.query import presets
from gist.query.grammar import Grammar
from gist.schema.kinds import ORDERED, TEXTUAL, Kind
from gist.schema.query import Applied, FieldEntry, Query
from gist.schema.types import Property, Type

LINKS = "apiEndpoints"
_EVERYTHING = FieldEntry("*", ("*",), "preset")


@dataclass(frozen=True)
class PlannedField:
    text: str
    #: Where the value goes in the item.
    name: tuple[str, ...]
    #: References to read through, then the property itself.
    path: tuple[Property, ...]
    #: `link` has no value; `values`, `records` and `objects` show `nested` of each member.
    form: Literal["value", "id", "link", "values", "records", "objects"] = "value"
    transformer: Applied | None = None
    nested: tuple[PlannedField, ...] = ()
    linked: bool = False


def check_pluckable(prop: Property) -> None:
    has_value = prop.kind in ORDERED and (prop.column or prop.compute) and not prop.attribute
    if not has_value and prop.kind is not Kind.REFERENCE:
        raise ApiError(400, f"`{prop.name}` is not a plain property or a reference.")


def is_held_id(path: Sequence[Property]) -> bool:
    """Whether a path ends in the id that its last relation holds, as `parent.id` does."""
    relation = path[-2].relation if len(path) > 1 else None
    return relation is not None and path[-1].name == relation.id_name


class FieldPlanner:
    def __init__(self, query: Query, grammar: Grammar, authorities: frozenset[str]) -> None:
        self._query = query
        self._grammar = grammar
        self._authorities = authorities

    def entries(self, type_: Type) -> list[FieldEntry]:
        """The top-level entries, with presets expanded and removals done."""
        entries = [entry for entry in self._query.fields if entry.path != (LINKS,)]
        unasked = all(entry.role == "removal" for entry in entries) and not self._only_links()
        if unasked and not self._query.graph:
            entries.insert(0, _EVERYTHING)
        return self._expand(type_, entries)

    def plan(self, type_: Type, entry: FieldEntry) -> list[PlannedField]:
        """The fields that one expanded entry comes to."""
        return list(self._fields(type_, entry, (), ()))

    def _only_links(self) -> bool:
        return any(e.path == (LINKS,) and e.role == "field" for e in self._query.fields)

    def _expand(self, type_: Type, entries: Sequence[FieldEntry]) -> list[FieldEntry]:
        """What a preset brings in keeps the role `preset`, with the property as its path."""
        taken = {entry.path[0] for entry in entries if entry.role == "field"}
        taken |= {".".join(entry.path) for entry in entries if entry.role == "removal"}
        expanded: list[FieldEntry] = []
        for entry in entries:
            if entry.role == "removal":
                expanded = [e for e in expanded if e.path[: len(entry.path)] != entry.path]
            elif entry.role == "field":
                expanded.append(entry)
            else:
                chosen = presets.expand(entry.path[0], type_, self._query.auto, self._authorities)
                chosen = [prop for prop in chosen if prop.has_past or not self._query.as_of]
                names = [prop.name for prop in chosen if prop.name not in taken]
                expanded += [FieldEntry(name, (name,), "preset") for name in names]
                taken.update(names)
        return expanded

    def _fields(
        self, type_: Type, entry: FieldEntry, through: tuple[Property, ...], prefix: tuple[str, ...]
    ) -> Iterator[PlannedField]:
        name = (*prefix, *(entry.rename.split(".") if entry.rename else entry.path))
        path = list(through)
        for index, step in enumerate(entry.path):
            prop = type_.readable(step, self._authorities)
            if prop.attribute and path:
                raise ApiError(400, f"The attribute `{step}` can only be read on the item itself.")
            path.append(prop)
            rest = entry.path[index + 1 :]
            if not rest and entry.nested is None:
                break
            if prop.relation is None:
                raise ApiError(400, f"`{step}` has no properties of its own.")
            type_ = prop.relation.target
            if rest and prop.kind is Kind.COLLECTION:
                inner = replace(entry, path=rest, rename=None)
                form = self._members(entry, name[: -len(rest)] or name, tuple(path), type_, [inner])
                yield form if self._query.graph else replace(form, name=name)
                return
        last = path[-1]
        field = PlannedField(entry.text, name, tuple(path))
        given = self._given_transformer(entry, last)
        if entry.nested is None or given:
            yield from self._leaf(field, entry, given)
        elif last.kind is Kind.COLLECTION or self._query.graph:
            yield self._members(entry, name, field.path, type_, entry.nested)
        else:
            for inner in self._inside(type_, entry.nested):
                yield from self._fields(type_, inner, field.path, name)

    def _leaf(
        self, field: PlannedField, entry: FieldEntry, given: Applied | None
    ) -> Iterator[PlannedField]:
        query, prop = self._query, field.path[-1]
        if is_held_id(field.path) and not given:
            # The id is the holder's own data, and so is shown even if the target is hidden.
            yield replace(field, path=field.path[:-1], form="id")
            return
        linked = query.references and prop.relation is not None and self._has_link(field.path)
        linked_only = entry.role == "preset" and query.auto in presets.LINKED_ONLY
        if prop.kind is Kind.COLLECTION and linked_only and not query.graph:
            if linked:
                yield replace(field, form="link", linked=True)
        else:
            yield replace(field, transformer=given or self._default(prop), linked=linked)

    def _members(
        self,
        entry: FieldEntry,
        name: tuple[str, ...],
        path: tuple[Property, ...],
        target: Type,
        entries: Sequence[FieldEntry],
    ) -> PlannedField:
        linked = self._query.references and self._has_link(path)
        field = PlannedField(entry.text, name, path, linked=linked)
        inside = self._inside(target, entries)
        if self._query.graph:
            nested = (field for inner in inside for field in self._fields(target, inner, (), ()))
            return replace(field, form="objects", nested=distinct(nested))
        plucked = distinct(self._plucked(target, inner) for inner in inside)
        if len(plucked) != 1:
            return replace(field, form="records", nested=plucked)
        (only,) = plucked
        if only.path[0].kind not in TEXTUAL and only.path[0].name != "id":
            raise ApiError(400, f"`{only.path[0].name}` is not text; use `pluck` for it.")
        return replace(field, name=(*name, *only.name), form="values", nested=plucked)

    def _plucked(self, target: Type, entry: FieldEntry) -> PlannedField:
        prop = target.readable(entry.path[0], self._authorities)
        if len(entry.path) > 1 or entry.nested is not None:
            raise ApiError(400, f"A path can't go on past `{prop.name}` of a collection's members.")
        check_pluckable(prop)
        form: Literal["id", "value"] = "id" if prop.relation else "value"
        return PlannedField(entry.text, (entry.rename or prop.name,), (prop,), form)

    def _inside(self, target: Type, entries: Sequence[FieldEntry]) -> list[FieldEntry]:
        if not self._query.graph and any(entry.role == "preset" for entry in entries):
            raise ApiError(400, "A preset can't stand inside brackets.")
        expanded = self._expand(target, entries)
        if not expanded and not self._query.graph:
            raise ApiError(400, "The brackets name no property.")
        return expanded

    def _given_transformer(self, entry: FieldEntry, prop: Property) -> Applied | None:
        fitting = [given for given in entry.transformers if prop.kind in given.transformer.kinds]
        return fitting[-1] if fitting else None

    def _default(self, prop: Property) -> Applied | None:
        by_size = presets.DEFAULT_TRANSFORMERS.get(prop.kind)
        if by_size is None or (self._query.graph and prop.relation is None):
            return None
        name = by_size[self._query.auto]
        if name not in self._grammar.transformers:
            raise ApiError(400, f"It needs the transformer `{name}`, which is switched off.")
        return Applied(self._grammar.transformers[name])

    @staticmethod
    def _has_link(path: tuple[Property, ...]) -> bool:
        relation = path[-1].relation
        assert relation is not None
        return path[-1].kind is Kind.COLLECTION or "id" in relation.target.properties


def distinct(fields: Iterable[PlannedField]) -> tuple[PlannedField, ...]:
    """Of fields that want the same place in an item, the first stays."""
    leaves: set[tuple[str, ...]] = set()
    branches: set[tuple[str, ...]] = set()
    kept = []
    for field in fields:
        above = {field.name[:length] for length in range(1, len(field.name))}
        if field.name not in leaves and field.name not in branches and not above & leaves:
            leaves.add(field.name)
            branches |= above
            kept.append(field)
    return tuple(kept)
