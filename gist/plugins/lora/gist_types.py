"""Each class as a Gist type: its objects at one valid time and one transaction time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from gist import (
    Expression,
    JsonText,
    Kind,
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
)

from .content import Lifecycle
from .declaration import Field, FieldType, LoraClass, Section
from .moments import entries_of, holds, lifecycle_of, only, values_of
from .narrowing import Narrowing, Place
from .parameters import TRANSACTION
from .tables import entries, objects, terms
from .variants import VARIANT

_TRAIT = "lora"
_KINDS = {
    FieldType.TEXT: Kind.TEXT,
    FieldType.TEXTS: Kind.VALUE_LIST,
    FieldType.SEARCH_WORDS: Kind.JSON,
    FieldType.BOOLEAN: Kind.BOOLEAN,
    FieldType.INTEGER: Kind.INTEGER,
    FieldType.DATE: Kind.DATE,
    FieldType.TIMESTAMP: Kind.DATE,
    FieldType.INTERVAL: Kind.TEXT,
    FieldType.UUID: Kind.IDENTIFIER,
    FieldType.OBJECT: Kind.JSON,
}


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
        Property(
            "livscykluskode",
            Kind.ENUM,
            compute=lambda row: lifecycle_of(row.c.pk),
            choices=codes,
            required=True,
        ),
        *(
            _field(group, field)
            for group, fields in lora_class.attribute_groups.items()
            for field in fields.values()
        ),
        *(_state(lora_class, state) for state in lora_class.states),
    )
    if lora_class.has_variants:
        type_.add(Property(Section.VARIANTS.value, Kind.VALUE_LIST, compute=_variant_names))
    return type_


def add_relations(event: TypesRead) -> None:
    ours = [each for each in event.types.values() if _TRAIT in each.traits]
    # By the class's name, which a type doesn't have if it yielded that to a third party.
    types = {each.traits[_TRAIT].name: each for each in reversed(ours)}
    for type_ in ours:
        lora_class = type_.traits[_TRAIT]
        places = {
            name: Place(group, name)
            for group, fields in lora_class.attribute_groups.items()
            for name in fields
        }
        places |= {name: Place(lora_class.state_group(name), name) for name in lora_class.states}
        for name in lora_class.relations:
            prop = _relation(lora_class, name, types)
            prop = replace(prop, name=f"{name}Relation") if name in type_.properties else prop
            type_.add(prop)
            places[prop.name] = Place(name, name)
        type_.narrowings = (Narrowing(event.service, lora_class, type_, places),)


def _field(group: str, field: Field) -> Property:
    kind = Kind.ENUM if field.choices else _KINDS[field.type]

    def single(row: Row) -> Expression:
        return _typed(only(values_of(row.c.pk, group, field.name)), kind)

    def listed(row: Row) -> Expression:
        # Appending nothing makes it text, which SQLite would otherwise embed as JSON.
        member = json_member(entries.c.shown, field.name).concat(constant(""))
        found = entries_of(row.c.pk, sa.type_coerce(member, JsonText))
        return found.where(entries.c.group_name == constant(group)).scalar_subquery()

    compute = listed if kind in (Kind.VALUE_LIST, Kind.JSON) else single
    return Property(field.name, kind, compute=compute, choices=tuple(field.choices))


def _typed(term: Expression, kind: Kind) -> Expression:
    match kind:
        case Kind.BOOLEAN:
            return by_dialect(term == constant("true"), sa.cast(term, sa.Boolean), sa.Boolean)
        case Kind.INTEGER:
            return sa.cast(term, sa.BigInteger)
        case Kind.DATE:
            return by_dialect(term, sa.cast(term, sa.DateTime), sa.DateTime)
    return term


def _variant_names(row: Row) -> Expression:
    names = entries_of(row.c.pk, terms.c.value).where(
        entries.c.section == constant(Section.VARIANTS.value),
        terms.c.entry_pk == entries.c.pk,
        terms.c.name == constant(VARIANT),
    )
    return _json_texts(names)


def _state(lora_class: LoraClass, state: str) -> Property:
    def value(row: Row) -> Expression:
        return only(values_of(row.c.pk, lora_class.state_group(state), state))

    return Property(state, Kind.ENUM, compute=value, choices=tuple(lora_class.states[state]))


def _relation(lora_class: LoraClass, name: str, types: Mapping[str, Type]) -> Property:
    def targets(row: Row) -> sa.Select[Any]:
        return values_of(row.c.pk, name, name)

    target = types.get(lora_class.relations[name] or "")
    if name in lora_class.to_one:
        if target is None:
            return Property(name, Kind.IDENTIFIER, compute=lambda row: only(targets(row)))
        return Property(name, Kind.REFERENCE, relation=Relation(target, _column(name), "uuid"))
    if target is None:
        return Property(name, Kind.VALUE_LIST, compute=lambda row: _json_texts(targets(row)))
    through = Through(lambda _: _links(name).subquery(), "object_pk", "value")
    return Property(name, Kind.COLLECTION, relation=Relation(target, "pk", "uuid", through))


def _column(relation: str) -> str:
    return f"_{relation}"


def _objects(lora_class: LoraClass) -> sa.Select[Any]:
    """A class's objects, with a column for each reference. Databases drop those not used."""
    references = [
        only(values_of(objects.c.pk, name, name)).label(_column(name))
        for name, target in lora_class.to_one.items()
        if target
    ]
    select = sa.select(objects.c.pk, objects.c.uuid, *references)
    return select.where(objects.c.class_name == constant(lora_class.name))


def _exists(row: Row) -> Expression:
    """An object exists while it isn't deleted and something is valid about it."""
    return sa.and_(
        lifecycle_of(row.c.pk) != constant(Lifecycle.DELETED.value),
        only(entries_of(row.c.pk, entries.c.object_pk)).is_not(None),
    )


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
        holds(earlier_entry),
    )
    return sa.select(entries.c.object_pk, terms.c.value).where(
        entries.c.group_name == constant(relation),
        terms.c.entry_pk == entries.c.pk,
        terms.c.name == constant(relation),
        holds(entries),
        only(repeated).is_(None),
    )
