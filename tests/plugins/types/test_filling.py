"""An import that fills empty tables takes short cuts, and comes to the same as any other."""

import json
from contextlib import closing

import pytest
import sqlalchemy as sa

from gist import GistError
from gist.plugins.exchange import export_metadata, import_metadata
from gist.plugins.history import recording
from gist.plugins.types import ADMIN, Record, run_change, store_records
from gist.plugins.types.large import refreshing
from gist.plugins.types.writing.storage import keys
from tests.plugins.history.stories import listed, walked
from tests.world import named, refs, unit

IDS = [f"unit{number:07}" for number in range(130)]
UNITS = [
    unit(id_, f"Unit {at}", IDS[at // 4] if at else None, code=f"C{at}" if at % 3 else None)
    for at, id_ in enumerate(IDS)
]
GROUP = named("group000001", "Group", organisationUnits=refs(*IDS[::2]))


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    for module in (keys, recording):
        monkeypatch.setattr(module, "MANY", 100)
    monkeypatch.setattr(refreshing, "CHUNK", 100)


@pytest.fixture(scope="module")
def app(make_app):
    return make_app()


def indexes(app):
    sqlite = "SELECT name, sql FROM sqlite_master WHERE type = 'index'"
    postgresql = "SELECT indexname, indexdef FROM pg_indexes WHERE schemaname = 'public'"
    with app.service.database.read() as connection:
        sql = sqlite if app.service.database.is_sqlite else postgresql
        return dict(connection.exec_driver_sql(sql).all())


def test_indexes_outlast_a_refused_and_a_stored_import_whose_history_is_whole(app):
    before = indexes(app)
    waiting = named("group000002", "Early", organisationUnits=refs(*IDS[:2], "never000001"))
    import_metadata(app.service, {"organisationUnitGroups": [waiting]})
    cycle = [unit("cycle000001", "A", "cycle000002"), unit("cycle000002", "B", "cycle000001")]
    with pytest.raises(GistError, match="cycle"):
        import_metadata(app.service, {"organisationUnits": UNITS + cycle})
    assert indexes(app) == before

    import_metadata(app.service, {"organisationUnitGroups": [GROUP], "organisationUnits": UNITS})
    assert indexes(app) == before
    exported = json.loads(b"".join(export_metadata(app.service)))["organisationUnits"]
    assert [each.get("code") for each in exported] == [each["code"] for each in UNITS]
    page = app.get("/api/organisationUnits?fields=id,children::size&order=displayName:iasc").json
    assert page["pager"]["total"] == len(IDS)
    assert page["organisationUnits"][:3] == [
        {"id": IDS[at], "children": size} for at, size in ((0, 3), (1, 4), (10, 4))
    ]
    sizes = app.items("organisationUnitGroups", "fields=id,organisationUnits::size&order=id")
    assert [each["organisationUnits"] for each in sizes] == [65, 2]
    changes = walked(app, "organisationUnits/changes")
    assert [(each["id"], each["change"]) for each in changes] == [(id_, "created") for id_ in IDS]
    (entry,) = listed(app, f"organisationUnitGroups/{GROUP['id']}/history")
    assert entry["properties"]["organisationUnits"]["added"] == IDS[::2]


def test_a_table_is_filled_while_its_caller_is_still_reading(app):
    before = indexes(app)
    records = [Record("constants", named(id_, id_, value=1)) for id_ in IDS]

    def work(change):
        with closing(change.connection.execute(sa.text("SELECT uid FROM dhis2_category_option"))):
            return store_records(change, records)

    report = run_change(app.service, work, caller=ADMIN, source="test")
    assert report.counts["constants"].created == len(IDS)
    assert indexes(app) == before


@pytest.mark.parametrize("backend", ["sqlite"], scope="module")
def test_a_trigger_keeps_its_own_conflict_rule(app):
    """The statements of fifty rows and those of one both fire it."""
    with app.service.database.transaction() as connection:
        connection.exec_driver_sql("CREATE TABLE dirty (name TEXT PRIMARY KEY)")
        connection.exec_driver_sql(
            """CREATE TRIGGER mark AFTER INSERT ON dhis2_indicator_type
               BEGIN INSERT OR IGNORE INTO dirty VALUES ('indicatorTypes'); END"""
        )
    types = [named(id_, id_, factor=1) for id_ in IDS]
    report = import_metadata(app.service, {"indicatorTypes": types})
    assert report.counts["indicatorTypes"].created == len(IDS)
