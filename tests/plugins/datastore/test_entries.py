"""Creating, reading, changing and deleting entries, in both stores."""

from urllib.parse import quote

import pytest

from gist import DemoCreated
from gist.plugins.datastore.demo import add_demo_entries
from gist.plugins.datastore.reads import KEYS_PER_BATCH
from gist.plugins.datastore.tables import entries
from tests.plugins.datastore.support import Namespace
from tests.world import ANA, BO, BOARD

PRIVATE = "--------"


def test_an_entry_from_start_to_end(space):
    assert space.post("a", {"n": 1}).json == {
        "httpStatus": "Created",
        "httpStatusCode": 201,
        "status": "OK",
        "message": "Key 'a' created.",
    }
    assert space.post("a", 2, status=409).json["errorCode"] == "E1004"
    assert space.get("a").json == {"n": 1}
    assert space.put("a", None).json["message"] == "Key 'a' updated."
    assert space.get("a").body == b"null"
    assert space.name in space.client.get("/api/42/dataStore.json").json
    assert space.delete("a").json["message"] == f"Key 'a' deleted from namespace '{space.name}'."
    assert space.get("a", status=404).json["errorCode"] == "E1005"
    space.get(status=404)
    space.delete(status=404)
    assert space.name not in space.client.get("/api/dataStore").json


@pytest.mark.parametrize(
    "name",
    ["gist", "gist.csv", "@@x", "metaData", "..", "a.b.json", 'é "{0}" \\+%2F;\n', "🌿" * 255],
    ids=range(8),
)
def test_any_name_is_a_namespace_and_a_key(admin, name):
    space, key = Namespace(admin, name), quote(name, safe="")
    assert space.post(key, 1).json["message"] == f"Key '{name}' created."
    assert space.get(key).json == 1
    assert space.get().json == [name]
    assert space.get(f"{key}/metaData").json["key"] == name
    assert space.query("fields=.") == [{"key": name, "value": 1}]
    space.delete()


def test_names_have_at_most_255_characters(space):
    space.put("k" * 256, 1, status=409)
    Namespace(space.client, "n" * 256).post("a", 1, status=409)
    space.get("k" * 10_000, status=404)


def test_fixed_routes_shadow_only_reads(admin):
    space = Namespace(admin, "protections").fill(keys=1)
    assert space.get("keys").json == ["keys"]
    assert space.get("keys/metaData").json["key"] == "keys"
    assert space.get().json[0]["namespace"] == "ANDROID_SETTINGS_APP"
    space.delete("keys")
    own = Namespace(admin, "protections", "userDataStore").fill(a=1)
    assert own.get().json == ["a"]


def test_every_route_needs_a_login(space):
    stranger = space.fill(a=1).as_user(None)
    for target in ("", "keys", "a", "a/metaData", "?fields=."):
        stranger.get(target, status=401)
    stranger.put("a", 2, status=401)
    stranger.delete(status=401)
    stranger.client.get("/api/userDataStore", status=401)


def test_keys_are_listed_by_code_point_and_since_an_instant(space):
    space.fill(b=1, a10=1, Z=1, é=1, a9=1)
    assert space.get().json == ["Z", "a10", "a9", "b", "é"]
    assert space.get().headers["Cache-Control"] == "no-store"
    space.put("b", 2)
    changed = space.get("b/metaData").json["lastUpdated"]
    assert space.get(f"keys?lastUpdated={changed}").json[:1] == ["b"]
    assert len(space.get("?lastUpdated=20010203").json) == 5
    assert space.get("?lastUpdated=2999").json == []
    space.get("?lastUpdated=soon", status=400)


@pytest.mark.parametrize("count", [KEYS_PER_BATCH, KEYS_PER_BATCH + 1])
def test_long_lists_are_whole(space, count):
    keys = [f"{number:05}" for number in range(count)]
    space.post(keys[0], 1)
    with space.client.service.database.transaction() as connection:
        first = connection.execute(entries.select().where(entries.c.namespace == space.name)).one()
        copies = [{**first._mapping, "key": key, "uid": space.name + key} for key in keys[1:]]
        for copy in copies:
            del copy["grants"]
        connection.execute(entries.insert(), copies)
    assert space.get().json == keys
    assert space.query("fields=.&paging=false") == [{"key": key, "value": 1} for key in keys]


def test_metadata(space):
    ana, bo = space.as_user("ana"), space.as_user("bo")
    ana.post("a", "text")
    before = ana.get("a/metaData").json
    bo.put("a", "other")
    ana.share("a", "r-------", groups={BOARD: "r-------"})
    after = bo.get("a/metaData").json
    creator = {"id": ANA, "code": None, "name": "Ana Lind", "displayName": "Ana Lind"}
    assert after["user"] == after["createdBy"] == {**creator, "username": "ana"}
    assert (after["id"], after["created"]) == (before["id"], before["created"])
    assert after["lastUpdated"] > before["lastUpdated"]
    assert after["sharing"] == {
        "owner": ANA,
        "public": "r-------",
        "users": {},
        "userGroups": {BOARD: {"id": BOARD, "access": "r-------"}},
    }
    assert [right for right, held in after["access"].items() if held] == ["read"]
    assert "value" not in after


