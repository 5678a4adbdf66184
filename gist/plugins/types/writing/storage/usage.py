"""Finds what still uses an object that is to be deleted."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa

from gist import Kind, as_text
from gist.plugins.types import tables
from gist.plugins.types.model import per_models
from gist.plugins.types.options import Attribute
from gist.plugins.types.users import UserGroup
from gist.plugins.types.writing.bulk import FEW, among
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.shapes import UNITS, USERS, Links, Shape, declared_shapes, shape_of

#: By type and key: the id of each object that goes.
Doomed = dict[str, dict[int, str]]

#: A membership ends with its member, except where the holder would then mean something else.
_ESSENTIAL = {
    (USERS, "userRoles"),
    ("categoryCombos", "categories"),
    ("categoryOptionCombos", "categoryOptions"),
}
_AUTHORS = ("createdBy", "lastUpdatedBy")
_EXPRESSIONS = ("numerator", "denominator", "expression", "filter", "condition", "templateUid")
_WORD = re.compile(r"[A-Za-z0-9]+")


class Use(NamedTuple):
    #: The key of the object that is used.
    used: int
    #: The type and key of the object that uses it.
    shape: Shape
    pk: int


def uses_of(job: Job, shape: Shape, doomed: Doomed) -> Iterator[Use]:
    """Each use of this type's doomed objects by an object that stays."""
    objects = doomed[shape.name]
    found = [*_references(job, shape, objects), *uses_by_id(job, shape, objects)]
    return (use for use in found if use.pk not in doomed.get(use.shape.name, ()))


def uses_by_id(job: Job, shape: Shape, objects: dict[int, str]) -> Iterator[Use]:
    """The uses that hold an object's id as text, and not its key."""
    yield from _attribute_values(job, shape, objects)
    # People are named all over, as authors and in sharing, without being needed there.
    if shape.name not in (USERS, UserGroup.plural):
        yield from _mentions(job, objects)


def _owner(shape: Shape) -> tuple[Shape, sa.ColumnElement[Any]]:
    """A link object's uses count as its holder's."""
    if shape.is_link_object and shape.holder:
        return shape_of(str(shape.holder.target)), shape.table.c[shape.holder.column]
    return shape, shape.table.c.pk


def _references(job: Job, shape: Shape, objects: dict[int, str]) -> Iterator[Use]:
    for user in declared_shapes().values():
        owner, key = _owner(user)
        pairs = [
            (user.table.c[field.column], key)
            for name, field in user.fields.items()
            if field.target == shape.name and name not in _AUTHORS
        ] + [
            (links.table.c.member, links.table.c.holder)
            for name, links in user.collections.items()
            if isinstance(links, Links)
            and links.target == shape.name
            and (user.name, name) in _ESSENTIAL
        ]
        for used, by in pairs:
            select = sa.select(used, by).where(among(used, objects), by.is_not(None))
            yield from (Use(pk, owner, other) for pk, other in job.connection.execute(select))


def _attribute_values(job: Job, shape: Shape, objects: dict[int, str]) -> Iterator[Use]:
    if shape.name != Attribute.plural:
        return
    side, pks = tables.attribute_values.c, {uid: pk for pk, uid in objects.items()}
    shapes = {each.table.name: each for each in declared_shapes().values()}
    select = sa.select(side.attribute, side.kind, side.object).where(among(side.attribute, pks))
    for uid, kind, pk in job.connection.execute(select):
        if kind in shapes and not shapes[kind].is_link_object:
            yield Use(pks[uid], shapes[kind], pk)


def _mentions(job: Job, objects: dict[int, str]) -> Iterator[Use]:
    """Expressions and JSON, such as a dashboard's items, name objects with no key to follow."""
    pks, texts = {uid: pk for pk, uid in objects.items()}, _texts()
    select = sa.select(texts)
    if len(pks) <= FEW:
        select = select.where(sa.or_(*(texts.c.text.contains(uid) for uid in pks)))
    for name, pk, text in job.connection.execute(select):
        for uid in pks.keys() & set(_WORD.findall(text)):
            yield Use(pks[uid], shape_of(name), pk)


@per_models
def _texts() -> sa.Subquery:
    columns: defaultdict[Shape, list[sa.ColumnElement[Any]]] = defaultdict(list)
    for shape in declared_shapes().values():
        for name, field in shape.fields.items():
            is_json = field.kind is Kind.JSON and not field.info["verbatim"] and name != "style"
            # A unit's only JSON names a file, and there may be a million units to read.
            if (is_json or name in _EXPRESSIONS) and shape.name != UNITS:
                columns[shape].append(shape.table.c[field.column])
    selects = []
    for shape, found in columns.items():
        owner, key = _owner(shape)
        text: Any = sa.literal_column("''", sa.Text)
        for column in found:
            spaced = as_text(column).concat(sa.literal_column("' '"))
            text = text.concat(sa.func.coalesce(spaced, sa.literal_column("''")))
        named = as_text(sa.literal(owner.name)).label("type")
        is_filled = sa.or_(*(column.is_not(None) for column in found))
        select = sa.select(named, key.label("pk"), text.label("text"))
        selects.append(select.where(is_filled, key.is_not(None)))
    return sa.union_all(*selects).subquery()
