"""Those who may, and only they."""

import pytest

from tests.plugins.editing.support import (
    WRITABLE,
    change,
    editor,
    errors,
    members,
    op,
    read,
    send,
    uid,
)
from tests.support import PASSWORD
from tests.world import (
    ANA,
    ASH,
    BO,
    ELM,
    HIDDEN,
    NORTH,
    NURSES,
    OAK,
    OPEN,
    ROOT,
    SECRET,
    SHARED,
    SOUTH,
    element,
    named,
    refs,
    sharing,
    unit,
    user,
)

UNITS, ADMIN, NEW_PASSWORD = "organisationUnits", "gistAdmin00", "An0ther-one"


@pytest.fixture(scope="module")
def kim(app):
    """May edit several types, and the units of the north."""
    paired = ("DATAELEMENT", "DATAELEMENTGROUP", "DATASET", "OPTIONSET", "USERROLE", "USERGROUP")
    authorities = [f"F_{name}_{right}" for name in paired for right in ("PUBLIC_ADD", "DELETE")]
    authorities += [f"F_{n}_{r}" for n in ("USER", "ORGANISATIONUNIT") for r in ("ADD", "DELETE")]
    app.load(
        {
            "userRoles": [
                {"id": "roleOpenAll", "name": "All", "authorities": ["ALL"], "sharing": WRITABLE}
            ]
        }
    )
    return editor(app, "kim", *authorities, units=[NORTH])


def test_unknown_then_forbidden_then_invalid(app):
    ana, bo = app.as_user("ana"), app.as_user("bo")
    for client, id_, status in (
        (ana, SECRET, 404),
        (ana, SHARED, 403),
        (bo, OPEN, 403),
        (bo, SHARED, 409),
    ):
        change(client, f"dataElements/{id_}", status, name=None)
    change(bo, f"dataElements/{SHARED}", description="Mine to write")
    send(bo, "DELETE", f"dataElements/{SHARED}", status=403)
    send(ana, "POST", "dataElements", {"id": SECRET}, 403)
    send(app.as_user(None), "POST", "dataElements", {}, 401)


def test_the_private_authority_makes_private_objects(app):
    pia, path = editor(app, "pia", "F_DATAELEMENT_PRIVATE_ADD"), f"dataElements/{uid('own')}"
    send(pia, "POST", "dataElements", element(uid("own"), "Own", sharing=WRITABLE), 403)
    send(pia, "POST", "dataElements", element(uid("own"), "Own"), 201)
    shared = read(pia, path, "sharing")["sharing"]
    assert (shared["public"], shared["owner"]) == ("--------", uid("pia"))
    change(pia, path, name="Still own")
    for name, value in (("public", "r-------"), ("owner", BO), ("external", True)):
        send(pia, "PATCH", path, [op(f"/sharing/{name}", value)], 403)


def test_units_change_only_at_or_below_the_callers(app, kim):
    change(kim, f"{UNITS}/{NORTH}", comment="Mine")
    change(kim, f"{UNITS}/{ELM}", parent={"id": ASH})
    send(kim, "PUT", f"{UNITS}/{NORTH}", read(kim, f"{UNITS}/{NORTH}", ":owner"), 200)
    send(kim, "POST", UNITS, unit(uid("new"), "New", OAK), 201)
    send(kim, "DELETE", f"{UNITS}/{uid('new')}", status=200)
    for method, path, body in (
        ("PATCH", f"{UNITS}/{SOUTH}", [op("/parent", {"id": NORTH})]),
        ("PATCH", f"{UNITS}/{ELM}", [op("/parent", {"id": SOUTH})]),
        ("PATCH", f"{UNITS}/{ELM}", [op("/parent", None)]),
        ("POST", UNITS, unit(None, "Beside", ROOT)),
        ("POST", UNITS, unit(None, "Root")),
        ("POST", f"{UNITS}/{NORTH}/children/{SOUTH}", None),
        ("DELETE", f"{UNITS}/{NORTH}/children/{OAK}", None),
        ("DELETE", f"{UNITS}/{SOUTH}", None),
        ("POST", f"users/{uid('kim')}/organisationUnits/{ROOT}", None),
        ("POST", f"users/{uid('kim')}/dataViewOrganisationUnits/{ROOT}", None),
        ("PATCH", f"users/{uid('kim')}", [op("/teiSearchOrganisationUnits", refs(SOUTH))]),
    ):
        send(kim, method, path, body, 403)
    change(kim, f"{UNITS}/{ELM}", 409, parent={"code": "R"})


