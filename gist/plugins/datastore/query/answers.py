"""Runs a query and writes its answer, in bounded memory whatever the size of the values."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import lru_cache, partial
from itertools import starmap
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import ApiError, Database, Statement, bounded, too_large
from gist.plugins.datastore.entries import Address, caller_may, in_namespace
from gist.plugins.datastore.query.model import Query
from gist.plugins.datastore.query.statements import Asked, Statements
from gist.plugins.datastore.tables import entries

Batches = Iterator[Sequence[Any]]

_BATCH_BYTES = 4 * 1024 * 1024
_BATCH_ROWS = 1000


class Queries:
    def __init__(self, database: Database, cached_shapes: int, wrap_unpaged: bool) -> None:
        self._limits = database.limits
        self._wrap_unpaged = wrap_unpaged
        self._statements = lru_cache(cached_shapes)(partial(Statements, database))
        largest = sa.select(sa.func.coalesce(sa.func.max(entries.c.size), 0))
        self._largest = Statement(largest.where(in_namespace(), caller_may("r")), database)

    def answer(self, address: Address, query: Query) -> bytes | Iterator[bytes]:
        """A page, or the chunks of an unpaged list. A refusal is raised before this returns."""
        chunks = self._chunks(address, query)
        next(chunks)
        if not query.paging:
            return chunks
        with closing(chunks):  # A stream that is left open keeps its connection.
            return bounded(chunks, self._limits)

    def _chunks(self, address: Address, query: Query) -> Generator[bytes, None, None]:
        """The first chunk is empty, and comes when the database has begun to answer."""
        batches = self._batches(address, query) if address.is_shown() else iter(())
        rows = next(batches, ())
        yield b""
        head, tail = self._envelope(query)
        entry = query.layout.template.format
        yield head + ",".join(starmap(entry, rows)).encode()
        for rows in batches:
            yield b"," + ",".join(starmap(entry, rows)).encode()
        yield tail

    def _envelope(self, query: Query) -> tuple[bytes, bytes]:
        if query.headless or not (query.paging or self._wrap_unpaged):
            return b"[", b"]"
        pager = b'"pager":%s,' % msgspec.json.encode(query.pager)
        return b'{%s"entries":[' % (pager if query.paging else b""), b"]}"

    def _batches(self, address: Address, query: Query) -> Batches:
        statements, layout = self._statements(query.shape), query.layout
        room = self._limits.response_size // query.page_size - len(layout.template)
        asked = Asked(address, query, room // max(layout.copies, 1))
        if query.shape.order.numeric and (row := statements.not_a_number.one(asked)):
            raise ApiError(400, f"A numeric order needs a number, which '{row[0]}' doesn't have.")
        if not query.paging:
            return self._stream(statements.everything, asked)
        # One fetch is quickest, but only safe while no value takes more than its share of a page.
        rows = statements.guarded_page.rows(asked)
        if all(row[0] for row in rows):
            return iter([rows])
        return self._stream(statements.page, asked)

    def _stream(self, statement: Statement, asked: Asked) -> Batches:
        layout = asked.query.layout
        row_bytes = len(layout.template) + layout.copies * self._largest.one(asked)[0]
        if row_bytes > self._limits.response_size:
            raise too_large(self._limits)
        return statement.stream(asked, min(max(_BATCH_BYTES // row_bytes, 1), _BATCH_ROWS))
