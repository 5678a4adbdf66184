"""Each class as a Gist type: its objects at one valid time and one transaction time."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC
from functools import partial
from typing import Any

import sqlalchemy as sa

from gist import (
    Call,
    Expression,
    JsonText,
    Kind,
    Property,
    Relation,
    Row,
    Scope,
    Text,
    Through,
    Type,
    TypesRead,
    as_text,
    by_dialect,
    constant,
    json_member,
)

from .content import Lifecycle
from .declaration import Field, FieldType, LoraClass
from .parameters import CURRENT, TRANSACTION, Parameters, Windows
from .tables import entries, objects, registrations, terms
from .time import Period, instant_of, now

_TRAIT = "lora"
_WINDOWS = "gist.lora.windows"


def gist_type(lora_class: LoraClass) -> Type:
    """The type without its relations, which have to wait until all types are known."""
    type_ = Type(
        name=lora_class.name,
        singular=lora_class.name,
        source=partial(_objects, lora_class),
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
    types = {name: each for name, each in event.types.items() if _TRAIT in each.traits}
    for type_ in types.values():
        lora_class = type_.traits[_TRAIT]
        for name in lora_class.relations:
            prop = _relation(lora_class, name, types)
            type_.add(replace(prop, name=f"{name}Relation") if name in type_.properties else prop)


def _field(lora_class: LoraClass, field: Field) -> Property:
    group = lora_class.attribute_group

    def text(row: Row) -> Expression:
        return _only(_values(row.scope, row.c.pk, group, field.name))

    def listed(row: Row) -> Expression:
        entry = entries.alias()
        # Appending nothing makes it text, which SQLite would otherwise embed as JSON.
        member = json_member(entry.c.shown, field.name).concat(constant(""))
        found = _entries(row.scope, entry, row.c.pk, sa.type_coerce(member, JsonText))
        return found.where(entry.c.group_name == constant(group)).scalar_subquery()

    if field.type is FieldType.TEXT:
        return Property(field.name, Kind.TEXT, compute=text)
    kind = Kind.VALUE_LIST if field.type is FieldType.TEXTS else Kind.JSON
    return Property(field.name, kind, compute=listed)


def _state(lora_class: LoraClass, state: str) -> Property:
    def value(row: Row) -> Expression:
        return _only(_values(row.scope, row.c.pk, lora_class.state_group(state), state))

    return Property(state, Kind.ENUM, compute=value, choices=tuple(lora_class.states[state]))


def _relation(lora_class: LoraClass, name: str, types: Mapping[str, Type]) -> Property:
    def targets(row: Row) -> sa.Select[Any]:
        return _values(row.scope, row.c.pk, name, name)

    target = types.get(lora_class.relations[name] or "")
    if name in lora_class.to_one:
        if target is None:
            return Property(name, Kind.IDENTIFIER, compute=lambda row: _only(targets(row)))
        return Property(name, Kind.REFERENCE, relation=Relation(target, _column(name), "uuid"))
    if target is None:
        return Property(name, Kind.VALUE_LIST, compute=lambda row: _json_texts(targets(row)))
    through = Through(partial(_links, name, target.name), "holder", "member")
    return Property(name, Kind.COLLECTION, relation=Relation(target, "pk", "pk", through))


def _windows(call: Call) -> Windows:
    """Worked out once for a request, so that all of its statement means the same by "now"."""
    environ, as_of = call.request.environ, call.query.as_of
    if _WINDOWS not in environ:
        environ[_WINDOWS] = Windows(
            Period.at(instant_of(as_of.replace(tzinfo=UTC)) if as_of else now()),
            Parameters(call.request.parameters).snapshot(TRANSACTION) or CURRENT,
        )
    windows: Windows = environ[_WINDOWS]
    return windows


def _is_registered(scope: Scope, table: sa.FromClause) -> Expression:
    instant = scope.bind(lambda call: _windows(call).transaction.start, sa.BigInteger)
    return sa.and_(table.c.starts <= instant, table.c.ends > instant)


def _column(relation: str) -> str:
    return f"_{relation}"


def _objects(lora_class: LoraClass, scope: Scope) -> sa.FromClause:
    """A class's objects, with a column for each reference. Databases drop those not used."""
    table = objects.alias()
    references = [
        _only(_values(scope, table.c.pk, name, name)).label(_column(name))
        for name, target in lora_class.to_one.items()
        if target
    ]
    select = sa.select(table.c.pk, table.c.uuid, *references)
    return select.where(table.c.class_name == constant(lora_class.name)).subquery()


def _exists(row: Row) -> Expression:
    """An object exists while it isn't deleted and something is valid about it."""
    entry = entries.alias()
    return sa.and_(
        _lifecycle(row) != constant(Lifecycle.DELETED.value),
        _only(_entries(row.scope, entry, row.c.pk, entry.c.pk)).is_not(None),
    )


def _lifecycle(row: Row) -> Expression:
    table = registrations.alias()
    select = sa.select(table.c.lifecycle).correlate_except(table)
    return _only(select.where(table.c.object_pk == row.c.pk, _is_registered(row.scope, table)))


def _entries(scope: Scope, entry: sa.FromClause, pk: Expression, column: Any) -> sa.Select[Any]:
    valid = scope.bind(lambda call: _windows(call).valid.start, sa.BigInteger)
    return (
        sa.select(column)
        .select_from(entry)
        .where(entry.c.object_pk == pk, _is_registered(scope, entry))
        .where(entry.c.valid_from <= valid, entry.c.valid_to > valid)
        .correlate_except(entry)
    )


def _values(scope: Scope, pk: Expression, group: str, name: str) -> sa.Select[Any]:
    """An object's values of a field, a state or a relation. What is cleared is none."""
    entry, term = entries.alias(), terms.alias()
    return (
        _entries(scope, entry, pk, term.c.value)
        .join(term, term.c.entry_pk == entry.c.pk)
        .where(entry.c.group_name == constant(group), term.c.name == constant(name))
        .where(term.c.value != constant(""))
    )


def _only(select: sa.Select[Any]) -> Expression:
    return select.limit(sa.literal_column("1")).scalar_subquery()


def _json_texts(values: sa.Select[Any]) -> Expression:
    """The distinct values as a sorted JSON list, spelt alike on both databases."""
    value = values.distinct().order_by(values.selected_columns[0]).subquery().c.value
    quoted = by_dialect(sa.func.json_quote(value), as_text(sa.func.to_json(value)), Text)
    listed = constant("[").concat(sa.func.aggregate_strings(quoted, ",")).concat(constant("]"))
    return sa.select(sa.type_coerce(listed, JsonText)).scalar_subquery()


def _links(relation: str, target_class: str, scope: Scope) -> sa.FromClause:
    """Holders and members of a 0..n relation, once each even where entries repeat a target."""
    holder, member = objects.alias(), objects.alias()
    targets = _values(scope, holder.c.pk, relation, relation)
    # PostgreSQL takes an array to the index, but would test each object against a subquery.
    array = sa.func.array(targets.scalar_subquery())
    is_target = by_dialect(member.c.uuid.in_(targets), member.c.uuid == sa.any_(array), sa.Boolean)
    return (
        sa.select(holder.c.pk.label("holder"), member.c.pk.label("member"))
        .select_from(holder.join(member, is_target))
        .where(member.c.class_name == constant(target_class))
        .subquery()
    )
