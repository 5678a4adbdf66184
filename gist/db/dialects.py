"""Everything that SQLite and PostgreSQL spell differently."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import msgspec
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql as pg
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql import operators
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.elements import OperatorExpression
from sqlalchemy.sql.functions import FunctionElement
from sqlalchemy.types import TypeDecorator, TypeEngine, UserDefinedType

from gist.db.long_patterns import shortened, spelt_if_long
from gist.db.patterns import Pattern
from gist.db.statement import SqlType, derive

Expression = sa.ColumnElement[Any]

#: PostgreSQL passes at most 100 arguments to a function, SQLite 127.
MAX_ARGUMENTS = 100


class Text(TypeDecorator[str]):
    """A text column that compares by code point on both databases."""

    impl = sa.Text
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.Text(collation="C" if dialect.name == "postgresql" else None)

    def coerce_compared_value(self, op: Any, value: Any) -> Any:
        return sa.Text()


class JsonText(TypeDecorator[str]):
    """A column of compact, valid JSON, kept as text so that it comes back exactly as written."""

    impl = sa.Text
    cache_ok = True


class Loose(TypeDecorator[Any]):
    """A SQLite column that is meant for one type, but that others may have put anything in."""

    impl = sa.types.NullType
    cache_ok = True

    def __init__(self, meant: SqlType) -> None:
        self.meant = self.impl = sa.types.to_instance(meant)  # type: ignore[assignment]


class Nested(UserDefinedType[Any]):
    """The type of a JSON value that is built in SQL, and so is embedded rather than quoted."""

    cache_ok = True


class _ByDialect(FunctionElement[Any]):
    inherit_cache = True
    name = "by_dialect"

    def self_group(self, against: Any = None) -> Any:
        # Left alone, SQLAlchemy writes a condition as `(...) = 1`, which no index can serve.
        return self

    def _negate(self) -> Any:
        return sa.UnaryExpression(sa.Grouping(self), operator=operators.inv, type_=self.type)


@compiles(_ByDialect)
def _compile_choice(element: _ByDialect, compiler: SQLCompiler, **options: Any) -> str:
    choice = element.clauses.clauses[0 if compiler.dialect.name == "sqlite" else 1]
    options.pop("within_columns_clause", None)
    sql = compiler.process(choice, **options)
    bare = isinstance(choice, sa.ColumnClause | FunctionElement | sa.ScalarSelect | sa.Grouping)
    return sql if bare else f"({sql})"


def by_dialect(sqlite: Any, postgresql: Any, type_: SqlType | None = None) -> Expression:
    """One expression or the other, by the database that the statement is compiled for."""
    choice = _ByDialect(sqlite, postgresql)
    choice.type = sa.types.to_instance(type_ or choice.clauses.clauses[0].type)
    return choice


def constant(text: str) -> Expression:
    """Text that is part of a statement's shape, written out so that the planner sees it."""
    return sa.bindparam(None, text, type_=sa.Text, literal_execute=True)


def by_code_point(column: Expression) -> Expression:
    """Make text compare and sort by code point, whatever collation its column has."""
    if isinstance(column.type, Text) or not isinstance(column.type, sa.String):
        return column
    return by_dialect(column.collate("BINARY"), column.collate("C"), column.type)


def probe(select: sa.Select[Any]) -> Expression:
    """Whether a correlated select finds a row, looked up for each outer row that is reached.

    PostgreSQL may answer an EXISTS by hashing the whole inner table first, though a page needs
    only a few of its rows.
    """
    return select.limit(sa.literal_column("1")).scalar_subquery().is_not(None)


def rarely(condition: Expression) -> Expression:
    """A condition on the rows that a join starts from, of which only a few will be reached.

    Where SQLite expects many, it first reads the whole of the other table for a Bloom filter.
    """
    return by_dialect(
        sa.func.likelihood(condition, sa.literal_column("0.001")), condition, sa.Boolean
    )


def as_text(column: Expression) -> Expression:
    return sa.cast(column, sa.Text)


def folded(column: Expression) -> Expression:
    """Text in lower case, for sorting. SQLite calls back into Python only beyond ASCII."""
    ascii_only = sa.func.length(column) == sa.func.length(sa.cast(column, sa.LargeBinary))
    sqlite = sa.case((ascii_only, sa.func.lower(column)), else_=sa.func.gist_fold(column))
    return by_dialect(sqlite, sa.func.lower(column.collate("default")).collate("C"), Text)


def matches(column: Expression, value: Any, pattern: Callable[[Any], Pattern] | None = None) -> Any:
    """Whether text fits a Pattern: `value` itself, or the one that `pattern` makes of it."""

    def spelt(spell: Callable[[Pattern], str | None]) -> Expression:
        return derive(value, lambda given: spell(pattern(given) if pattern else given), sa.Text)

    def wildcards(spell: Callable[[Pattern], str]) -> Expression:
        # SQLite compiles a statement again for each pattern that it can see, to try an index.
        bound = spelt(lambda whole: spell(shortened(whole)))
        is_computed = isinstance(column, OperatorExpression | sa.Case | sa.Function)
        return sa.cast(bound, sa.Text) if is_computed else bound

    # GLOB is exact but slow on classes of letters, so LIKE throws out most rows first.
    like = column.like(wildcards(Pattern.like))
    glob = column.op("GLOB", is_comparison=True)(wildcards(Pattern.glob))
    long = spelt(spelt_if_long)
    rest = sa.case((long.is_(None), sa.true()), else_=sa.func.gist_fits(as_text(column), long))
    sqlite = sa.and_(like, glob, rest)
    regex = by_code_point(column).op("~", is_comparison=True)(spelt(Pattern.regex))
    return by_dialect(sqlite, regex, sa.Boolean)


