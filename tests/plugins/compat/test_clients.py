"""Real clients against a real server, and the requests that real apps are known to make."""

import json
import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote

import dhis2
import pytest
from dhis2_client import DHIS2Client

from tests.support import GIST, PASSWORD, Server
from tests.world import ANA, BO, NORTH, NURSES, ROOT, world


@pytest.fixture(scope="module")
def app(make_app, new_database):
    database = new_database(migrated=True)
    client = make_app(database=database)
    client.load(world())
    client.url = database
    return client


@pytest.fixture(scope="module")
def server(app, tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("server"), app.url)
    yield running.wait()
    running.stop()


def test_dhis2_py(server):
    api = dhis2.Api(server.url, "admin", PASSWORD, api_version=42)
    assert (api.version_int, api.get("me").json()["username"]) == (42, "admin")
    for path in ("organisationUnits/gist", "organisationUnits"):
        merged = api.get_paged(path, {"fields": "id,name"}, page_size=4, merge=True)
        assert len({unit["id"] for unit in merged["organisationUnits"]}) == 6
    assert api.get("dataElements/gist", "csv", {"fields": "name"}).text.split()[0] == "name"

    api.post("dataStore/scripts/last", json={"run": 1})
    api.put("dataStore/scripts/last", json={"run": 2})
    assert api.get("dataStore/scripts/last").json() == {"run": 2}
    api.delete("dataStore/scripts")
    with pytest.raises(dhis2.RequestException, match="404"):
        api.get("dataStore/scripts/last")


def test_dhis2_client_with_a_token(server):
    command = [GIST, "token", "add", "admin", "--database", server.database]
    token = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    client = DHIS2Client(server.url, token=token, default_page_size=4)
    assert client.get_system_info()["version"] == "2.42.2"
    assert client.get_current_user()["username"] == "admin"
    assert len(list(client.get_organisation_units(fields="id,name"))) == 6
    assert len(client.fetch_all("/api/organisationUnits/gist", params={"total": "true"})) == 6

    (realm,) = client.get_org_unit_tree(levels=6)["organisationUnits"]
    below = {unit["displayName"]: len(unit["children"]) for unit in realm["children"]}
    assert below == {"North": 3, "Söder": 0}
    assert len(client.get_org_unit_children_geojson(ROOT)["features"]) == 1

    client.post("/api/dataStore/notes/a", json={"text": "é"})
    assert client.get("/api/dataStore/notes/a") == {"text": "é"}
    client.delete("/api/dataStore/notes")
    client.close()


@pytest.fixture(scope="module")
def d2():
    """The folder of a script for npm's d2, with the version that its package.json pins."""
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.skip("d2 needs Node and npm")
    folder = Path(__file__).with_name("d2")
    options = ["--prefer-offline", "--no-package-lock", "--ignore-scripts", "--no-audit"]
    subprocess.run(["npm", "install", *options], cwd=folder, check=True)
    return folder


