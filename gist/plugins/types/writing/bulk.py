"""Reading and writing many rows at once, the fastest way that each database has."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from operator import itemgetter
from typing import Any, TypeVar

import sqlalchemy as sa

from gist import Service, value_list

T = TypeVar("T")
RowValues = dict[str, Any]

CHUNK = 5000
#: For more rows than this, PostgreSQL is faster to update from a temporary table.
FEW = 50
#: From this many rows on, it pays to make the indexes of a new table afterwards.
MANY = 5000
SQLITE_CACHE_KB = 48_000
#: SQLite takes this many rows in one statement at a third of the cost of a statement for each.
ROWS_AT_ONCE = 50
#: SQLite stores NaN as NULL, and sqlite3 binds a float ten times faster than it does None.
NULL = math.nan
# A table's statistics know nothing of rows that this transaction added, so PostgreSQL would scan
# a large table for every batch as if it were still empty.
SCANS = ("enable_seqscan", "enable_hashjoin", "enable_mergejoin")
#: The name, first column and definition of each index of a table that enforces nothing.
_SQLITE_INDEXES = """
    SELECT i.name, c.name, m.sql
    FROM pragma_index_list(?) i, pragma_index_info(i.name) c, sqlite_master m
    WHERE NOT i."unique" AND c.seqno = 0 AND m.name = i.name ORDER BY m.rowid
"""
#: The triggers that someone else has put on a table. Those of the search meet no conflicts.
_SQLITE_TRIGGERS = """
    SELECT name FROM sqlite_master
    WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE AND name NOT GLOB 'search_*'
