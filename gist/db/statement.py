"""Statements that are compiled once and run many times, with other values each time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.types import TypeEngine

from gist.db.nesting import flattened, overflows

if TYPE_CHECKING:
    from gist.db.database import Database
    from gist.db.reader import Parameters

Getter = Callable[[Any], Any]
SqlType = TypeEngine[Any] | type[TypeEngine[Any]]


@dataclass(frozen=True, eq=False)
class _Late:
    get: Getter


def late(get: Getter, type_: SqlType) -> sa.BindParameter[Any]:
    """A parameter whose value `get` takes from what the statement is run with."""
    return sa.bindparam(None, _Late(get), type_=type_)


def derive(value: Any, convert: Getter, type_: SqlType) -> sa.BindParameter[Any]:
    """A parameter that holds `convert(value)`, for a plain value or another parameter."""
    if isinstance(value, sa.BindParameter):
        value = value.value
    if isinstance(value, _Late):
        get = value.get
        return late(lambda source: convert(get(source)), type_)
    return sa.bindparam(None, convert(value), type_=type_)


class Statement:
    """A read. Rows come as the driver gives them, without SQLAlchemy's result conversion.

    With `replan`, PostgreSQL plans it anew for each set of values.
    """

    def __init__(self, select: sa.ClauseElement, database: Database, *, replan: bool = False):
        self._database = database
        self._replan = replan and database.dialect.driver == "psycopg"
        dialect = database.dialect
        compiled = select.compile(dialect=dialect)
        assert isinstance(compiled, SQLCompiler)
        state = compiled.construct_expanded_state(escape_names=False)
        self.sql = state.statement

        def getter(name: str) -> Getter:
            value = state.parameters[name]
            process: Any = state.processors.get(name)
            if name in compiled.binds:
                process = compiled.binds[name].type.dialect_impl(dialect).bind_processor(dialect)
            if not isinstance(value, _Late):
                constant = process(value) if process else value
                return lambda _: constant
            get = value.get
            return (lambda source: process(get(source))) if process else get

        names = list((state.positiontup or ()) if dialect.positional else state.parameters)
        if database.is_sqlite and overflows(self.sql):
            self.sql, names = flattened(self.sql, names)
        self._positional = dialect.positional
        self._names = [compiled.escaped_bind_names.get(name, name) for name in names]
        self._getters = [getter(name) for name in names]

    def parameters(self, source: Any = None) -> Parameters:
        values = [get(source) for get in self._getters]
        return values if self._positional else dict(zip(self._names, values, strict=True))

    def rows(self, source: Any = None) -> list[Any]:
        return self._database.fetch(self.sql, self.parameters(source), replan=self._replan)

    def one(self, source: Any = None) -> Any:
        """The first row, or None."""
        rows = self.rows(source)
        return rows[0] if rows else None

    def stream(self, source: Any = None, batch: int = 500) -> Iterator[Sequence[Any]]:
        """The rows in batches, in constant memory."""
        return self._database.stream(self.sql, self.parameters(source), batch)
