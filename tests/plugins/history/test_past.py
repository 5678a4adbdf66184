"""`asOf`, and pruning."""

import pytest
from click.testing import CliRunner

from gist import GistError
from gist.plugins.history.commands import history
from tests.plugins.history.stories import listed, load, outline
from tests.world import (
    ASH,
    ELM,
    HIDDEN,
    NORTH,
    OPEN,
    ROOT,
    SECRET,
    SHARED,
    element,
    sharing,
    unit,
    world,
)


@pytest.fixture(scope="module")
def admin(make_app):
    """Elm is closed in 2021 and opens again in 2022. Two data elements swap their sharing."""
    client, metadata = make_app(), world()
    load(client, metadata, "2020-01-01")
    units = [each for each in metadata["organisationUnits"] if each["id"] != ELM]
    elements = [element(OPEN, "Shut", sharing=HIDDEN), element(SECRET, "Told", sharing=sharing())]
    load(client, {"organisationUnits": units, "dataElements": elements}, "2021-01-01", mirror=True)
    load(client, {"organisationUnits": [unit(ELM, "New elm", ROOT)]}, "2022-01-01T12:00:00.500")
    return client


@pytest.mark.parametrize(
    ("as_of", "name"),
    [
        ("0001", None),
        ("2019-12-31T23:59:59.999999", None),
        ("2020-01-01", "ÉLM post"),
        ("2021-01-01T00:59:59+01:00", "ÉLM post"),
        ("2021-01-01", None),
        ("2022-01-01T12:00:00.499", None),
        ("2022-01-01T12:00:00.500", "New elm"),
        ("now", "New elm"),
        ("9999-12-31T23:59:59.999999", "New elm"),
    ],
)
def test_an_object_is_there_from_its_revision_until_it_is_deleted(ana, as_of, name):
    query = f"fields=name&asOf={as_of}"
    answer = ana.gist(f"organisationUnits/{ELM}", query, status=200 if name else 404)
    assert name in (None, answer)
    assert ana.items("organisationUnits", f"{query}&filter=id:eq:{ELM}") == ([name] if name else [])


def test_links_carry_the_date(ana):
    north = ana.gist(f"organisationUnits/{NORTH}", "fields=name,children&asOf=2020-06")
    first = ana.get(f"/api{north['apiEndpoints']['children']}&pageSize=1&fields=id").json
    second = ana.get(f"/api{first['pager']['nextPage']}").json
    assert first["organisationUnits"] + second["organisationUnits"] == [ASH, ELM]


def test_the_past_is_seen_with_todays_rights_or_the_last(ana, bo):
    assert ana.items("dataElements", "fields=name&asOf=2020&order=name") == ["Secret", "Shared"]
    ana.gist(f"dataElements/{OPEN}", "asOf=2020", status=404)
    elements = "fields=dataSetElements::pluck(dataElement)&asOf=2020&references=false"
    assert ana.items("dataSets", elements) == [[{"dataElement": SECRET}]]
    assert bo.items("dataElements", "fields=id&asOf=2020&filter=id:canWrite") == [SHARED]


def test_what_a_database_starts_with_has_always_been_there(admin):
    assert admin.items("categoryCombos", "fields=name&asOf=1900") == ["default"]


def test_an_unreadable_date_is_refused(ana):
    assert "`asOf`" in ana.gist("organisationUnits", "asOf=2020-02-30", status=400)["message"]


def test_the_past_takes_one_statement_and_leaves_the_present_alone(admin, make_app, lasting_caches):
    def statements(client, more=""):
        run, observers = [], client.service.database.observers
        query = f"fields=*,children::size,parent[name]&filter=dataSets:empty&total=true{more}"
        client.gist("organisationUnits", query)
        observers.append(lambda sql, _: run.append(sql))
        client.gist("organisationUnits", query)
        observers.pop()
        return run

    off = make_app({"gist.disabled": "history"}, admin.service.settings.database)
    assert statements(admin) == statements(off)
    assert len(statements(admin, "&asOf=2020")) == 1
    assert "no history" in off.gist("organisationUnits", "asOf=2020", status=400)["message"]


def prune(client, before):
    database = client.service.settings.database
    return CliRunner().invoke(history, ["prune", "--database", database, "--before", before])


def test_pruning_forgets_what_was_over_before_a_date(make_app):
    client = make_app()
    for year in range(2020, 2024):
        load(client, {"organisationUnits": [unit(ROOT, f"Realm {year}")]}, f"{year}-01-01")
    assert prune(client, "2019").output == "Revisions removed: 0. Old rows removed: 0.\n"
    assert client.items("organisationUnits", "asOf=2018") == []

    assert prune(client, "2022").output == "Revisions removed: 2. Old rows removed: 1.\n"
    assert client.items("organisationUnits", "fields=name&asOf=2022") == ["Realm 2022"]
    refusal = client.gist("organisationUnits", "asOf=2021-12-31", status=400)
    assert "begins at 2022-01-01" in refusal["message"]
    client.get("/api/organisationUnits/changes?since=2021", status=400)
    entries = listed(client, f"organisationUnits/{ROOT}/history")
    assert outline(entries) == [("2023-01-01", ROOT, "changed"), ("2022-01-01", ROOT, "changed")]
    assert entries[1]["properties"]["name"] == {"before": "Realm 2021", "after": "Realm 2022"}

    assert prune(client, "2024").exit_code == 0
    with pytest.raises(GistError, match="where the history begins"):
        load(client, {"organisationUnits": [unit(ROOT, "Late")]}, "2023-06-01")
    load(client, {"organisationUnits": [unit(ROOT, "Realm")]})
    assert [each["revision"] for each in listed(client, "revisions")] == [5]


def test_pruning_needs_the_plugin(admin, tmp_path):
    ini, database = tmp_path / "off.ini", admin.service.settings.database
    ini.write_text("[app:main]\nuse = egg:pyramid-gist\ngist.disabled = history\n")
    options = ["--config", str(ini), "--database", database, "--before", "2021"]
    assert "switched off" in str(CliRunner().invoke(history, ["prune", *options]).exception)


def test_pruning_refuses_a_bad_date(admin):
    assert "ISO 8601" in prune(admin, "soon").output
    assert "in the future" in str(prune(admin, "2999").exception)
    assert len(listed(admin, "revisions")) == 3
