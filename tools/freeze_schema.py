"""Write the first alembic revision of a plugin's tables from their metadata.

    python tools/freeze_schema.py NAME...

The revision holds plain DDL for each database, so that it stays as it is when the models change.
Use it only for tables that no release has had; after that, a change is a revision of its own.
"""

from __future__ import annotations

import sys
from typing import Any

import sqlalchemy as sa

from gist.app import configure
from gist.db.migrations import Tables

REVISION = '''"""The first schema."""

from gist import run_ddl

revision = "0001"
down_revision = None


def upgrade() -> None:
    run_ddl(__file__)
'''


def ddl(tables: Tables, dialect: str) -> str:
    creates: list[str] = []
    later: list[str] = []

    def collect(statement: Any, *_: Any, **__: Any) -> None:
        lines = str(statement.compile(dialect=engine.dialect)).strip().splitlines()
        text = " ".join(line.strip() for line in lines).replace("( ", "(").replace(" )", ")")
        (creates if text.startswith("CREATE TABLE") else later).append(text + ";\n")

    engine = sa.create_mock_engine(f"{dialect}://", collect)
    tables.metadata.create_all(engine, checkfirst=False)
    return "".join(creates + sorted(later))


def freeze(names: list[str]) -> None:
    config = configure({})
    config.commit()
    for name in names:
        tables = config.registry.gist.tables[name]
        tables.revisions.mkdir(exist_ok=True)
        (tables.revisions / "0001_first.py").write_text(REVISION)
        for dialect in ("sqlite", "postgresql"):
            (tables.revisions / f"0001_first.{dialect}.sql").write_text(ddl(tables, dialect))


if __name__ == "__main__":
    freeze(sys.argv[1:])
