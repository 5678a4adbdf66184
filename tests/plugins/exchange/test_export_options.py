"""What `GET /api/metadata` and `gist export` take."""

import gzip
import json
from io import BytesIO
from zipfile import ZipFile

import pytest
from click.testing import CliRunner

from gist.plugins.exchange.commands import export
from tests.plugins.history.stories import load
from tests.world import ASH, NORTH, OPEN, ROOT, SECRET, SHARED, unit, world

UNITS = "organisationUnits"


@pytest.fixture(scope="module")
def admin(make_app):
    client = make_app()
    load(client, world(), "2020-01-01")
    client.then = client.get("/api/metadata").body
    load(
        client,
        {UNITS: [unit(NORTH, "Upper", ROOT), unit("ouNew000000", "New", ROOT)]},
        "2021-01-01",
    )
    return client


def get(client, query, **options):
    return client.get(f"/api/metadata?{query}", **options).json


def ids(document):
    return {name: [each["id"] for each in objects] for name, objects in document.items()}


def test_the_past_is_exported_as_it_was(admin, tmp_path):
    assert (
        admin.get("/api/metadata?asOf=2020-06").body
        == admin.then
        != admin.get("/api/metadata").body
    )
    assert UNITS not in get(admin, "asOf=2019")
    get(admin, "asOf=then", status=400)
    file, database = tmp_path / "then.json", admin.service.settings.database
    CliRunner().invoke(export, ["--database", database, "--as-of", "2020-06", "-o", str(file)])
    assert file.read_bytes() == admin.then


def test_a_types_filter_asks_for_that_type_and_gives_whole_objects(admin):
    found = get(admin, "dataElements:filter=name:ilike:s&dataElements:filter=name:!eq:x")
    whole = get(admin, "dataElements=true")["dataElements"]
    assert found == {"dataElements": [each for each in whole if each["id"] in (SECRET, SHARED)]}


def test_a_filter_on_all_types_passes_over_those_that_it_does_not_fit(admin):
    assert ids(get(admin, "filter=level:eq:1")) == {UNITS: [ROOT]}
    query = f"{UNITS}=true&filter=code:eq:A_1&dataElements:filter=name:eq:Open&fields=:owner"
    assert ids(get(admin, query)) == {"dataElements": [OPEN], UNITS: [ASH]}
    assert get(admin, "filter=name:eq:Nothing") == {}
    for query in ("filter=nothing:eq:1", "users=true&filter=level:eq:1", "user:filter=id:eq:1"):
        get(admin, query, status=400)


def test_fields_and_filters_go_by_the_date(admin):
    query = (
        f"fields=id&{UNITS}:fields=name,parent[name]&filter=name:in:[North,Open]&dataElements=true"
    )
    assert get(admin, query) == {"dataElements": [{"id": OPEN}]}
    then = [{"name": "North", "parent": {"name": "Realm"}}]
    assert get(admin, f"{query}&asOf=2020-06")[UNITS] == then
    assert get(admin, "fields=id").keys() == get(admin, "").keys()


@pytest.mark.parametrize("fields", ["", ":owner", "name,sharing"])
def test_sharing_can_be_left_out(admin, fields):
    query = f"/api/metadata?dataSets=true&fields={fields}&skipSharing="
    assert ['"sharing"' in admin.get(query + flag).text for flag in ("false", "true")] == [
        True,
        False,
    ]


def test_the_answer_can_be_packed(admin, ana):
    plain = admin.get("/api/metadata?users=false").body
    zipped = admin.get("/api/42/metadata.json.zip?users=false")
    assert ZipFile(BytesIO(zipped.body)).read("metadata.json") == plain
    assert zipped.headers["Content-Disposition"] == 'attachment; filename="metadata.json.zip"'
    assert json.loads(
        gzip.decompress(admin.get("/api/metadata.json.gz?users=false").body)
    ) == json.loads(plain)
    ana.get("/api/metadata.json.zip", status=403)


def test_what_needs_a_plugin_says_so(admin, make_app):
    off = make_app({"gist.disabled": "history compat"}, admin.service.settings.database)
    assert "no history" in get(off, "asOf=2020", status=400)["message"]
    assert "`compat`" in get(off, "filter=name:eq:x", status=400)["message"]
