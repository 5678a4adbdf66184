"""`/api/sharing` on metadata types. Each test that changes an object has that one to itself."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.world import (
    ANA,
    BO,
    BOARD,
    NURSES,
    OPEN,
    SECRET,
    SHARED,
    element,
    names_in,
    refs,
    sharing,
    user,
    world,
)

PRIVATE, CY = "--------", "userCy00000"


@pytest.fixture(scope="module")
def admin(make_app):
    client, metadata = make_app(), world()
    role = {"id": "rolePrivate", "name": "Private", "authorities": ["F_DATAELEMENT_PRIVATE_ADD"]}
    metadata["userRoles"].append(role)
    metadata["users"].append(user(CY, "cy", "Ørn", role["id"]))
    metadata["userGroups"][0]["translations"] = names_in(fr="Infirmières")
    metadata["dataElements"] += [element(id_, id_) for id_ in ("deBodies000", "deRights000")]
    metadata["sqlViews"] = [{"id": "viewKept000", "name": "Kept"}]
    client.load(metadata)
    return client


def url(id_, type_="dataElement"):
    return f"/api/sharing?type={type_}&id={id_}"


def body(public=None, users=None, groups=None):
    def listed(granted):
        return [{"id": id_, "access": access} for id_, access in (granted or {}).items()]

    grants = {"userAccesses": listed(users), "userGroupAccesses": listed(groups)}
    return {"object": {"publicAccess": public, **grants}}


def test_reading_sharing(admin):
    assert admin.get(url(SHARED)).json == {
        "meta": {"allowPublicAccess": True},
        "object": {
            "id": SHARED,
            "name": "Shared",
            "displayName": "Shared",
            "publicAccess": PRIVATE,
            "user": {"id": "gistAdmin00", "name": "System Administrator"},
            "userAccesses": [
                {"id": BO, "name": "Bo Kerr", "displayName": "Bo Kerr", "access": "rw------"}
            ],
            "userGroupAccesses": [
                {"id": BOARD, "name": "Board", "displayName": "Board", "access": "r-------"}
            ],
        },
    }


def test_a_hidden_group_keeps_its_name_to_itself(ana):
    answer = ana.get(url(SHARED)).json
    assert answer["meta"] == {"allowPublicAccess": False}
    assert answer["object"]["userGroupAccesses"][0]["name"] == BOARD


def test_the_gist_api_reflects_a_change_at_once(admin, ana):
    def sees():
        return ana.items("dataElements", f"fields=id&filter=id:eq:{SECRET}") == [SECRET]

    assert not sees()
    assert ana.get(url(SECRET), status=403).json["errorCode"] == "E1006"
    granted = body(groups={NURSES: "r-r-----", "groupNobody": "rw------"})
    assert admin.post_json(url(SECRET), granted).json["message"] == "Access control set"
    assert sees()
    stored = admin.gist(f"dataElements/{SECRET}", "fields=sharing,lastUpdatedBy")
    assert stored["sharing"]["userGroups"] == {NURSES: {"id": NURSES, "access": "r-------"}}
    assert (stored["sharing"]["owner"], stored["sharing"]["public"]) == ("userNobody0", PRIVATE)
    admin.put_json(url(SECRET), {"object": {"user": {"id": ANA}, "externalAccess": True}})
    assert not sees()


def test_a_change_needs_write_access_and_an_authority(admin, ana, bo):
    target, cy = url("deRights000"), admin.as_user("cy")
    bo.put_json(url(OPEN), body("rw------"), status=403)
    ana.put_json(target, body(PRIVATE), status=403)
    cy.put_json(target, body(PRIVATE), status=403)
    bo.put_json(target, body(PRIVATE, users={CY: "rw------"}))
    cy.put_json(target, body("rw------", users={ANA: "r-------"}))
    assert ana.get(target).json["object"]["publicAccess"] == PRIVATE


@pytest.mark.parametrize(("type_", "id_"), [("dataSet", "setMonthly0"), ("sqlView", "viewKept000")])
def test_some_types_keep_the_data_pair(admin, type_, id_):
    admin.put_json(url(id_, type_), body("r-rw----"))
    assert admin.get(url(id_, type_)).json["object"]["publicAccess"] == "r-rw----"


@pytest.mark.parametrize(
    ("target", "sent", "status"),
    [
        ("/api/sharing?type=dataElement", body(), 400),
        (url(ANA, "user"), body(), 409),
        (url(OPEN, "dataElements"), body(), 409),
        (url("deNowhere00"), body(), 404),
        (url(OPEN, "sqlView"), body(), 404),
        (url("GLevLNI9wkl", "category"), body(), 409),
        (url(OPEN), body("open"), 409),
        (url(OPEN), body(PRIVATE, users={ANA: "rw"}), 409),
        (url(OPEN), {"object": {"userAccesses": refs(ANA)}}, 409),
        (url(OPEN), {"object": {"userAccesses": [{"access": PRIVATE}] * 10_001}}, 400),
        (url(OPEN), [], 409),
    ],
    ids=range(11),
)
def test_a_refusal_changes_nothing(admin, target, sent, status):
    admin.post_json(target, sent, status=status)
    assert admin.gist(f"dataElements/{OPEN}/sharing") == {**sharing(), "external": False}


def test_signing_in_is_needed(admin):
    for target in (url(OPEN), "/api/sharing", "/api/sharing/search?key=a"):
        admin.as_user(None).get(target, status=401)


def test_search_finds_users_and_visible_groups(admin, ana):
    def names(client, query):
        found = client.get(f"/api/sharing/search?{query}").json
        return [who["displayName"] for who in found["users"] + found["userGroups"]]

    assert names(admin, "key=BO") == ["Bo Kerr", "Board"]
    assert names(ana, "key=BO") == ["Bo Kerr"]
    assert names(ana, "key=nurs") == ["Infirmières"]
    assert names(ana, "key=y+%C3%B8r") == ["Cy Ørn"]
    assert names(ana, "key=%25") == []
    assert names(ana, "key=&pageSize=1") == ["Ana Lind", "Infirmières"]
    ana.get("/api/sharing/search", status=400)


leaves = st.sampled_from([None, 1, 1e400, "", "\0", "\ud800", "rw------", ANA, [], {}])
grants = leaves | st.lists(leaves | st.fixed_dictionaries({"id": leaves, "access": leaves}))
objects = st.fixed_dictionaries({}, optional={"publicAccess": leaves, "userAccesses": grants})


@settings(max_examples=60)
@given(sent=st.binary(max_size=8) | objects.map(lambda o: json.dumps({"object": o}).encode()))
def test_hostile_bodies_are_taken_or_refused(admin, sent):
    admin.put(url("deBodies000"), sent, content_type="application/json", status=[200, 409])
