"""The databases that benchmarks run on, and the few things done to them directly."""

import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

import psycopg

Engine = Literal["SQLite", "PostgreSQL"]
ENGINES: tuple[Engine, ...] = ("SQLite", "PostgreSQL")


@dataclass(frozen=True)
class SQLite:
    path: Path
    engine: Engine = "SQLite"

    @property
    def url(self) -> str:
        return f"sqlite:///{self.path}"

    def exists(self) -> bool:
        return self.path.exists()

    def reset(self, like: "Database | None" = None) -> None:
        """Make it anew: empty, or as a copy of a database that nothing has open."""
        for suffix in ("", "-wal", "-shm"):
            Path(f"{self.path}{suffix}").unlink(missing_ok=True)
        if isinstance(like, SQLite):
            like.sql("PRAGMA wal_checkpoint(TRUNCATE)")
            shutil.copyfile(like.path, self.path)

    def sql(self, statement: str) -> Sequence[Any]:
        with closing(sqlite3.connect(self.path, isolation_level=None)) as connection:
            return connection.execute(statement).fetchall()

    def settle(self) -> None:
        self.sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def megabytes(self) -> float:
        self.settle()
        return self.path.stat().st_size / 1e6


@dataclass(frozen=True)
class PostgreSQL:
    server: str
    name: str
    engine: Engine = "PostgreSQL"

    @property
    def url(self) -> str:
        parts = urlsplit(self.server)
        return f"postgresql://{parts.netloc}/{self.name}?{parts.query}".removesuffix("?")

    def exists(self) -> bool:
        return (self.name,) in run_sql(self.server, "SELECT datname FROM pg_database")

    def reset(self, like: "Database | None" = None) -> None:
        """Make it anew: empty, or as a copy of a database that nothing has open."""
        template = f' TEMPLATE "{like.name}"' if isinstance(like, PostgreSQL) else ""
        run_sql(self.server, f'DROP DATABASE IF EXISTS "{self.name}" WITH (FORCE)')
        run_sql(self.server, f'CREATE DATABASE "{self.name}"{template}')

    def sql(self, statement: str) -> Sequence[Any]:
        return run_sql(self.url, statement)

    def settle(self) -> None:
        """Do now what autovacuum would otherwise do in the middle of a measurement."""
        self.sql("VACUUM ANALYZE")

    def megabytes(self) -> float:
        return float(self.sql("SELECT pg_database_size(current_database())")[0][0]) / 1e6


Database = SQLite | PostgreSQL


def run_sql(url: str, statement: str) -> Sequence[Any]:
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement.encode())
        return cursor.fetchall() if cursor.description else []
