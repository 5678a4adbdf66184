"""Transformers that say something about a collection without listing it."""

from gist import Expression, Field, Kind, transformer

_COUNTABLE = {Kind.COLLECTION, Kind.VALUE_LIST}


@transformer("size", kinds=_COUNTABLE)
def size(field: Field, *_: str) -> Expression:
    return field.size()


@transformer("isEmpty", kinds=_COUNTABLE)
def is_empty(field: Field, *_: str) -> Expression:
    return field.is_empty()


@transformer("isNotEmpty", kinds=_COUNTABLE)
def is_not_empty(field: Field, *_: str) -> Expression:
    return ~field.is_empty()


@transformer("member", kinds={Kind.COLLECTION}, values=1)
def member(field: Field, id_: Expression) -> Expression:
    return field.has_member(id_)


@transformer("not-member", kinds={Kind.COLLECTION}, values=1)
def not_member(field: Field, id_: Expression) -> Expression:
    return ~field.has_member(id_)
