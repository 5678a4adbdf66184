"""Reading and writing many rows at once, the fastest way that each database has."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from typing import Any, TypeVar

import sqlalchemy as sa

from gist import Service, value_list

T = TypeVar("T")
RowValues = dict[str, Any]

CHUNK = 5000
#: For more rows than this, PostgreSQL is faster to update from a temporary table.
FEW = 50
SQLITE_CACHE_KB = 48_000
# A table's statistics know nothing of rows that this transaction added, so PostgreSQL would scan
# a large table for every batch as if it were still empty.
SCANS = ("enable_seqscan", "enable_hashjoin", "enable_mergejoin")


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
        # Most columns are empty throughout, and sqlite3 is slow to bind None.
        columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        insert(connection, table, columns, map(itemgetter(*columns), rows))


def insert(
    connection: sa.Connection, table: sa.Table, columns: list[str], rows: Iterable[Sequence[Any]]
) -> None:
    into = f"{table.name} ({_names(columns)})"
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(columns))
        for chunk in chunks(_for_sqlite(table, columns, rows)):
            connection.exec_driver_sql(f"INSERT INTO {into} VALUES ({marks})", chunk)
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {into} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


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
        bound = _for_sqlite(table, columns, values) if is_sqlite else values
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


def analyze(service: Service) -> None:
    """Fresh statistics and, on PostgreSQL, the visibility map that index-only scans need."""
    database = service.database
    if database.is_sqlite:
        with database.transaction() as connection:
            connection.exec_driver_sql("ANALYZE")
        return
    # Subscribers write to tables of their own, so all that the service has are due.
    names = [name for tables in service.tables.values() for name in tables.metadata.tables]
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql(f"VACUUM (ANALYZE, SKIP_LOCKED) {_names(names)}")


def _names(columns: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)


def _for_sqlite(
    table: sa.Table, columns: list[str], rows: Iterable[Sequence[Any]]
) -> Iterator[tuple[Any, ...]]:
    """Dates in the form that SQLAlchemy stores, without the cost of going through it."""
    dates = [at for at, name in enumerate(columns) if isinstance(table.c[name].type, sa.DateTime)]
    if not dates:
        yield from map(tuple, rows)
        return
    for row in rows:
        values = list(row)
        for at in dates:
            if values[at] is not None:
                values[at] = values[at].isoformat(" ", "microseconds")
        yield tuple(values)