def test_d2_starts_saves_and_creates(d2, make_app, new_database, serve_on):
    database = new_database(migrated=True)
    app = make_app(database=database)
    app.load(world())
    command = ["node", "edit.js", serve_on(database).url, PASSWORD]
    done = subprocess.run(command, cwd=d2, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    told = json.loads(done.stdout)
    assert (told["user"], told["mayCreate"], told["found"]) == ("admin", True, [told["created"]])
    assert sorted(told["refused"]) == ["domainType", "shortName"]
    assert get(app, f"organisationUnits/{NORTH}?fields=name,code,parent,children::size") == {
        "name": "Far North",
        "code": "12",
        "parent": {"id": ROOT},
        "children": 3,
    }
    assert get(app, f"dataElements/{told['created']}?fields=name,dataElementGroups[name]") == {
        "name": "Births",
        "dataElementGroups": [{"name": "Hush"}],
    }


def get(app, url, status=200):
    return app.get("/api/42/" + quote(url, safe="/?&=:,"), status=status).json


def test_the_user_app(app):
    def members(more):
        query = "fields=id,name,username&total=false&pageSize=10&order=firstName:asc,surname:asc"
        answer = get(app, f"userGroups/{NURSES}/users/gist?{query}&page=1&{more}")
        assert "nextPage" not in answer["pager"]
        return [user["id"] for user in answer["users"]]

    def search(*words):
        names = ("firstName", "surname", "username")
        return "&".join(f"filter={n}:{p}:ilike:{w}" for n, w in enumerate(words) for p in names)

    assert members("rootJunction=AND&inverse=false") == members("rootJunction=OR") == [ANA]
    assert members("rootJunction=AND&" + search("an", "li")) == [ANA]
    assert members("rootJunction=AND&" + search("an", "ke")) == []
    assert members("rootJunction=AND&inverse=true")[0] == BO
    group = get(app, f"userGroups/{NURSES}?fields=:owner,access,displayName,!users")
    assert "users" not in group and group["access"]["update"]
    roots = "organisationUnits?paging=false&level=1&fields=id,path,displayName,children::isNotEmpty"
    assert get(app, roots)["organisationUnits"] == [
        {"id": ROOT, "path": f"/{ROOT}", "displayName": "Realm", "children": True}
    ]


def test_the_data_entry_app(app):
    query = f"orgUnitsOffline=true&filter=level:in:[1,2,3]&filter=path:startsWith:/{ROOT}"
    units = get(app, f"organisationUnits/gist?{query}")["organisationUnits"]
    assert len(units) == 6
    assert {"path": f"/{ROOT}/{NORTH}", "displayName": "North", "children": True} in units


def test_the_metadata_management_app(app):
    def names(more):
        fields = "access,id,name,code,domainType,valueType,lastUpdated,sharing"
        query = f"pageListName=result&total=true&order=name:ASC&fields={fields}&pageSize=20"
        return [item["name"] for item in get(app, f"dataElements/gist?{query}&{more}")["result"]]

    mappings = "fields=name,displayName,id,categoryMappings&filter=categoryMappings:!empty"
    assert get(app, f"programs/gist?{mappings}&order=name:asc&pagSize=200")["programs"] == []
    search = "&".join(f"filter=0:{p}:ilike:ope" for p in ("name", "code", "shortName"))
    assert names("page=2") == []
    assert names(f"{search}&filter=0:id:eq:ope&filter=1:domainType:eq:AGGREGATE") == ["Open"]
    assert names("filter=valueType:eq:NUMBER") == ["Open", "Secret"]
    query = "filter=dataSetElements.dataSet.id:in:[setMonthly0]&order=displayName:iasc"
    listed = get(app, f"dataElements?fields=id,access,displayName&pageSize=20&{query}")
    assert [item["displayName"] for item in listed["dataElements"]] == ["Open", "Secret"]

    views = "userDataStore/maintenance/modelListViews"
    get(app, views, 404)
    app.put_json(f"/api/42/{views}", {"a": 1})
    assert (get(app, views), get(app, "userDataStore")) == ({"a": 1}, ["maintenance"])


def test_the_data_store_app(app):
    key = "dataStore/capture/one"
    app.post_json(f"/api/42/{key}", {}, status=201)
    app.put_json(f"/api/42/{key}", [1, "two"])
    assert "capture" in get(app, "dataStore")
    assert (get(app, "dataStore/capture"), get(app, key)) == (["one"], [1, "two"])
    assert get(app, f"sharing?type=dataStore&id={get(app, f'{key}/metaData')['id']}")["object"]
    app.delete(f"/api/42/{key}")
    app.post_json(f"/api/42/{key}", {})
    app.delete("/api/42/dataStore/capture")
    assert get(app, key, 404)["httpStatusCode"] == 404
    get(app, "dataStore/custom-translations/controller", 404)


def test_apps_that_keep_settings_in_the_data_store(app):
    value = {"hub_id": "h1", "open": True}
    get(app, "dataStore/hub/settings", 404)
    app.post_json("/api/42/dataStore/hub/settings?encrypt=false", {})
    app.put_json("/api/42/dataStore/hub/settings?encrypt=false", value)
    for more in ("", "&page=1&pageSize=50", "&filter=hub_id:eq:h1&pageSize=200"):
        entries = get(app, f"dataStore/hub?fields=.{more}")["entries"]
        assert entries == [{"key": "settings", "value": value}]
    entries = get(app, "dataStore/hub?fields=hub_id,open&page=1&pageSize=100000")["entries"]
    assert entries == [{"key": "settings", **value}]
    assert get(app, "dataStore/missing?fields=.&filter=_:eq:x")["entries"] == []
    app.post_json("/api/42/dataStore/ANDROID_SETTINGS_APP/generalSettings?encrypt=true", value)
    assert get(app, "dataStore/ANDROID_SETTINGS_APP/generalSettings/metaData")["id"]
