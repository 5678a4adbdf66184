"""What becomes a revision, and when it is dated."""

import json
from datetime import datetime

import pytest
import sqlalchemy as sa
from click.testing import CliRunner

from gist import GistError
from gist.plugins.exchange.commands import import_
from gist.plugins.history import revisions
from gist.plugins.history.tables import metadata, versions
from tests.plugins.history.stories import listed, load, outline
from tests.world import HIDDEN, NORTH, OPEN, ROOT, SOUTH, element, sharing, unit, user, world

OFF = {"gist.disabled": "history"}


def realm(name):
    return {"organisationUnits": [unit(ROOT, name)]}


def names(client, as_of):
    return client.items("organisationUnits", f"fields=name&asOf={as_of}")


def stored_rows(client):
    with client.service.database.read() as connection:
        tables = (*metadata.tables.values(), *versions.values())
        counts = (sa.select(sa.func.count()).select_from(each) for each in tables)
        return sum(map(connection.scalar, counts))


def test_storage_grows_only_with_changes(make_app):
    client, changed = make_app(), world()
    assert listed(client, "revisions") == []
    client.load(world())
    before = stored_rows(client)
    client.load(world())
    client.post_json("/api/metadata?importMode=VALIDATE", realm("Not this"))
    assert (stored_rows(client), len(listed(client, "revisions"))) == (before, 1)
    changed["organisationUnits"][0]["name"] = "Republic"
    client.load(changed)
    # The revision, the unit's new version, and the line that ties the two.
    assert stored_rows(client) == before + 3


def test_revisions_may_share_a_date_but_not_go_back(make_app):
    client = make_app()
    for name in ("First", "Second"):
        load(client, realm(name), "2020-01-01")
    for date, cause in (("2019-12-31", "before the latest revision"), ("2999-01-01", "future")):
        with pytest.raises(GistError, match=cause):
            load(client, realm("Refused"), date)
    assert names(client, "2020") == names(client, "now") == ["Second"]
    entries = listed(client, f"organisationUnits/{ROOT}/history")
    assert [each["properties"]["name"]["after"] for each in entries] == ["Second", "First"]


def test_each_undated_revision_has_its_own_time_whatever_the_clock_does(make_app, monkeypatch):
    client = make_app()
    for name, year in (("First", 2024), ("Second", 2024), ("Third", 2023)):
        monkeypatch.setattr(revisions, "now", lambda year=year: datetime(year, 1, 1))
        client.load(realm(name))
    found = [names(client, each["time"]) for each in listed(client, "revisions")]
    assert found == [["Third"], ["Second"], ["First"]]


def test_changes_made_while_history_was_off_become_one_revision(make_app):
    client = make_app()
    database = client.service.settings.database
    load(client, {"organisationUnits": [unit(ROOT, "Realm"), unit(SOUTH, "South")]}, "2020-01-01")
    off = make_app(OFF, database)
    load(off, realm("Unseen"), "2021-01-01", mirror=True)
    load(off, realm("Republic"), "2022-01-01")

    restarted = make_app(database=database)
    assert outline(listed(restarted, "organisationUnits/changes", since="2020")) == [
        ("2022-01-01", ROOT, "changed"),
        ("2022-01-01", SOUTH, "deleted"),
    ]
    # A process that was running all along catches up with its next change.
    load(off, realm("Union"), "2023-01-01")
    load(client, {"organisationUnits": [unit(NORTH, "North")]}, "2024-01-01")
    assert [names(client, year) for year in (2022, 2023)] == [["Republic"], ["Union"]]
    sources = [each["source"] for each in listed(client, "revisions")]
    assert sources == ["metadata.json", revisions.CATCH_UP, revisions.CATCH_UP, "metadata.json"]


def test_history_that_is_switched_on_late_claims_nothing_about_earlier_dates(make_app):
    off = make_app(OFF)
    load(off, realm("Realm"), "2020-01-01")
    client = make_app(database=off.service.settings.database)
    assert (names(client, "2020"), listed(client, "revisions")) == (["Realm"], [])
    client.gist("organisationUnits", "asOf=2019", status=400)


def test_a_change_of_sharing_is_a_revision_and_also_hides_the_past(make_app):
    client, people = make_app(), {key: world()[key] for key in ("users", "userRoles")}
    load(
        client, {**people, "dataElements": [element(OPEN, "Open", sharing=sharing())]}, "2020-01-01"
    )
    ana = client.as_user("ana")
    assert ana.items("dataElements", "fields=id&asOf=2020") == [OPEN]
    private = {"object": {"publicAccess": HIDDEN["public"]}}
    client.post_json(f"/api/sharing?type=dataElement&id={OPEN}", private)
    change = listed(client, f"dataElements/{OPEN}/history")[0]["properties"]["sharing"]
    assert (change["before"]["public"], change["after"]["public"]) == ("r-------", "--------")
    assert ana.items("dataElements", "asOf=2020") == listed(ana, "dataElements/changes") == []


def test_old_exports_rebuild_the_past_from_the_command_line(make_app, tmp_path):
    client = make_app()

    def run(year, units):
        guest = user(f"userOf{year}0", f"of{year}", "Guest", "gistSuper00")
        file = tmp_path / f"{year}.json"
        file.write_text(
            json.dumps({"organisationUnits": units, "users": [guest], "categories": []})
        )
        options = ["--database", client.service.settings.database, "--mirror", "--at", str(year)]
        return CliRunner().invoke(import_, [*options, str(file)])

    assert run(2020, [unit(ROOT, "Realm"), unit(SOUTH, "South", ROOT)]).exit_code == 0
    assert run(2022, [unit(ROOT, "Republic")]).exit_code == 0
    late = run(2021, [unit(ROOT, "Interregnum")])
    assert "before the latest revision, of 2022-01-01" in str(late.exception)
    assert (names(client, 2021), names(client, 2022)) == (["Realm", "South"], ["Republic"])
    assert client.items("users", "fields=username&asOf=2021") == ["admin", "of2020"]
    assert client.items("users", "fields=username") == ["admin", "of2022"]
    assert client.items("categories", "fields=name") == ["default"]
    assert [each["source"] for each in listed(client, "revisions")] == ["2022.json", "2020.json"]


def test_a_dated_import_that_changed_nothing_still_holds_its_date(make_app):
    client = make_app()
    for date in ("2020-01-01", "2022-01-01"):
        load(client, realm("Same"), date)
    with pytest.raises(GistError, match="dated import, of 2022"):
        load(client, realm("Other"), "2021-01-01")
    assert names(client, "2021") == names(client, "2023") == ["Same"]
    assert len(listed(client, "revisions")) == 1
