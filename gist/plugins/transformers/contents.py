"""Transformers that show what a property holds or leads to."""

from dataclasses import replace

import sqlalchemy as sa

from gist import TEXTUAL, ApiError, Expression, Field, Kind, Output, transformer

_RELATIONS = {Kind.REFERENCE, Kind.COLLECTION}


def _has_ids(field: Field) -> bool:
    return field.target.endpoint and "id" in field.target.properties


def _plucked_ids(field: Field) -> Output:
    assert field.property.relation is not None
    return field.pluck([field.property.relation.id_name], record=False)


def _ids(field: Field, *_: str) -> Output | Expression:
    """Link objects are only counted."""
    return _plucked_ids(field) if _has_ids(field) else field.size()


ids = transformer("ids", kinds=_RELATIONS)(_ids)


@transformer("id-objects", kinds=_RELATIONS)
def id_objects(field: Field, *_: str) -> Output | Expression:
    if not _has_ids(field):
        return field.size()
    found = _plucked_ids(field)
    wrapped = replace(found.each or found, render=lambda id_: {"id": id_})
    return replace(found, each=wrapped) if found.each else wrapped


@transformer("pluck", kinds=_RELATIONS | {Kind.VALUE_LIST, Kind.TEXT})
def pluck(field: Field, *names: str) -> Output | Expression:
    prop = field.property
    if prop.kind is Kind.VALUE_LIST:
        return Output.json(sa.func.nullif(field.value, "[]"))
    if prop.relation is None:
        return field.value if prop.attribute else field.plain()
    if not names:
        return _ids(field)
    first = field.target.get(names[0])
    is_bare = prop.kind is Kind.REFERENCE or first.kind in TEXTUAL or first.name == "id"
    return field.pluck(names, record=len(names) > 1 or not is_bare)


@transformer("from", kinds=Kind)
def from_(field: Field, *names: str) -> Output:
    """A derived property knows what it is made from, so the arguments are only checked."""
    row = field.row
    if field.property.stored or field.property.relation:
        raise ApiError(
            400, f"`from` is for derived properties, and `{field.property.name}` is not."
        )
    if not names:
        raise ApiError(400, "`from` needs the properties to derive from.")
    for name in names:
        source = row.type.readable(name, row.caller.authorities)
        if not source.stored or source.attribute:
            raise ApiError(400, f"`{name}` is not a stored property.")
    return field.plain()
