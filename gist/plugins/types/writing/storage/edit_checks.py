"""What an edit insists on beyond a single value. It looks only at what the edit changes."""

from collections.abc import Mapping
from typing import Any

import msgspec
import sqlalchemy as sa

from gist.plugins.types import tables
from gist.plugins.types.attribute_values import HEAD_LENGTH
from gist.plugins.types.categories import DEFAULT_IDS
from gist.plugins.types.model import snake_case
from gist.plugins.types.options import Attribute
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.users import User, UserGroup
from gist.plugins.types.writing.bulk import RowValues, among
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.problems import quoted
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import Children, ColumnProperty, Shape, shape_of
from gist.plugins.types.writing.validation.draft import Draft, missing
from gist.plugins.types.writing.visibility import visible

_attributes = Attribute.__table__


def check_edit(job: Job, shape: Shape, draft: Draft, row: RowValues, old: RowValues | None) -> None:
    """Call it once the row is written, so that it sees the other rows of the same write."""
    old = old if old and old["present"] else None
    for name, field in shape.fields.items():
        value = row[field.column]
        if old and old[field.column] == value:
            continue
        # A new object that lacks what is `required` has been refused for that already.
        if value is None and (field.info.get("required_in_edits") or (old and field.required)):
            job.complain(shape, draft, *missing(name))
        elif name == "attributeValues":
            _check_attributes(job, shape, draft, row, old)
        elif name == "sharing" and old and DEFAULT_IDS.get(shape.name) == draft.uid:
            message = "the sharing of a system default can't be changed"
            job.complain(shape, draft, Code.PROTECTED, message, name)
        elif name == "sharing" and old:
            _check_grants(job, shape, draft, value, old[field.column])
        elif value not in (None, "") and _is_unique(shape, field):
            same = shape.table.c[field.column] == value, shape.table.c.pk != row["pk"]
            if job.connection.scalar(sa.select(sa.exists().where(*same))):
                job.complain(shape, draft, Code.TAKEN, f"the {name} {quoted(value)} is taken", name)


def check_codes_within_holders(job: Job) -> None:
    """Each option set has codes of its own. An option may have joined one without being staged."""
    for staged in job.shapes:
        held = (c.target for c in staged.collections.values() if isinstance(c, Children))
        for shape in map(shape_of, (staged.name, *held)):
            pks = job.change.touched.get(shape.table)
            if not (pks and shape.holder and _is_scoped(shape) and not job.report.refused):
                continue
            one, other, column = shape.table, shape.table.alias(), shape.holder.column
            same = (other.c[column] == one.c[column], other.c.code == one.c.code)
            select = sa.select(one.c.code).where(among(one.c.pk, pks), other.c.pk != one.c.pk)
            if code := job.connection.scalar(select.where(*same).limit(1)):
                message = f"the code {quoted(code)} is taken in this {shape.holder.name}"
                draft = next(job.staging.drafts(staged))[0]
                job.complain(staged, draft, Code.TAKEN, message, "code")


def _is_scoped(shape: Shape) -> bool:
    return bool(shape.holder and "code" in shape.fields and shape.fields["code"].required)


def _is_unique(shape: Shape, field: ColumnProperty) -> bool:
    is_scoped = field.name == "code" and _is_scoped(shape)
    return bool(field.info.get("unique_in_edits")) and not (shape.is_kept or is_scoped)


def _check_grants(job: Job, shape: Shape, draft: Draft, new: str | None, old: str | None) -> None:
    """Imported sharing often names people who were never loaded, so only additions are checked."""
    after, before = (Sharing.loads(text) if text else Sharing() for text in (new, old))
    for people, added in (
        (shape_of(User.plural), after.users.keys() - before.users.keys()),
        (shape_of(UserGroup.plural), after.groups.keys() - before.groups.keys()),
    ):
        if unknown := added - visible(job.change, people, "uid", added):
            message = f"`sharing` refers to {quoted(min(unknown))}, not found among {people.name}"
            job.complain(shape, draft, Code.BAD_REFERENCE, message, "sharing")


def _check_attributes(
    job: Job, shape: Shape, draft: Draft, row: RowValues, old: RowValues | None
) -> None:
    def complain(code: Code, message: str) -> None:
        job.complain(shape, draft, code, message, "attributeValues")

    after, before = _values(row), _values(old or {})
    changed = {uid: value for uid, value in after.items() if value and before.get(uid) != value}
    applies = _attributes.c.get(f"{snake_case(shape.singular)}_attribute", sa.false())
    is_needed = sa.and_(_attributes.c.mandatory, applies)
    select = sa.select(_attributes.c.uid, _attributes.c.name, _attributes.c.unique, is_needed)
    rows = job.connection.execute(select.where(is_needed | among(_attributes.c.uid, changed))).all()
    seen = visible(job.change, shape_of(Attribute.plural), "uid", [uid for uid, *_ in rows])
    for uid in sorted(changed.keys() - seen):
        complain(Code.BAD_REFERENCE, f"the attribute {quoted(uid)} is not found")
    for uid, name, is_unique, is_mandatory in sorted(each for each in rows if each[0] in seen):
        if is_mandatory and not after.get(uid):
            complain(Code.ATTRIBUTE_MISSING, f"the attribute {quoted(name)} needs a value")
        elif is_unique and uid in changed and _is_held(job, shape, row["pk"], uid, changed[uid]):
            message = f"the value {quoted(changed[uid])} of the attribute {quoted(name)} is taken"
            complain(Code.ATTRIBUTE_TAKEN, message)


def _values(row: Mapping[str, Any]) -> dict[str, str]:
    return msgspec.json.decode(row.get("attribute_values") or "{}", type=dict[str, str])


def _is_held(job: Job, shape: Shape, pk: int, attribute: str, value: str) -> bool:
    side = tables.attribute_values.c
    same = (side.attribute == attribute, side.head == value[:HEAD_LENGTH], side.value == value)
    others = (side.kind == shape.table.name, side.object != pk)
    return bool(job.connection.scalar(sa.select(sa.exists().where(*same, *others))))
