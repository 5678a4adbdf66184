"""Namespace protection, and what else an ini file or a plugin can change."""

import pytest
from pyramid.exceptions import ConfigurationConflictError

from gist import GistError
from gist.app import configure
from gist.plugins.datastore import store_operator
from tests.plugins.datastore.support import LEAN, Namespace
from tests.world import user

RESERVED = """
    climate app="Climate & Health 2.0"
    "shared cache" authorities=F_EDIT,F_OTHER read_only=F_VIEW
    published read_only=F_VIEW
    capture authorities=F_EDIT reads=hidden
"""
AUTHORITIES = {
    "nobody": [],
    "climber": ["M_Climate__Health_20"],
    "manager": ["M_dhis-web-app-management"],
    "editor": ["F_EDIT"],
    "viewer": ["F_VIEW"],
    "android": ["M_androidsettingsapp"],
}


@pytest.fixture(scope="module")
def database(new_database):
    return new_database(True, LEAN)


@pytest.fixture(scope="module")
def admin(make_app, database):
    settings = {"gist.datastore.reserved": RESERVED, "gist.datastore.wrap_unpaged": "true"}
    client = make_app(settings, database)
    ids = {name: name.ljust(11, "0") for name in AUTHORITIES}
    roles = [{"id": f"r{ids[n][:10]}", "name": n, "authorities": AUTHORITIES[n]} for n in ids]
    users = [user(id_, name, "Test", f"r{id_[:10]}") for name, id_ in ids.items()]
    client.load({"userRoles": roles, "users": users})
    return client


@pytest.mark.parametrize(
    ("namespace", "readers", "writers"),
    [
        ("climate", "climber manager", "climber manager"),
        ("shared cache", "editor viewer", "editor"),
        ("published", "viewer", ""),
        ("sms-config", "", ""),
        ("ANDROID_SETTINGS_APP", " ".join(AUTHORITIES), "android"),
    ],
)
def test_who_may_use_a_restricted_namespace(admin, namespace, readers, writers):
    space = Namespace(admin, namespace).fill(a=1)
    for name in AUTHORITIES:
        theirs = space.as_user(name)
        reads, writes = (200 if name in who.split() else 403 for who in (readers, writers))
        assert namespace in theirs.client.get("/api/dataStore").json
        for target in ("", "a", "a/metaData", "?fields=."):
            theirs.get(target, status=reads)
        theirs.client.get(space.sharing_url("a"), status=reads)
        theirs.put("a", 2, status=writes)
        theirs.client.put_json(space.sharing_url("a"), {"object": {}}, status=writes)
        theirs.delete(status=writes)
        space.put("a", 1, status=[200, 201])


@pytest.mark.parametrize("namespace", ["METADATASTORE", "capture"])
def test_a_hidden_namespace_looks_unused(admin, namespace):
    space = Namespace(admin, namespace).fill(a=1)
    theirs = space.as_user("nobody")
    assert namespace not in theirs.client.get("/api/dataStore").json
    for target in ("", "a", "a/metaData"):
        theirs.get(target, status=404)
    theirs.client.get(space.sharing_url("a"), status=404)
    assert theirs.query("fields=.") == theirs.query("fields=.&paging=false") == []
    theirs.post("a", 2, status=403)
    theirs.put("b", 2, status=403)
    theirs.delete("a", status=404)
    Namespace(theirs.client, namespace, "userDataStore").post("a", 2)


def test_app_managers_can_list_the_protections(admin):
    url, manager = "/api/dataStore/protections", admin.as_user("manager")
    assert manager.get(f"{url}?namespace=shared+cache").json == {
        "namespace": "shared cache",
        "reads": "RESTRICTED",
        "writes": "RESTRICTED",
        "readAuthorities": ["F_EDIT", "F_OTHER", "F_VIEW"],
        "writeAuthorities": ["F_EDIT", "F_OTHER"],
    }
    assert len(manager.get(url).json) == 9
    manager.get(f"{url}?namespace=other", status=404)
    admin.as_user("editor").get(url, status=403)


def test_removing_a_reservation_leaves_its_entries_open(admin, make_app, database):
    Namespace(admin, "published").put("kept", 1, status=201)
    without = make_app(database=database).as_user("nobody")
    assert Namespace(without, "published").get("kept").json == 1


@pytest.mark.parametrize(
    "line", ["a authority=X", "a app", 'a app="open', "a reads=SOME", "a app=X\na app=Y"]
)
def test_a_bad_reservation_stops_the_start(line):
    with pytest.raises(GistError, match=r"Bad setting gist\.datastore\.reserved: .*'a"):
        configure(LEAN | {"gist.datastore.reserved": line})


def test_unpaged_lists_can_be_wrapped(space):
    assert space.fill(a=1).get("?fields=&paging=false").json == {"entries": [{"key": "a"}]}
    assert space.query("fields=&paging=false") == [{"key": "a"}]


def test_the_store_can_be_switched_off_and_sharing_stays(admin, make_app, database):
    disabled = LEAN["gist.disabled"].replace("!datastore", "")
    client = make_app({"gist.disabled": disabled, "gist.datastore.reserved": "a"}, database)
    client.get("/api/dataStore", status=404)
    client.get("/api/userDataStore", status=404)
    client.get("/api/sharing?type=dataStore&id=any", status=409)
    client.get("/api/sharing?type=userRole&id=rviewer0000", status=200)


@store_operator("is", subject="node")
def has_type(node, name):
    return node.type == name


def test_a_package_can_add_an_operator(make_app, database, tmp_path, monkeypatch):
    package = tmp_path / "typing_operator-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: typing-operator\nVersion: 1\n")
    points = f"[gist.datastore_operators]\nis = {__name__}:has_type\n"
    (package / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)
    space = Namespace(make_app(database=database)).fill(a=1.5, b=False, c="1", d=[], e=None)
    types = ["number", "boolean", "string", "array", "null"]
    assert [space.keys(f"filter=.:IS:{name}") for name in types] == list("abcde")


def test_two_plugins_cannot_give_an_operator_one_name():
    def includeme(config):
        config.add_gist_datastore_operator(store_operator("EQ")(has_type.condition))

    config = configure(LEAN)
    config.include(includeme)
    with pytest.raises(ConfigurationConflictError, match="data store operator `eq`"):
        config.commit()
