"""`access`: what the caller may do with a shareable object."""

from typing import Any

import sqlalchemy as sa

from gist import Kind, Output, Row, field
from gist.plugins.types import Shareable, as_flags, is_granted, may_delete, may_update

requires = ("dhis2",)


@field("access", when=lambda type_: "sharing" in type_.traits, kind=Kind.JSON)
def access(row: Row) -> Output:
    shareable: Shareable = row.type.traits["sharing"]
    caller = row.caller
    if caller.is_superuser:
        everything = _summary(shareable, True, True, True, True, externalize=True)
        return Output(sa.literal_column("1"), lambda _: everything)

    def render(facts: list[Any]) -> dict[str, Any]:
        write, delete, data_read, data_write = map(bool, facts)
        return _summary(shareable, write, delete, data_read or data_write, data_write)

    def granted(pattern: str) -> Any:
        return is_granted(row, caller.principals, pattern) if shareable.data else sa.false()

    facts = as_flags(may_update(row), may_delete(row), granted("__r%"), granted("___w%"))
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
