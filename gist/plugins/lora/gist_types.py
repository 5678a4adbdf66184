"""Each class as a Gist type: its objects at one valid time and one transaction time."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC
from typing import Any

import sqlalchemy as sa

from gist import (
    Call,
    Expression,
    JsonText,
    Kind,
    Parameters,
    Property,
    Relation,
    Row,
    Text,
    Through,
    Type,
    TypesRead,
    as_text,
    by_dialect,
    constant,
    json_member,
    late,
)

from .content import Lifecycle
from .declaration import Field, FieldType, LoraClass
from .parameters import CURRENT, TRANSACTION, TimeSchema, Windows, read_snapshot
from .tables import entries, objects, registrations, terms
from .time import Period, instant_of, now

_TRAIT = "lora"
_WINDOWS = "gist.lora.windows"


def gist_type(lora_class: LoraClass) -> Type:
    """The type without its relations, which have to wait until all types are known."""
    type_ = Type(
        name=lora_class.name,
        singular=lora_class.name,
        source=lambda _: _objects(lora_class).subquery(),
        key=("uuid",),
        exists=_exists,
        sign_in=True,
        parameters=(TRANSACTION.snapshot,),
        traits={_TRAIT: lora_class},
    )
    codes = tuple(code.value for code in Lifecycle if code is not Lifecycle.DELETED)
    type_.add(
        Property("id", Kind.IDENTIFIER, column="uuid", required=True),
        Property("livscykluskode", Kind.ENUM, compute=_lifecycle, choices=codes, required=True),
        *(_field(lora_class, field) for field in lora_class.attributes.values()),
        *(_state(lora_class, state) for state in lora_class.states),
    )
    return type_


def add_relations(event: TypesRead) -> None:
    ours = [each for each in event.types.values() if _TRAIT in each.traits]
    # By the class's name, which a type doesn't have if it yielded that to a third party.
    types = {each.traits[_TRAIT].name: each for each in reversed(ours)}
    for type_ in ours:
        lora_class = type_.traits[_TRAIT]
        for name in lora_class.relations:
            prop = _relation(lora_class, name, types)
            type_.add(replace(prop, name=f"{name}Relation") if name in type_.properties else prop)


def _field(lora_class: LoraClass, field: Field) -> Property:
    group = lora_class.attribute_group

    def text(row: Row) -> Expression:
        return _only(_values(row.c.pk, group, field.name))

    def listed(row: Row) -> Expression:
        # Appending nothing makes it text, which SQLite would otherwise embed as JSON.
        member = json_member(entries.c.shown, field.name).concat(constant(""))
        found = _entries(row.c.pk, sa.type_coerce(member, JsonText))
        return found.where(entries.c.group_name == constant(group)).scalar_subquery()

    if field.type is FieldType.TEXT:
        return Property(field.name, Kind.TEXT, compute=text)
    kind = Kind.VALUE_LIST if field.type is FieldType.TEXTS else Kind.JSON
    return Property(field.name, kind, compute=listed)


def _state(lora_class: LoraClass, state: str) -> Property:
    def value(row: Row) -> Expression:
        return _only(_values(row.c.pk, lora_class.state_group(state), state))

    return Property(state, Kind.ENUM, compute=value, choices=tuple(lora_class.states[state]))


def _relation(lora_class: LoraClass, name: str, types: Mapping[str, Type]) -> Property:
    def targets(row: Row) -> sa.Select[Any]:
        return _values(row.c.pk, name, name)

    target = types.get(lora_class.relations[name] or "")
    if name in lora_class.to_one:
        if target is None:
            return Property(name, Kind.IDENTIFIER, compute=lambda row: _only(targets(row)))
        return Property(name, Kind.REFERENCE, relation=Relation(target, _column(name), "uuid"))
    if target is None:
        return Property(name, Kind.VALUE_LIST, compute=lambda row: _json_texts(targets(row)))
    through = Through(lambda _: _links(name).subquery(), "object_pk", "value")
    return Property(name, Kind.COLLECTION, relation=Relation(target, "pk", "uuid", through))


def _windows(call: Call) -> Windows:
    """Worked out once for a request, so that all of its statement means the same by "now"."""
    environ, as_of = call.request.environ, call.query.as_of
    if _WINDOWS not in environ:
        environ[_WINDOWS] = Windows(
            Period.at(instant_of(as_of.replace(tzinfo=UTC)) if as_of else now()),
            read_snapshot(Parameters(TimeSchema, call.request.parameters), TRANSACTION) or CURRENT,
        )
    windows: Windows = environ[_WINDOWS]
    return windows


_VALID = late(lambda call: _windows(call).valid.start, sa.BigInteger)
_REGISTERED = late(lambda call: _windows(call).transaction.start, sa.BigInteger)


def _is_registered(table: sa.FromClause) -> Expression:
    return sa.and_(table.c.starts <= _REGISTERED, table.c.ends > _REGISTERED)


def _holds(entry: sa.FromClause) -> Expression:
    return sa.and_(_is_registered(entry), entry.c.valid_from <= _VALID, entry.c.valid_to > _VALID)


def _column(relation: str) -> str:
    return f"_{relation}"


def _objects(lora_class: LoraClass) -> sa.Select[Any]:
    """A class's objects, with a column for each reference. Databases drop those not used."""
    references = [
        _only(_values(objects.c.pk, name, name)).label(_column(name))
        for name, target in lora_class.to_one.items()
        if target
    ]
    select = sa.select(objects.c.pk, objects.c.uuid, *references)
    return select.where(objects.c.class_name == constant(lora_class.name))


