"""Runs a query and writes its answer, in bounded memory whatever the size of the values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, starmap
from typing import Any

import sqlalchemy as sa

from gist import ApiError, Database, Statement, too_large
from gist.plugins.datastore.entries import Address, caller_may, in_namespace
from gist.plugins.datastore.query.model import Query
from gist.plugins.datastore.query.statements import Asked, Statements
from gist.plugins.datastore.tables import entries

Batches = Iterable[Sequence[Any]]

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
        batches = self._batches(address, query) if address.is_shown() else ()
        chunks = self._chunks(query, batches)
        return self._collected(chunks) if query.paging else chunks

    def _batches(self, address: Address, query: Query) -> Batches:
        statements = self._statements(query.shape)
        layout = query.layout
        room = self._limits.response_size // query.page_size - len(layout.template)
        asked = Asked(address, query, room // max(layout.copies, 1))
        if query.shape.order.numeric and (row := statements.not_a_number.one(asked)):
            raise ApiError(
                400, f"A numeric order needs numbers, but '{row[0]}' has something else."
            )
        if not query.paging:
            return self._stream(statements.everything, asked)
        rows = statements.guarded_page.rows(asked)
        if all(row[0] for row in rows):
            return [rows] if rows else ()
        return self._stream(statements.page, asked)

    def _stream(self, statement: Statement, asked: Asked) -> Batches:
        layout = asked.query.layout
        row_bytes = len(layout.template) + layout.copies * self._largest.one(asked)[0]
        if row_bytes > self._limits.response_size:
            raise too_large(self._limits)
        batches = statement.stream(asked, min(max(_BATCH_BYTES // row_bytes, 1), _BATCH_ROWS))
        first = next(batches, None)
        return chain([first], batches) if first else ()

    def _chunks(self, query: Query, batches: Batches) -> Iterator[bytes]:
        head, tail = b"[", b"]"
        if not query.headless and (query.paging or self._wrap_unpaged):
            pager = b'"pager":{"page":%d,"pageSize":%d},' % (query.page, query.page_size)
            head, tail = b'{%s"entries":[' % (pager if query.paging else b""), b"]}"
        yield head
        separator = b""
        for rows in batches:
            yield separator + ",".join(starmap(query.layout.template.format, rows)).encode()
            separator = b","
        yield tail

    def _collected(self, chunks: Iterable[bytes]) -> bytes:
        body = bytearray()
        for chunk in chunks:
            body += chunk
            if len(body) > self._limits.response_size:
                raise too_large(self._limits)
        return bytes(body)