def test_nobody_grants_what_they_lack(app, kim):
    me, mine, before = (
        f"users/{uid('kim')}",
        f"userRoles/{uid('kimRole')}",
        app.get("/api/metadata"),
    )
    for method, path, body in (
        ("PATCH", me, [op("/userRoles/-", {"id": "roleOpenAll"})]),
        ("POST", f"{me}/userRoles/roleKeeper0", None),
        ("POST", "users", user(None, "puppet", "P", "roleOpenAll")),
        ("POST", f"userRoles/roleOpenAll/users/{uid('kim')}", None),
        ("PATCH", mine, [op("/authorities/-", "ALL")]),
        ("POST", "userRoles", {"name": "More", "authorities": ["F_USER_VIEW"]}),
        ("PATCH", "userRoles/roleOpenAll", [op("/authorities", [])]),
        ("DELETE", "userRoles/roleOpenAll", None),
        ("POST", f"{mine}/users/{BO}", None),
        ("POST", f"{me}/userGroups/{NURSES}", None),
        ("PATCH", f"users/{BO}", [op("/password", NEW_PASSWORD)]),
        ("PATCH", f"users/{ADMIN}", [op("/userCredentials", {"password": NEW_PASSWORD})]),
        ("PUT", f"users/{BO}", user(BO, "bo", "Kerr", "roleNurse00")),
        ("DELETE", f"users/{BO}", None),
        ("POST", f"users/{ADMIN}/replica", {"username": "twin", "password": PASSWORD}),
        ("POST", "userSettings/keyUiLocale?user=admin&value=sv", None),
    ):
        send(kim, method, path, body, 403)
    change(kim, me, 409, userRoles=refs(uid("kimRole"), "gistSuper00"))
    change(kim, me, 409, userRoles=[{"code": "any"}])
    change(kim, me, userRoles=[named(uid("kimRole"), "kim", authorities=["ALL"])])
    change(kim, mine + "?importReportMode=ERRORS", users=[user(BO, "bo", "K", uid("kimRole"))])
    assert app.get("/api/metadata").body == before.body


def test_what_they_have_they_may_grant(app, kim):
    send(kim, "POST", f"userRoles/{uid('kimRole')}/users/{ANA}", status=204)
    send(kim, "DELETE", f"users/{ANA}/userRoles/{uid('kimRole')}", status=200)
    send(kim, "POST", "users", user(uid("lee"), "lee", "Lee", "roleNurse00"), 201)
    change(kim, f"users/{uid('lee')}", password=NEW_PASSWORD)
    app.as_user("lee", NEW_PASSWORD).get("/api/me")


def test_a_new_user_does_not_inherit_what_was_shared_with_its_id(kim):
    refused = send(kim, "POST", "users", user("userNobody0", "heir", "H", "roleNurse00"), 409)
    assert errors(refused) == [("E5000", "id")]


def test_nobody_locks_themselves_out(app):
    for path, values in (
        (f"users/{ADMIN}", {"disabled": True}),
        (f"users/{ADMIN}", {"userRoles": []}),
        ("userRoles/gistSuper00", {"authorities": []}),
    ):
        assert errors(change(app, path, 409, **values)) == [("E3002", *values)]
    send(app, "DELETE", f"users/{ADMIN}/userRoles/gistSuper00", status=409)


def test_saving_keeps_what_the_caller_cannot_see(app, kim):
    group, data_set = "dataElementGroups/groupAll000", "dataSets/setMonthly0"
    for path in (group, data_set, f"dataElements/{OPEN}"):
        send(app, "PUT", f"{path}/sharing", WRITABLE, 204)
        before = read(app, path, ":owner")
        send(kim, "PUT", path, read(kim, path, ":owner"), 200)
        assert read(app, path, ":owner") == before
    change(kim, group, dataElements=[])
    assert members(app, group, "dataElements") == [SHARED, SECRET]
    change(kim, data_set, dataSetElements=[])
    left = read(app, data_set, "dataSetElements[dataElement]")
    assert left == {"dataSetElements": [{"dataElement": {"id": SECRET}}]}
    empty = {"identifiableObjects": []}
    send(kim, "PUT", f"dataElements/{OPEN}/dataElementGroups", empty, 200)
    assert members(app, f"dataElements/{OPEN}", "dataElementGroups") == ["groupSecret"]