def _exists(row: Row) -> Expression:
    """An object exists while it isn't deleted and something is valid about it."""
    return sa.and_(
        _lifecycle(row) != constant(Lifecycle.DELETED.value),
        _only(_entries(row.c.pk, entries.c.object_pk)).is_not(None),
    )


def _lifecycle(row: Row) -> Expression:
    select = sa.select(registrations.c.lifecycle).correlate_except(registrations)
    return _only(select.where(registrations.c.object_pk == row.c.pk, _is_registered(registrations)))


def _entries(object_pk: Expression, column: Expression) -> sa.Select[Any]:
    select = sa.select(column).where(entries.c.object_pk == object_pk, _holds(entries))
    return select.correlate_except(entries, terms)


def _values(object_pk: Expression, group: str, name: str) -> sa.Select[Any]:
    """An object's values of a field, a state or a relation. What is cleared is none."""
    return _entries(object_pk, terms.c.value).where(
        entries.c.group_name == constant(group),
        terms.c.entry_pk == entries.c.pk,
        terms.c.name == constant(name),
        terms.c.value != constant(""),
    )


def _only(select: sa.Select[Any]) -> Expression:
    return select.limit(sa.literal_column("1")).scalar_subquery()


def _json_texts(values: sa.Select[Any]) -> Expression:
    """The distinct values as a sorted JSON list, spelt alike on both databases."""
    value = values.distinct().order_by(values.selected_columns[0]).subquery().c.value
    quoted = by_dialect(sa.func.json_quote(value), as_text(sa.func.to_json(value)), Text)
    listed = constant("[").concat(sa.func.aggregate_strings(quoted, ",")).concat(constant("]"))
    return sa.select(sa.type_coerce(listed, JsonText)).scalar_subquery()


def _links(relation: str) -> sa.Select[Any]:
    """Holders and targets of a 0..n relation. Of entries that repeat a target, the first counts."""
    earlier, earlier_entry = terms.alias(), entries.alias()
    same = ("class_name", "name", "key", "object_pk", "value")
    repeated = sa.select(earlier.c.entry_pk).where(
        *(earlier.c[name] == terms.c[name] for name in same),
        earlier.c.entry_pk < terms.c.entry_pk,
        earlier_entry.c.pk == earlier.c.entry_pk,
        earlier_entry.c.group_name == entries.c.group_name,
        _holds(earlier_entry),
    )
    return sa.select(entries.c.object_pk, terms.c.value).where(
        entries.c.group_name == constant(relation),
        terms.c.entry_pk == entries.c.pk,
        _holds(entries),
        _only(repeated).is_(None),
    )
