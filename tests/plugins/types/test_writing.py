"""The write path, as other plugins call it."""

import sqlite3
from pathlib import Path

import pytest
import sqlalchemy as sa
from click.testing import CliRunner
from zope.interface import implementedBy

import gist
from gist import ApiError, Caller
from gist.plugins.accounts.commands import token, user
from gist.plugins.exchange import export_metadata, import_metadata
from gist.plugins.exchange.commands import export
from gist.plugins.types import (
    ADMIN,
    ChangeWritten,
    NotStored,
    Place,
    Record,
    run_change,
    store_records,
)
from tests.plugins.exchange.helpers import named, shown, uid, unit
from tests.plugins.history.stories import load


@pytest.fixture(scope="module")
def app(make_app):
    client = make_app()
    units = [unit("a"), unit("b", "a"), unit("c", "b", code="C")]
    client.load({"organisationUnits": units, "constants": [named("k", value=1)]})
    return client


def edit(app, type_name, name, caller=ADMIN, /, **data):
    def work(change):
        return store_records(change, [Record(type_name, {"id": uid(name), **data}, partial=True)])

    return run_change(app.service, work, caller=caller, source="test")


def test_a_rename_is_a_revision_of_few_statements_and_opens_no_database(app, monkeypatch):
    edit(app, "organisationUnits", "c", name="First")
    statements, engine = [], app.service.database.engine

    def note(_connection, _cursor, statement, *_):
        statements.append(statement)

    sa.event.listen(engine, "before_cursor_execute", note)
    with monkeypatch.context() as patch:
        patch.delattr(sqlite3, "connect")
        edit(app, "organisationUnits", "c", name="Second")
    sa.event.remove(engine, "before_cursor_execute", note)
    assert 5 < len(statements) <= 18
    assert shown(app, "organisationUnits", "c", "code,level") == {"code": "C", "level": 3}
    steps = app.get(f"/api/organisationUnits/{uid('c')}/history").json["history"]
    assert {"before": "First", "after": "Second"} in [s["properties"]["name"] for s in steps]


def test_records_can_be_stored_again_as_a_change_that_runs_again_does(app):
    records = [Record("constants", named("twice", value=1))]
    for outcome in ("created", "unchanged"):
        report = run_change(
            app.service, lambda change: store_records(change, records), caller=ADMIN, source="test"
        )
        assert getattr(report.counts["constants"], outcome) == 1


def test_a_refused_object_undoes_the_change(app):
    with pytest.raises(NotStored) as raised:
        edit(app, "organisationUnits", "a", name="Lost", parent=uid("c"))
    assert "cycle" in raised.value.report.refusals[0].message
    assert shown(app, "organisationUnits", "a", "name") == "a"


def test_what_no_rule_allows_is_refused(app):
    nobody = Caller(uid("nobody"))
    sharer = Caller(uid("sharer"), authorities=frozenset({"F_CONSTANT_ADD"}))
    for caller, name, data in (
        (nobody, "k", {"sharing": {"public": "r-------"}}),
        (nobody, "k", {"name": "Mine"}),
        (sharer, "k", {"sharing": {"owner": sharer.id}}),
        (nobody, "new", {"name": "New"}),
    ):
        with pytest.raises(ApiError) as raised:
            edit(app, "constants", name, caller, **data)
        assert raised.value.status == 403
    report = edit(app, "constants", "k", sharer, sharing={"public": "r-------"})
    assert report.counts["constants"].updated == 1


@pytest.mark.parametrize("size", [2, 60])
def test_an_import_that_conflicts_is_repeated_from_its_start(app, size):
    class Deadlock(Exception):
        sqlstate = "40P01"

    conflicts = [Deadlock()]

    def conflict(_):
        if conflicts:
            raise conflicts.pop()

    app.service.registry.registerHandler(conflict, (implementedBy(ChangeWritten),))
    twins = [named(f"s{size}n{n}x", code=f"twin{size}") for n in range(size)]
    report = import_metadata(app.service, {"indicatorTypes": twins})
    assert not conflicts
    assert report.counts["indicatorTypes"].created == size
    assert [cause.count for cause in report.warnings.values()] == [size - 1]


def test_the_first_superuser_is_in_the_history_when_accounts_come_later(make_app, new_database):
    url = new_database()
    make_app({"gist.disabled": "accounts"}, database=url)
    app = make_app(database=url)
    load(app, {"constants": [named("k", value=1)]}, "2020-01-01")
    assert app.items("users", "fields=username&asOf=2019-01-01") == ["admin"]


def test_an_export_uses_a_borrowed_engine(app):
    url = app.service.database.engine.url
    engine, statements = sa.create_engine(url), []
    service = gist.main(**{"gist.engine": engine}).registry.gist
    sa.event.listen(engine, "before_cursor_execute", lambda *given: statements.append(given[2]))
    assert b"".join(export_metadata(service)) == app.get("/api/metadata").body
    assert any("dhis2_constant" in statement for statement in statements)
    service.database.close()
    engine.dispose()


@pytest.mark.parametrize("option", [{"stream_results": True}, {"yield_per": 10}])
def test_an_export_loses_no_member_if_a_borrowed_engine_streams(app, option):
    engine = sa.create_engine(app.service.database.engine.url)
    service = gist.main(**{"gist.engine": engine}).registry.gist
    whole = b"".join(export_metadata(service))
    with service.database.snapshot() as connection:
        # On PostgreSQL, an engine that streams everything could not start Gist.
        connection.engine.update_execution_options(**option)
    assert b'"userRoles":[{"id"' in whole and b"".join(export_metadata(service)) == whole
    service.database.close()
    engine.dispose()


@pytest.mark.parametrize("file", ["caf\udce9.json", Path("cafe.json")])
def test_a_record_may_come_from_any_file(app, file):
    records = [Record("constants", named("placed", value=1), Place(file), partial=None)]
    records += [Record("constants", named("unplaced", value=1), Place("a", None), partial=None)]
    run_change(app.service, lambda change: store_records(change, records), caller=ADMIN, source="")
    assert {uid("placed"), uid("unplaced")} <= set(app.items("constants", "fields=id"))


def test_a_command_says_that_its_plugin_is_off(tmp_path):
    ini = tmp_path / "gist.ini"
    ini.write_text("[app:main]\nuse = egg:pyramid-gist\ngist.disabled = accounts\n")
    options = ["--config", str(ini), "--database", str(tmp_path / "gist.sqlite")]
    for command, words, plugin in (
        (token, ["list"], "accounts"),
        (user, ["list"], "accounts"),
        (export, [], "exchange"),
    ):
        error = CliRunner().invoke(command, [*words, *options]).exception
        assert isinstance(error, gist.GistError)
        assert str(error) == f"The plugin `{plugin}` is switched off."