def test_sharing_decides_who_reads(space):
    bo = space.fill(closed=1, group=2, other=3, user=4, writeonly=5).as_user("bo")
    space.share("closed", PRIVATE)
    space.share("group", PRIVATE, groups={BOARD: "r-------"})
    space.share("other", PRIVATE, users={ANA: "rw------"})
    space.share("user", PRIVATE, users={BO: "r-------"})
    space.share("writeonly", PRIVATE, users={BO: "-w------"})
    assert bo.get().json == ["group", "user"]
    assert bo.keys("filter=.:gt:0&filter=_:eq:closed&rootJunction=or") == "group user"
    for key in ("closed", "other", "writeonly"):
        assert bo.get(key, status=403).json["errorCode"] == "E1006"
        bo.get(key, status=403, headers={"If-None-Match": "*"})
        bo.get(f"{key}/metaData", status=403)
        bo.post(key, 0, status=403)
        bo.put(key, 0, status=403)


def test_sharing_decides_who_writes(space):
    bo = space.fill(a=1, b=2).as_user("bo")
    space.share("a", "r-------")
    space.share("b", PRIVATE, users={BO: "r-------"}, groups={BOARD: "-w------"})
    bo.put("a", 0, status=403)
    bo.put("a?roll=1", 0, status=403)
    bo.delete("a", status=403)
    bo.put("b", 3)
    bo.delete(status=403)
    assert space.query("fields=.") == [{"key": "a", "value": 1}, {"key": "b", "value": 3}]
    space.delete("a")
    bo.delete()
    space.get(status=404)


def test_each_user_has_a_store_of_their_own(space):
    admin = Namespace(space.client, space.name, "userDataStore")
    ana, bo = admin.as_user("ana"), admin.as_user("bo")
    said = ana.put("a", "hers", status=201).json["message"]
    assert said == f"Key 'a' in namespace '{space.name}' created."
    for other in (bo, admin, space):
        other.get("a", status=404)
    ana.get("a/metaData", status=404)
    admin.post("b?username=ana", "a gift")
    ana.put("b", "changed")
    assert admin.query("fields=.&username=ana")[1] == {"key": "b", "value": "changed"}
    ana.get("a?username=ana", status=409)
    admin.get("a?username=nobody", status=409)
    assert ana.delete().json["message"] == f"All keys from namespace '{space.name}' deleted."


def test_a_value_has_an_etag(space):
    tag = space.post("a", 1).headers["ETag"]
    assert space.get("a").headers["ETag"] == tag
    for known in (tag, f"W/{tag}", f'"other", {tag}', "*"):
        unchanged = space.get("a", headers={"If-None-Match": known}, status=304)
        assert (unchanged.body, unchanged.headers["ETag"]) == (b"", tag)
    space.share("a", "r-------")
    space.get("a", headers={"If-None-Match": tag}, status=304)
    space.put("a", 2)
    assert space.get("a", headers={"If-None-Match": tag}, status=200).json == 2


def test_two_editors_cannot_overwrite_each_other(space):
    first = {"If-Match": space.post("a", {"n": 1}).headers["ETag"]}
    second = {"If-Match": space.put("a?path=n", 2, headers=first).headers["ETag"]}
    space.put("a", 3, headers=first, status=412)
    space.put("a", headers=first, status=412)
    space.put("a", 3, headers={"If-Match": "garbage"}, status=412)
    space.put("a", 3, headers={"If-None-Match": "*"}, status=412)
    space.delete("a", headers=first, status=412)
    space.delete(headers=second, status=412)
    assert space.get("a").json == {"n": 2}
    space.delete("a", headers=second)
    space.put("a", 4, headers=second, status=412)
    space.put("a", 4, headers={"If-None-Match": "*"}, status=201)
    space.delete("a", headers=second, status=412)


@pytest.mark.parametrize(
    ("before", "parameters", "body", "after"),
    [
        ({"a": {"x": 1}}, "path=a", {"y": 2}, {"a": {"y": 2}}),
        ({"l": [1, {"n": 1}]}, "path=l[1].n", 2, {"l": [1, {"n": 2}]}),
        ([[1, 2]], "path=[0].[1]", 3, [[1, 3]]),
        ({"0": 1}, "path=0", 2, {"0": 2}),
        ({}, "path=blå bær", 2, {"blå bær": 2}),
        ({"n": 1}, "path=n&roll=3", b"", {"n": None}),
        ([1, 2], "roll=3", [3], [1, 2, [3]]),
        ([1, 2, 3], "roll=2", 4, [2, 3, 4]),
        ([], "roll=-1", 1, [1]),
        (None, "roll=2", 1, [1]),
        ({}, "path=l&roll=2", 1, {"l": [1]}),
        ({"l": "text"}, "path=l&roll=2", 1, {"l": 1}),
    ],
)
def test_partial_updates(space, before, parameters, body, after):
    space.fill(a=before).put(f"a?{parameters}", body)
    assert space.get("a").json == after


def test_a_refused_update_changes_nothing(space):
    space.post("a", {"n": 1, "l": [1]})
    for path in ("x.y", "n.y", "l.1", "l.name", "l.-1", f"l.{'9' * 5000}"):
        space.put(f"a?path={path}", 2, status=409)
    space.put("a?roll=many", 2, status=400)
    space.put("a?encrypt=perhaps", 2, status=400)
    space.put("a", 2, content_type="text/plain", status=415)
    assert space.get("a").json == {"n": 1, "l": [1]}


def test_put_without_a_body_deletes_or_creates_null(space):
    space.put("a?path=ignored", status=201)
    assert space.get("a").body == b"null"
    space.put("a")
    space.get("a", status=404)
    space.post("a", b"", status=400)


def test_the_demo_has_entries_and_its_hint_finds_some(admin):
    event = DemoCreated(admin.service)
    add_demo_entries(event)
    (hint,) = event.hints
    sites = [entry["site"] for entry in admin.get(hint).json["entries"]]
    assert sites == ["Riverside health post", "Hill clinic"]