"""


def chunks(items: Iterable[T], size: int = CHUNK) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def among(column: sa.ColumnElement[Any], values: Collection[Any]) -> sa.ColumnElement[bool]:
    type_ = sa.BigInteger if isinstance(column.type, sa.Integer) else sa.Text
    return column.in_(value_list(list(values), type_))


def select_rows(connection: sa.Connection, select: sa.Select[*tuple[Any, ...]]) -> list[RowValues]:
    result = connection.execute(select)
    names = list(map(str, result.keys()))
    return [dict(zip(names, row, strict=True)) for row in result.all()]


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[RowValues]) -> None:
    """Every row must have the keys of the first."""
    if rows:
        # Most columns are empty throughout.
        columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        insert(connection, table, columns, map(itemgetter(*columns), rows))


def insert(
    connection: sa.Connection, table: sa.Table, columns: list[str], rows: Iterable[Sequence[Any]]
) -> None:
    into = f"{table.name} ({_names(columns)})"
    if connection.dialect.name == "sqlite":
        for chunk in chunks(rows):
            verb = _insert_verb(connection, table) if len(chunk) >= ROWS_AT_ONCE else "INSERT"
            values = _for_sqlite(table, columns, chunk)
            for sql, groups in inserts(f"{verb} INTO {into}", len(columns), values):
                connection.exec_driver_sql(sql, groups)
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {into} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _insert_verb(connection: sa.Connection, table: sa.Table) -> str:
    """A failure undoes the whole write, so OR FAIL can spare each statement a journal of its own.

    But it would also replace a trigger's own conflict rule, such as OR IGNORE.
    """
    has_triggers = connection.exec_driver_sql(_SQLITE_TRIGGERS, (table.name,)).first()
    return "INSERT" if has_triggers else "INSERT OR FAIL"


def inserts(head: str, width: int, values: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    """For SQLite's `executemany`. `head` is the statement up to VALUES, and `values` are those of
    one row after the other."""
    values = [NULL if value is None else value for value in values]
    marks, start = f"({', '.join('?' * width)})", 0
    for rows in (ROWS_AT_ONCE, 1):
        end = len(values) - len(values) % (rows * width)
        if groups := _split(values[start:end], rows * width):
            yield f"{head} VALUES {', '.join([marks] * rows)}", groups
        start = end


def update_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[RowValues]) -> None:
    """Sets the columns of the first row, in each row that has its primary key."""
    if not rows:
        return
    keys = table.primary_key.columns.keys()
    changed = [name for name in rows[0] if name not in keys]
    columns = changed + keys
    values = map(itemgetter(*columns), rows)
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite or len(rows) <= FEW:
        pairs = [f'"{name}" = {"?" if is_sqlite else "%s"}' for name in columns]
        assignments, own = ", ".join(pairs[: len(changed)]), " AND ".join(pairs[len(changed) :])
        bound = _split(_for_sqlite(table, columns, values), len(columns)) if is_sqlite else values
        connection.exec_driver_sql(f"UPDATE {table.name} SET {assignments} WHERE {own}", [*bound])
        return
    copied = sa.Table("changed_rows", sa.MetaData())
    template = f"SELECT {_names(columns)} FROM {table.name} WITH NO DATA"
    connection.exec_driver_sql(f"CREATE TEMPORARY TABLE {copied.name} AS {template}")
    insert(connection, copied, columns, values)
    assignments = ", ".join(f'"{name}" = c."{name}"' for name in changed)
    joined = f"FROM {copied.name} c WHERE " + " AND ".join(f't."{k}" = c."{k}"' for k in keys)
    connection.exec_driver_sql(f"UPDATE {table.name} t SET {assignments} {joined}")
    connection.exec_driver_sql(f"DROP TABLE {copied.name}")


@contextmanager
def tuned_for_bulk(connection: sa.Connection) -> Iterator[None]:
    run = connection.exec_driver_sql
    if connection.dialect.name == "sqlite":
        usual = run("PRAGMA cache_size").scalar()
        run(f"PRAGMA cache_size = -{SQLITE_CACHE_KB}")
        try:
            yield
        finally:
            run(f"PRAGMA cache_size = {usual}")
    else:
        run("; ".join(f"SET LOCAL {name} = off" for name in SCANS))
        yield
        # With key checks pending, subscribers to the change could not alter or index a table.
        run("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")
        run("; ".join(f"SET LOCAL {name} TO DEFAULT" for name in SCANS))


@contextmanager
def indexed_afterwards(
    connection: sa.Connection, table: sa.Table, needed: Collection[str] = ()
) -> Iterator[None]:
    """For filling a table: its indexes are made after the block, but for those that start with
    a `needed` column. Sorting once takes half the time of putting each entry in its place.

    If the block raises, it is the rollback that brings them back.
    Only SQLite does so. On PostgreSQL, dropping an index would lock the table against readers.
    """
    run, dropped = connection.exec_driver_sql, []
    if connection.dialect.name == "sqlite":
        for name, first, sql in run(_SQLITE_INDEXES, (table.name,)).all():
            if first not in needed and _drop_index(connection, name):
                dropped.append(sql)
    yield
    if dropped:
        # The sorter takes as much memory again as the cache may have.
        usual = run("PRAGMA cache_size").scalar()
        run(f"PRAGMA cache_size = -{SQLITE_CACHE_KB // 2}")
        for sql in dropped:
            run(sql)
        run(f"PRAGMA cache_size = {usual}")


def _drop_index(connection: sa.Connection, name: str) -> bool:
    """SQLite drops none while the caller is still reading a result on the same connection."""
    try:
        connection.exec_driver_sql(
            f"DROP INDEX {connection.dialect.identifier_preparer.quote(name)}"
        )
    except sa.exc.OperationalError as error:
        if getattr(error.orig, "sqlite_errorname", None) != "SQLITE_LOCKED":
            raise
        return False
    return True


def analyze(service: Service) -> None:
    """Fresh statistics and, on PostgreSQL, the visibility map that index-only scans need."""
    database = service.database
    if database.is_sqlite:
        with database.transaction() as connection:
            connection.exec_driver_sql("ANALYZE")
        return
    # Subscribers write to tables of their own, so all that the service has are due.
    sets = service.tables.values()
    names = [name for tables in sets for name in (*tables.metadata.tables, *tables.automatic_names)]
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql(f"VACUUM (ANALYZE, SKIP_LOCKED) {_names(names)}")


def _names(columns: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)


def _split(values: list[Any], width: int) -> list[tuple[Any, ...]]:
    return [tuple(values[at : at + width]) for at in range(0, len(values), width)]


def _for_sqlite(table: sa.Table, columns: list[str], rows: Iterable[Sequence[Any]]) -> list[Any]:
    """The values of all rows as SQLAlchemy stores them, without the cost of going through it."""
    values = list(chain.from_iterable(rows))
    for at, name in enumerate(columns):
        own = slice(at, None, len(columns))
        if isinstance(table.c[name].type, sa.DateTime):
            values[own] = [date and date.isoformat(" ", "microseconds") for date in values[own]]
        elif isinstance(table.c[name].type, sa.Boolean):
            values[own] = [None if flag is None else int(flag) for flag in values[own]]
    return values
