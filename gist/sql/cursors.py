"""Writes and reads cursors, and builds the condition that continues a list after one."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NamedTuple

import msgspec
import sqlalchemy as sa

from gist.db.dialects import Expression
from gist.errors import ApiError
from gist.query.plan import Plan
from gist.schema.types import Row
from gist.sql.ordering import SortKey

_SPELT_OUT = 4
#: In characters. Proxies refuse a URL of a few thousand.
_LONGEST = 2000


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


class _Packed(msgspec.Struct, array_like=True, omit_defaults=True, forbid_unknown_fields=True):
    stamp: int
    texts: list[str | None] | None
    skip: Annotated[int, msgspec.Meta(ge=0, le=2**62)] = 0


class Position(NamedTuple):
    """A list goes on after the row with these sort values, if any, and `skip` rows more."""

    values: tuple[Any, ...] | None
    skip: int


class Cursors:
    """Writes and reads the cursors of one list in one order."""

    def __init__(
        self, plan: Plan, keys: Sequence[SortKey], carried: Sequence[int], *, is_sqlite: bool
    ) -> None:
        order: list[object] = [(order.entry.path, order.entry.descending) for order in plan.order]
        order += [each.entry.text for each in plan.order if each.entry.transformer]
        self._stamp = zlib.crc32(repr((plan.endpoint.item_type.name, order)).encode())
        self._has_duplicates = plan.endpoint.item_type.has_duplicates
        self._parsers = [key.parse for key in keys]
        self._carried = carried
        self._is_sqlite = is_sqlite

    def write(self, backwards: Iterable[Sequence[Any]], previous: str | None) -> str:
        """The cursor after a page that `previous` led to, given its rows from the last.

        It names the last row that it can, and counts those after it. It can't name a row whose
        values are too long for a URL, nor one whose duplicates may go on in the next page.
        """
        passed: list[list[str | None]] = []
        for skip, row in enumerate(backwards):
            passed.append(texts := self._texts(row))
            if not (self._has_duplicates and self._are_equal(texts, passed[0])):
                cursor = _encoded(_Packed(self._stamp, texts, skip))
                if len(cursor) <= _LONGEST:
                    return cursor
        before = _decoded(previous) if previous else _Packed(self._stamp, None)
        return _encoded(_Packed(self._stamp, before.texts, before.skip + len(passed)))

    def read(self, cursor: str) -> Position:
        try:
            packed = _decoded(cursor)
            has_nul = any("\0" in text for text in packed.texts or () if text)
            if packed.stamp == self._stamp and (self._is_sqlite or not has_nul):
                values = None if packed.texts is None else self._values(packed.texts)
                return Position(values, packed.skip)
        except ValueError:
            pass
        raise ApiError(400, "The `cursor` is not one that this list gave out in this order.")

    def _texts(self, row: Sequence[Any]) -> list[str | None]:
        return [None if row[index] is None else str(row[index]) for index in self._carried]

    def _values(self, texts: Sequence[str | None]) -> tuple[Any, ...]:
        pairs = zip(self._parsers, texts, strict=True)
        return tuple(None if text is None else parse(text) for parse, text in pairs)

    def _are_equal(self, one: Sequence[str | None], other: Sequence[str | None]) -> bool:
        """To the database 1.0 equals 1.00, and NaN equals NaN."""
        pairs = zip(one, other, self._values(one), self._values(other), strict=True)
        return all(text == twin or value == same for text, twin, value, same in pairs)


def _encoded(packed: _Packed) -> str:
    return base64.urlsafe_b64encode(msgspec.msgpack.encode(packed)).rstrip(b"=").decode()


def _decoded(cursor: str) -> _Packed:
    packed = base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True)
    return msgspec.msgpack.decode(packed, type=_Packed)
