"""`access`: what the caller may do with a shareable object."""

from typing import Any

import sqlalchemy as sa

from gist import Kind, Output, Row, field
from gist.plugins.types import PRIVATE, Shareable, is_granted, is_owner, today

requires = ("dhis2",)


@field("access", when=lambda type_: "sharing" in type_.traits, kind=Kind.JSON)
def access(row: Row) -> Output:
    shareable: Shareable = row.type.traits["sharing"]
    caller = row.caller
    if caller.is_superuser:
        everything = _summary(shareable, True, True, True, True, externalize=True)
        return Output(sa.literal_column("1"), lambda _: everything)

    adds_any = caller.has(shareable.public_add)
    adds_private = shareable.allows_private(caller.has)
    deletes = shareable.implicit_private or caller.has(shareable.delete)
    deleting_takes_add = shareable.paired and not shareable.implicit_private

    def render(facts: list[Any]) -> dict[str, Any]:
        granted, external, private, data_read, data_write = map(bool, facts)
        open_to_change = granted and not external
        write = open_to_change and (adds_any or (adds_private and private))
        delete = deletes and (write if deleting_takes_add else open_to_change)
        return _summary(shareable, write, delete, data_read or data_write, data_write)

    def granted(pattern: str) -> Any:
        return is_granted(row, caller.principals, pattern)

    data = (granted("__r%"), granted("___w%")) if shareable.data else (sa.false(), sa.false())
    writes = sa.or_(is_owner(row, caller.id), granted("_w%"))
    private = today(row, "sharing_public") == PRIVATE
    facts = (writes, today(row, "sharing_external"), private, *data)
    packed = Output.record({str(index): Output(fact) for index, fact in enumerate(facts)})
    return Output(packed.column, render)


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
