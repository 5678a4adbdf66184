"""Collections, translations, sharing, levels, users, and what is not supported."""

import pytest

from tests.plugins.editing.support import change, errors, members, op, read, send, uid
from tests.support import PASSWORD
from tests.world import (
    ANA,
    ASH,
    BO,
    BOARD,
    ELM,
    NORTH,
    NURSES,
    OAK,
    OPEN,
    ROOT,
    SHARED,
    names_in,
    refs,
)


def stats(response):
    return {name: count for name, count in response.json["response"]["stats"].items() if count}


def test_a_collection_from_the_owning_side(app):
    path, url = "dataSets/setMonthly0", "dataSets/setMonthly0/organisationUnits"
    body = {"additions": refs(OAK, ASH, uid("nothing")), "deletions": refs(ELM)}
    done = stats(send(app, "POST", url, body, 200))
    assert done == {"updated": 1, "deleted": 1, "ignored": 1, "total": 3}
    assert members(app, path, "organisationUnits") == [ASH, OAK]
    send(app, "PUT", url, {"identifiableObjects": refs(ELM, OAK, ROOT)}, 200)
    send(app, "DELETE", url, {"identifiableObjects": refs(ROOT)}, 200)
    send(app, "DELETE", f"{url}/{OAK}", status=200)
    send(app, "POST", f"{url}/{NORTH}", status=200)
    assert members(app, path, "organisationUnits") == [NORTH, ELM]


def test_a_collection_from_the_other_side(app):
    send(app, "POST", f"users/{BO}/userGroups/{NURSES}", status=200)
    send(app, "PUT", f"users/{ANA}/userGroups", {"identifiableObjects": refs(BOARD)}, 200)
    assert members(app, f"userGroups/{NURSES}", "users") == [BO]
    change(app, f"users/{ANA}", userGroups=refs(NURSES))
    assert members(app, f"users/{ANA}", "userGroups") == [NURSES]
    send(app, "POST", f"userRoles/roleKeeper0/users/{ANA}", status=204)
    assert members(app, f"users/{ANA}", "userRoles") == ["roleNurse00", "roleKeeper0"]


def test_children_and_ordered_members(app):
    send(app, "POST", f"organisationUnits/{ASH}/children/{OAK}", status=200)
    assert read(app, f"organisationUnits/{OAK}", "level") == {"level": 4}
    cycle = send(app, "POST", f"organisationUnits/{OAK}/children/{NORTH}", status=409)
    assert cycle.json["errorCode"] == "E1108"
    order = ["optLarge000", "optSmall000"]
    send(app, "PUT", "optionSets/setSizes000/options", {"identifiableObjects": refs(*order)}, 200)
    assert members(app, "optionSets/setSizes000", "options") == order


@pytest.mark.parametrize(
    ("path", "status"),
    [
        (f"dataElements/{OPEN}/nothing/{ASH}", 404),
        (f"dataElements/{uid('nothing')}/legendSets/{ASH}", 404),
        (f"dataElements/{OPEN}/name/{ASH}", 409),
        (f"dataElements/{OPEN}/dataSetElements/{ASH}", 409),
    ],
)
def test_what_is_no_collection(app, path, status):
    send(app, "POST", path, status=status)


def test_translations(app):
    url, french = f"dataElements/{OPEN}/translations", names_in(fr="Ouvert")
    assert send(app, "PUT", url, {"translations": french}, 204).body == b""
    assert app.gist(url) == french
    for given, code in ((french * 2, "E1106"), ([{"locale": "fr", "value": "x"}], "E4000")):
        refused = send(app, "PUT", url, {"translations": given}, 409)
        assert (refused.json["status"], errors(refused)[0][0]) == ("WARNING", code)
    refused = send(app, "PUT", f"users/{BO}/translations", {"translations": french}, 409)
    assert errors(refused) == [("E1107", "translations")]


def test_sharing_of_one_and_of_many(app):
    def public():
        found = (read(app, f"dataElements/{id_}", "sharing") for id_ in (OPEN, SHARED))
        return [each["sharing"]["public"] for each in found]

    url = f"dataElements/{OPEN}/sharing"
    assert errors(send(app, "PUT", url, {"public": "rw"}, 409)) == [("E3015", "sharing")]
    send(app, "PUT", url, {"public": "--------"}, 204)
    send(app, "PUT", url, {"users": {}}, 204)
    body = {"dataElements": [OPEN, uid("no"), SHARED], "patch": [op("/sharing/public", "rw------")]}
    send(app, "PATCH", "dataElements/sharing?atomic=true", body, 409)
    assert public() == ["--------"] * 2
    partly = send(app, "PATCH", "dataElements/sharing", body, 409)
    assert partly.json["status"] == "WARNING"
    assert stats(partly) == {"updated": 2, "ignored": 1, "total": 3}
    assert public() == ["rw------"] * 2
    send(app, "PATCH", "dataElements/sharing", body | {"patch": [op("/name", "x")]}, 400)


def test_a_new_view_hides_no_id_from_a_read(app):
    app.load({"widgets": [{"id": name, "name": name} for name in ("sharing", "merge")]})
    assert read(app, "widgets/sharing", "name") == {"name": "sharing"}
    change(app, "widgets/merge", name="Kept")
    assert read(app, "widgets/merge", "name") == {"name": "Kept"}
    app.get(f"/api/dataElements/{OPEN}/legendSets/{ASH}", status=404)


def test_levels_are_named_by_their_number(app):
    for name in ("Country", "Realm"):
        body = {"organisationUnitLevels": [{"level": "1", "name": name, "offlineLevels": 2}]}
        assert send(app, "POST", "filledOrganisationUnitLevels", body, 201).body == b""
    assert app.items("organisationUnitLevels", "fields=name") == ["Realm"]


def test_a_replica_has_the_same_rights(app):
    made = send(app, "POST", f"users/{BO}/replica", {"username": "bo2", "password": PASSWORD}, 201)
    fields = "userRoles,userGroups,organisationUnits,surname"
    copy = read(app.as_user("bo2"), "me", "id")["id"]
    assert read(app, f"users/{copy}", fields) == read(app, f"users/{BO}", fields)
    assert made.location.endswith(f"/api/users/{copy}")
    again = send(app, "POST", f"users/{BO}/replica", {"username": "bo", "password": PASSWORD}, 409)
    assert errors(again) == [("E5003", "username")]


def test_settings(app):
    ana, url = app.as_user("ana"), "/api/userSettings/keyUiLocale"
    ana.post(url, "pt", content_type="text/plain")
    assert ana.get(url).text == "pt"
    app.post(f"{url}?user=ana&value=sv")
    assert ana.get(url).text == "sv"
    ana.post(f"{url}?user=bo&value=sv", status=403)
    ana.delete(url, status=204)
    assert ana.get(url).text == "en"
    ana.post("/api/userSettings/nothing?value=1", status=404)


@pytest.mark.parametrize(
    "path",
    ["users/invite", f"users/{BO}/reset", f"users/{BO}/twoFA/disabled", "fileResources"],
)
def test_what_gist_lacks_is_refused_with_the_reason(app, path):
    assert "not supported. Gist" in send(app, "POST", path, status=409).json["message"]