class _List(TypeDecorator[Sequence[Any]]):
    """A list as one parameter: an array, or on SQLite its JSON."""

    impl = sa.Text
    cache_ok = True

    def __init__(self, element: TypeEngine[Any]) -> None:
        super().__init__()
        self.element = element

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.Text() if dialect.name == "sqlite" else pg.ARRAY(self.element)

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> Any:
        if dialect.name != "sqlite":
            return list(value)
        process = self.element.dialect_impl(dialect).bind_processor(dialect)
        return msgspec.json.encode([process(v) for v in value] if process else value).decode()


def value_list(values: Any, type_: SqlType = sa.Text) -> Any:
    """The right side of `column.in_()`: a list of any length, bound as one parameter."""
    element = sa.types.to_instance(type_)
    bound = derive(values, list, _List(element))
    each = _ByDialect(sa.func.json_each(bound), sa.func.unnest(sa.cast(bound, pg.ARRAY(element))))
    # SQLite calls the column `value`, and PostgreSQL calls it what the table is called.
    select = sa.select(sa.literal_column("value", element))
    return select.select_from(each.table_valued(name="value")).correlate(None)


def _embedded(column: Expression) -> Expression:
    """SQLite forgets that a value is JSON once it has passed through a subquery."""
    if isinstance(column.type, Nested) and not isinstance(column, _ByDialect):
        return sa.func.json(column)
    if isinstance(column.type, Loose):
        # JSON has neither bytes nor infinity.
        infinities = [sa.literal_column(text, sa.Double) for text in ("9e999", "-9e999")]
        # Left alone it keeps 15 digits of a fraction, with which a key would not find its row.
        exact = sa.func.json(sa.func.quote(column))
        return _spelt(column, sa.case((column.in_(infinities), as_text(column)), else_=exact))
    return column


def _spelt(column: Expression, real: Expression) -> Expression:
    """A SQLite value with bytes as text, and `real` in place of a fraction."""
    digits = sa.func.printf(constant("\\x%s"), sa.func.lower(sa.func.hex(column)))
    forms = ((constant("real"), real), (constant("blob"), digits))
    return sa.case(*forms, value=sa.func.typeof(column), else_=column)


def json_row(columns: Sequence[Expression]) -> Expression:
    """An array of the columns' values; beyond MAX_ARGUMENTS, an array of such arrays."""
    if len(columns) > MAX_ARGUMENTS:
        starts = range(0, len(columns), MAX_ARGUMENTS)
        columns = [json_row(columns[start : start + MAX_ARGUMENTS]) for start in starts]
    sqlite = sa.func.json_array(*map(_embedded, columns))
    return by_dialect(sqlite, sa.func.json_build_array(*columns), Nested)


def json_list(column: Expression, *, complete: bool = False) -> Expression:
    """The aggregate: an array of each row's value, in the order that the rows arrive.

    For no rows PostgreSQL gives NULL, unless the list is to be `complete`.
    """
    postgresql: Expression = sa.func.json_agg(column)
    if complete:
        postgresql = sa.func.coalesce(postgresql, sa.func.json_build_array())
    return by_dialect(sa.func.json_group_array(_embedded(column)), postgresql, Nested)


def json_bytes(column: Expression, limit: int | None = None) -> Expression:
    """A built JSON value as the driver best fetches it; past the limit, empty text.

    SQLite needs no check here, since its connections have the limit set.
    """
    text = as_text(column)
    if limit is not None:
        too_long = sa.func.octet_length(text) > sa.literal_column(str(limit))
        text = sa.case((too_long, ""), else_=text)
    return by_dialect(sa.cast(column, sa.LargeBinary), text)


def json_length(column: Expression) -> Expression:
    sqlite = sa.func.json_array_length(column)
    return by_dialect(sqlite, sa.func.json_array_length(sa.cast(column, pg.JSON)), sa.Integer)


def json_member(column: Expression, name: str) -> Expression:
    """The JSON text of one member of a JsonText object."""
    # Joining it to nothing makes SQLite forget that it is JSON, which it would embed unquoted.
    sqlite = column.op("->")(f'$."{name}"').op("||")("")
    return by_dialect(sqlite, as_text(sa.cast(column, pg.JSON).op("->")(constant(name))), JsonText)


def exact_number(column: Expression) -> Expression:
    """A fraction as text: SQLite's JSON keeps only 15 digits, and a JSON parser only a double."""
    if isinstance(column.type, Loose):
        sqlite = _spelt(column, sa.func.quote(column))
    else:
        real = sa.func.typeof(column) == constant("real")
        sqlite = sa.case((real, sa.func.quote(column)), else_=column)
    return by_dialect(sqlite, as_text(column), sa.Text)
