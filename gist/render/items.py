"""Shapes fetched rows into items.

The work goes column by column, and items are msgspec structs that leave out their None members,
so that the loops over a page's rows run in C.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import iadd
from typing import Any

import msgspec
import sqlalchemy as sa

from gist.db.dialects import MAX_ARGUMENTS
from gist.query.fields import LINKS
from gist.render.links import Links
from gist.schema.outputs import Output
from gist.sql.builder import Built, Cell

Column = Sequence[Any]
#: Makes one member of every item from the columns of the rows.
Maker = Callable[[Sequence[Column], Links], Column]

_NEEDS_ESCAPE = re.compile(r'["\\\x00-\x1f]')


def parse(fetched: bytes | str | None) -> Any:
    try:
        return msgspec.json.decode(fetched) if fetched else []
    except (UnicodeDecodeError, msgspec.DecodeError):
        # SQLite stores whatever bytes it was given as text, and a file may be in UTF-16.
        if not isinstance(fetched, bytes):
            raise
        return msgspec.json.decode(fetched.decode(json.detect_encoding(fetched), "replace"))


def parse_rows(batch: Sequence[Sequence[Any]]) -> Any:
    """Rows whose one column is JSON, parsed in a single call."""
    texts = [text for (text,) in batch]
    if texts and isinstance(texts[0], str):
        return parse(f"[{','.join(texts)}]")
    if texts and json.detect_encoding(texts[0]) != "utf-8":
        return list(map(parse, texts))
    return parse(b"[%b]" % b",".join(texts))


def columns_of(rows: Sequence[Sequence[Any]], width: int) -> list[Column]:
    # `zip` would make an iterator for each row, which sets off the garbage collector.
    values: list[Any] = reduce(iadd, rows, [])
    if width > MAX_ARGUMENTS:
        values = reduce(iadd, values, [])
    if width and len(values) != width * len(rows):
        raise ValueError(f"Each row must have {width} values.")
    return [values[index::width] for index in range(width)]


def shown(output: Output, values: Column, links: Links) -> Column:
    """The values of an output's column, as they appear in an answer."""
    if output.link:
        return links.column(output.link.name, values)
    if output.each:
        values = _lists(output, output.each, values, links)
    elif output.members is not None:
        values = _records(output, values, links)
    if render := output.render:
        return [None if value is None else render(value) for value in values]
    return values


def _lists(output: Output, each: Output, values: Column, links: Links) -> Column:
    elements = shown(each, [element for value in values if value for element in value], links)
    lists, start = [], 0
    for value in values:
        end = start + len(value or ())
        kept = [element for element in elements[start:end] if element is not None]
        lists.append(kept if kept or (output.complete and value is not None) else None)
        start = end
    return lists


def _records(output: Output, values: Column, links: Links) -> Column:
    members = output.members or {}
    rows = [value for value in values if value is not None]
    columns = zip(members.values(), columns_of(rows, len(members)), strict=True)
    cells = [shown(member, column, links) for member, column in columns]
    records = (
        {k: v for k, v in zip(members, row, strict=True) if v is not None or output.complete}
        for row in (zip(*cells, strict=True) if cells else [()] * len(rows))
    )
    return [None if value is None else next(records) for value in values]


def _constructor(names: Sequence[str]) -> Callable[..., Any]:
    if any(map(_NEEDS_ESCAPE.search, names)):  # which a struct's member can't have
        return lambda *row: {k: v for k, v in zip(names, row, strict=True) if v is not None}
    renamed = {f"m{index}": name for index, name in enumerate(names)}
    members = [(member, Any, None) for member in renamed]
    return msgspec.defstruct("Item", members, rename=renamed, omit_defaults=True, gc=False)


def _objects(members: dict[str, Maker], *, optional: bool) -> Maker:
    """An `optional` object is left out when none of its members is left."""
    construct = _constructor(list(members))

    def make(columns: Sequence[Column], links: Links) -> Column:
        cells = [member(columns, links) for member in members.values()]
        objects = list(map(construct, *cells))
        if optional and all(None in column for column in cells):
            nothing = construct(*[None] * len(cells))
            return [None if made == nothing else made for made in objects]
        return objects

    return make


def _cell(cell: Cell) -> Maker:
    return lambda columns, links: shown(cell.output, columns[cell.index], links)


def _members(cells: Sequence[Cell], depth: int) -> dict[str, Maker]:
    by_name: dict[str, list[Cell]] = {}
    for cell in cells:
        by_name.setdefault(cell.name[depth], []).append(cell)
    return {
        name: _cell(group[0])
        if len(group[0].name) == depth + 1
        else _objects(_members(group, depth + 1), optional=True)
        for name, group in by_name.items()
    }


def _link(type_name: str, index: int, collection: str | None) -> Maker:
    return lambda columns, links: links.column(type_name, columns[index], collection)


def _emptied(output: Output) -> Output:
    """The same without its SQL, which would keep the whole statement's tree alive."""
    members = output.members and {name: _emptied(each) for name, each in output.members.items()}
    each = output.each and _emptied(output.each)
    return replace(output, column=sa.null(), each=each, members=members)


class Shaper:
    """Turns the rows of one statement into items."""

    def __init__(self, built: Built, *, unwrap: bool) -> None:
        self._width = built.width
        self._cells = cells = [replace(cell, output=_emptied(cell.output)) for cell in built.cells]
        self._facets = {name: _emptied(output) for name, output in built.facets.items()}
        #: The output names, as a table's header.
        self.names = [".".join(cell.name) for cell in built.cells]
        members = _members(cells, 0)
        if built.links:
            endpoints = {k.name: _link(k.type, k.index, k.collection) for k in built.links}
            members[LINKS] = _objects(endpoints, optional=True)
        self._make: Maker | None = None
        if unwrap and len(cells) == 1 and not built.links:
            self._make = _cell(cells[0])
        elif members:
            self._make = _objects(members, optional=False)

    def columns(self, rows: Sequence[Sequence[Any]]) -> list[Column]:
        return columns_of(rows, self._width)

    def items(self, rows: Sequence[Sequence[Any]], links: Links) -> Sequence[Any]:
        """Values that msgspec can encode."""
        if self._make is None:
            return [{} for _ in rows]
        return self._make(self.columns(rows), links)

    def facets(self, fetched: Sequence[bytes | str], links: Links) -> dict[str, Any]:
        pairs = zip(self._facets.items(), fetched, strict=True)
        return {name: shown(output, [parse(text)], links)[0] for (name, output), text in pairs}

    def table(self, rows: Sequence[Sequence[Any]], links: Links) -> list[Column]:
        """The column for each of `names`."""
        columns = self.columns(rows)
        cells = [shown(cell.output, columns[cell.index], links) for cell in self._cells]
        return cells or [[None] * len(rows)]