def test_an_option_is_guarded_by_its_set(kim):
    change(kim, "options/optSmall000", 403, name="Tiny")
    option = {"name": "Huge", "code": "H", "optionSet": {"id": "setSizes000"}}
    send(kim, "POST", "options", option, 403)
    send(
        kim,
        "POST",
        "optionSets",
        named(None, "M", valueType="TEXT", options=refs("optSmall000")),
        403,
    )


def test_a_part_is_guarded_by_the_whole(app, kim):
    view, form = {"id": uid("view"), "layer": "thematic"}, named(uid("form"), "F", htmlCode="a")
    readable = {"sharing": sharing("r-------")}
    app.load(
        {
            "maps": [named(uid("theirs"), "Theirs", mapViews=[view], **readable)],
            "dataSets": [
                named(uid("set"), "S", periodType="Daily", dataEntryForm=form, **readable)
            ],
        }
    )
    mo = editor(app, "mo", "F_MAP_PUBLIC_ADD")
    change(mo, f"mapViews/{uid('view')}", 403, layer="event")
    change(kim, f"dataEntryForms/{uid('form')}", 403, htmlCode="b")
    for given in (view, *refs(uid("view"))):
        send(mo, "POST", "maps", named(None, "Mine", mapViews=[given]), 403)
    for given in (form, *refs(uid("form"))):
        body = named(None, "Mine", shortName="M", periodType="Daily", dataEntryForm=given)
        send(kim, "POST", "dataSets", body, 403)
    send(app, "PUT", f"dataSets/{uid('set')}/sharing", WRITABLE, 204)
    change(kim, f"dataEntryForms/{uid('form')}", htmlCode="b")


def test_a_private_map_and_its_views_need_no_authority(app):
    ana, path = app.as_user("ana"), f"maps/{uid('anas')}"
    send(ana, "POST", "maps", named(uid("anas"), "Ana's", mapViews=[{"layer": "thematic"}]), 201)
    send(ana, "PATCH", path, [op("/mapViews/0/layer", "event")], 200)
    assert read(ana, path, "mapViews[layer]") == {"mapViews": [{"layer": "event"}]}
    send(ana, "DELETE", path, status=200)


def test_a_new_dashboard_is_private_unless_it_says_otherwise(app):
    for given, public in (({}, "--------"), ({"sharing": WRITABLE}, "rw------")):
        made = send(app, "POST", "dashboards", named(None, public, **given), 201)
        assert app.get(made.location).json["sharing"]["public"] == public


def test_sharing_with_the_hidden_is_sharing_with_nobody(kim):
    made = send(kim, "POST", "dataElementGroups", named(None, "Ours", shortName="Ours"), 201)
    path = f"dataElementGroups/{made.json['response']['uid']}"
    for id_ in ("groupBoard0", uid("nothing")):
        grant = op(f"/sharing/userGroups/{id_}", {"id": id_, "access": "r-------"})
        assert errors(send(kim, "PATCH", path, [grant], 409)) == [("E5002", "sharing")]


def test_access_tells_what_a_write_is_answered(app, kim):
    strict = sharing("rw------") | {"external": True}
    app.load(
        {"dataElements": [element(uid(n), n, sharing=s) for n, s in (("x", strict), ("h", HIDDEN))]}
    )
    stale, seen = {"If-Match": '"stale"'}, set()
    for name in (
        UNITS,
        "users",
        "userRoles",
        "userGroups",
        "dataElements",
        "options",
        "attributes",
    ):
        for found in kim.get(f"/api/{name}?fields=id,access").json[name]:
            path, access = f"{name}/{found['id']}", found["access"]
            send(kim, "PATCH", path, [], 200 if access["update"] else 403)
            send(kim, "DELETE", path, None, 412 if access["delete"] else 403, stale)
            seen.add((name, access["update"]))
            if name in ("userRoles", "dataElements"):
                assert kim.gist(f"{path}/access") == access
    assert {
        (name, right) for name in (UNITS, "users", "userRoles") for right in (True, False)
    } < seen


def test_another_site_cannot_write(app):
    foreign = {"Origin": "https://elsewhere.example"}
    send(app, "POST", f"users/{ANA}/userRoles/gistSuper00", None, 403, foreign)
    for kind in ("text/plain", "application/json-patch+json"):
        app.post("/api/constants", "{}", foreign, content_type=kind, status=403)
