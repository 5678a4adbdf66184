"""Writes and reads cursors, and builds the condition that continues a list after one."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import msgspec
import sqlalchemy as sa

from gist.db.dialects import Expression
from gist.errors import ApiError
from gist.query.plan import Plan
from gist.schema.types import Row
from gist.sql.ordering import SortKey

_SPELT_OUT = 4


def after(row: Row, keys: Sequence[SortKey], nulls: Sequence[bool]) -> Expression:
    """The rows that come after the cursor's item. `nulls` says which of its values are NULL."""

    def bound(index: int) -> Expression:
        key = keys[index]
        return key.restore(row.scope.bind(lambda call: (call.after or ())[index], key.type))

    def beyond(index: int) -> Expression:
        key = keys[index]
        if nulls[index]:
            return key.column.is_not(None) if key.descending else sa.false()
        if key.descending:
            return key.column < bound(index)
        later = key.column > bound(index)
        return later if key.required else sa.or_(later, key.column.is_(None))

    def same(index: int) -> Expression:
        column = keys[index].column
        return column.is_(None) if nulls[index] else column == bound(index)

    def decides(index: int) -> list[tuple[Expression, Expression]]:
        return [(beyond(index), sa.true()), (same(index).is_not(True), sa.false())]

    # Spelt out, the condition grows with the square of the keys, so a CASE takes the later ones.
    spelt, later = range(len(keys))[:_SPELT_OUT], range(_SPELT_OUT, len(keys))
    ways = [sa.and_(*map(same, range(index)), beyond(index)) for index in spelt]
    if later:
        rest = sa.case(*(when for index in later for when in decides(index)), else_=sa.false())
        ways.append(sa.and_(*map(same, spelt), rest))
    exact = sa.or_(*ways)
    # The exact condition is a heap of ORs. This weaker one tells an index where to start.
    first, leading = keys[0], []
    for index, key in enumerate(keys):
        has_nulls_ahead = not key.required and not key.descending
        if nulls[index] or has_nulls_ahead or key.descending != first.descending:
            break
        leading.append(index)
    if not leading:
        return sa.and_(same(0), exact) if nulls[0] and not first.descending else exact
    left = sa.tuple_(*(keys[index].column for index in leading))
    right = sa.tuple_(*map(bound, leading))
    return sa.and_(left <= right if first.descending else left >= right, exact)


class Cursors:
    """Writes and reads the cursors of one list in one order."""

    def __init__(self, plan: Plan, keys: Sequence[SortKey], carried: Sequence[int]) -> None:
        order: list[object] = [(order.entry.path, order.entry.descending) for order in plan.order]
        order += [each.entry.text for each in plan.order if each.entry.transformer]
        self._stamp = zlib.crc32(repr((plan.endpoint.item_type.name, order)).encode())
        self._parsers = [key.parse for key in keys]
        self._carried = carried

    def write(self, row: Sequence[Any]) -> str:
        texts = [None if row[index] is None else str(row[index]) for index in self._carried]
        packed = msgspec.msgpack.encode((self._stamp, texts))
        return base64.urlsafe_b64encode(packed).rstrip(b"=").decode()

    def read(self, cursor: str) -> tuple[Any, ...]:
        try:
            packed = base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True)
            stamp, texts = msgspec.msgpack.decode(packed, type=tuple[int, list[str | None]])
            if stamp == self._stamp and not any("\0" in text for text in texts if text):
                pairs = zip(self._parsers, texts, strict=True)
                return tuple(None if text is None else parse(text) for parse, text in pairs)
        except ValueError:
            pass
        raise ApiError(400, "The `cursor` is not one that this list gave out in this order.")
