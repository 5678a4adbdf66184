"""The tables of versions."""

import sqlite3
from contextlib import closing

from tests.support import Client
from tests.world import world


def test_sqlite_finds_them_sound(tmp_path):
    client = Client.start(str(tmp_path / "gist.sqlite"))
    client.load(world())
    with client.service.database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA integrity_check").scalars().all() == ["ok"]
    client.service.database.close()


def test_sqlite_pages_the_changes_of_units_without_sorting_an_import(tmp_path, monkeypatch):
    client = Client.start(str(tmp_path / "gist.sqlite"))
    client.load(world())
    database, seen = client.service.database, []
    # As ANALYZE leaves them after an import of 100,000 units.
    stats = {
        "history_log": "100238 4010 4010 1",
        "ix_history_log_by_depth": "100000 100000 100000 25000 1",
        "ix_history_log_by_object": "100238 1 1 1",
    }
    with database.transaction() as connection:
        connection.exec_driver_sql("ANALYZE")
        connection.exec_driver_sql(
            "UPDATE sqlite_stat1 SET stat = '100000' || substr(stat, instr(stat, ' '))"
            " WHERE tbl LIKE '%organisation_unit'"
        )
        for index, stat in stats.items():
            connection.exec_driver_sql(
                "UPDATE sqlite_stat1 SET stat = ? WHERE idx = ?", (stat, index)
            )
    fetch = database.fetch
    monkeypatch.setattr(database, "fetch", lambda *given, **_: seen.append(given) or fetch(*given))
    assert client.get("/api/organisationUnits/changes").json["changes"]
    sql, values = seen[-1]
    with closing(sqlite3.connect(tmp_path / "gist.sqlite")) as connection:
        plan = str(connection.execute(f"EXPLAIN QUERY PLAN {sql}", values).fetchall())
    database.close()
    assert "history_log USING COVERING INDEX ix_history_log_by_depth" in plan
