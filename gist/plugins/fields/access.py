"""`access`: what the caller may do with a shareable object."""

from typing import Any

import sqlalchemy as sa

from gist import Kind, Output, Row, field
from gist.plugins.types import (
    Shareable,
    as_flags,
    is_granted,
    may_delete,
    may_update,
    unless_copied,
)

requires = ("dhis2",)


@field("access", when=lambda type_: "sharing" in type_.traits, kind=Kind.JSON)
def access(row: Row) -> Output:
    shareable: Shareable = row.type.traits["sharing"]
    caller = row.caller
    if caller.is_superuser:
        # Only a copy is closed to a superuser.
        summaries = [_summary(shareable, may, may, True, True, may) for may in (False, True)]
        one, zero = (sa.literal_column(digit, sa.Integer) for digit in "10")
        is_open = sa.case((unless_copied(row, sa.true()), one), else_=zero)
        return Output(is_open, lambda flag: summaries[int(flag)])

    def render(facts: list[Any]) -> dict[str, Any]:
        write, delete, data_read, data_write = map(bool, facts)
        return _summary(shareable, write, delete, data_read or data_write, data_write)

    def granted(pattern: str) -> Any:
        return is_granted(row, caller.principals, pattern) if shareable.data else sa.false()

    rights = (unless_copied(row, may(row)) for may in (may_update, may_delete))
    facts = as_flags(*rights, granted("__r%"), granted("___w%"))
    return Output(facts, render)


def _summary(
    shareable: Shareable,
    write: bool,
    delete: bool,
    data_read: bool,
    data_write: bool,
    externalize: bool = False,
) -> dict[str, Any]:
    rights = {"manage": write, "externalize": externalize, "write": write, "read": True}
    data = {"data": {"write": data_write, "read": data_read}} if shareable.data else {}
    return {**rights, "update": write, "delete": delete, **data}
