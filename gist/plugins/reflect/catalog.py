"""What the databases' catalogs say that SQLAlchemy's inspector doesn't."""

from __future__ import annotations

from typing import Any, NamedTuple

import sqlalchemy as sa

_SQLITE_TABLES = """
    SELECT name, type = 'table' AND NOT wr, false,
           CASE type WHEN 'shadow' THEN 'it is the storage of a virtual table' END
    FROM pragma_table_list WHERE schema = :schema AND name NOT LIKE 'sqlite!_%' ESCAPE '!'"""
_POSTGRESQL_TABLES = """
    SELECT relname, relkind IN ('r', 'p', 'm') AND has_table_privilege(pg_class.oid, 'SELECT'),
           relhassubclass AND relkind <> 'p',
           CASE WHEN relispartition THEN 'it is a partition, and served with its table' END
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE nspname = :schema AND relkind IN ('r', 'p', 'm', 'v', 'f')"""
_THE_TABLE = """(
    SELECT pg_class.oid FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE nspname = :schema AND relname = :name)"""
_CLOSED_COLUMNS = f"""
    SELECT attname FROM pg_attribute
    WHERE attrelid = {_THE_TABLE} AND attnum > 0 AND NOT attisdropped
      AND NOT has_column_privilege(attrelid, attnum, 'SELECT')"""
# A foreign key to a partitioned table has a child for each partition, which says nothing more.
_POSTGRESQL_FOREIGN_KEYS = f"""
    SELECT array_agg(held.attname::text ORDER BY place), nspname, relname,
           array_agg(target.attname::text ORDER BY place)
    FROM pg_constraint
    CROSS JOIN unnest(conkey, confkey) WITH ORDINALITY AS pair(near, far, place)
    JOIN pg_attribute held ON held.attrelid = conrelid AND held.attnum = near
    JOIN pg_attribute target ON target.attrelid = confrelid AND target.attnum = far
    JOIN pg_class ON pg_class.oid = confrelid
    JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE contype = 'f' AND conparentid = 0 AND conrelid = {_THE_TABLE}
    GROUP BY conname, nspname, relname ORDER BY conname"""
# The last row about a column counts: the primary key's, else that of the narrowest index.
_SQLITE_COLLATIONS = """
    SELECT part.name, upper(part.coll)
    FROM pragma_index_list(:name) AS list, pragma_index_xinfo(list.name) AS part
    WHERE list."unique" AND NOT list.partial AND part.key
    ORDER BY list.origin = 'pk', (SELECT -count(*) FROM pragma_index_info(list.name))"""
_SQLITE_KEY_INDEX = "SELECT 1 FROM pragma_index_list(:name) WHERE origin = 'pk'"


class Listed(NamedTuple):
    name: str
    #: Whether the hidden column that locates a row can be read.
    has_address: bool
    #: Whether other tables inherit from it. Its keys then don't hold for all the rows it shows.
    has_heirs: bool
    #: A reason not to serve it.
    objection: str | None


class Constraint(NamedTuple):
    columns: list[str]
    schema: str | None
    table: str
    remote: list[str]


class Catalog:
    """Of one schema."""

    def __init__(self, inspector: sa.Inspector, connection: sa.Connection, schema: str) -> None:
        self.inspector = inspector
        self.schema = schema
        self._connection = connection
        self._is_sqlite = connection.dialect.name == "sqlite"

    def tables(self) -> list[Listed]:
        rows = self._ask(_SQLITE_TABLES if self._is_sqlite else _POSTGRESQL_TABLES)
        return sorted(Listed(*row) for row in rows)

    def closed_columns(self, table: str) -> set[str]:
        """Those that this database user has no grant for."""
        return set() if self._is_sqlite else {name for (name,) in self._ask(_CLOSED_COLUMNS, table)}

    def foreign_keys(self, table: str) -> list[Constraint]:
        if not self._is_sqlite:
            return [Constraint(*row) for row in self._ask(_POSTGRESQL_FOREIGN_KEYS, table)]
        return [
            Constraint(
                key["constrained_columns"], None, key["referred_table"], key["referred_columns"]
            )
            for key in self.inspector.get_foreign_keys(table)
        ]

    def key_collations(self, table: str) -> dict[str, str]:
        """In SQLite, the columns of keys that ignore case or trailing blanks."""
        found = (
            {row[0]: row[1] for row in self._ask(_SQLITE_COLLATIONS, table)}
            if self._is_sqlite
            else {}
        )
        return {column: name for column, name in found.items() if name in ("NOCASE", "RTRIM")}

    def is_keyed_by_rowid(self, table: str) -> bool:
        """Whether the primary key is SQLite's `INTEGER PRIMARY KEY`, which is never NULL."""
        return self._is_sqlite and not self._ask(_SQLITE_KEY_INDEX, table)

    def _ask(self, sql: str, table: str = "") -> list[sa.Row[*tuple[Any, ...]]]:
        return list(self._connection.execute(sa.text(sql), {"schema": self.schema, "name": table}))
