"""The reads of the plain API that the apps' lists and forms rely on."""

from datetime import datetime, timedelta

import pytest

from tests.world import ANA, ASH, BO, ELM, NORTH, OAK, OPEN, ROOT, SECRET, SOUTH, refs, user, world


@pytest.fixture(scope="module")
def admin(make_app):
    metadata, now = world(), datetime.now()
    rights = ["F_ORGANISATIONUNIT_ADD", "F_INDICATORTYPE_DELETE"]
    metadata["userRoles"].append({"id": "roleMapper0", "name": "Mapper", "authorities": rights})
    metadata["indicatorTypes"] = [{"id": "typePercent", "name": "Per cent"}]
    for name, unit, days, more in (
        ("cy", ASH, 100, {"selfRegistered": True}),
        ("di", SOUTH, 10, {"invitation": True}),
    ):
        more |= {"organisationUnits": refs(unit), "lastLogin": str((now - timedelta(days)).date())}
        metadata["users"].append(user(f"user{name}00000", name, "Moe", "roleMapper0", **more))
    client = make_app()
    client.load(metadata)
    return client


def listed(client, type_, query, field="id"):
    return {item[field] for item in client.get(f"/api/{type_}?fields={field}&{query}").json[type_]}


def test_open_brackets_are_closed_at_the_end_of_fields(ana):
    me = ana.get("/api/me?fields=:all,userCredentials[:all,!user,userRoles[id]").json
    assert me["userCredentials"]["userRoles"] == refs("roleNurse00")
    ana.get("/api/users/gist?fields=userRoles[id", status=400)


def test_the_default_category_objects_are_told_apart(admin):
    for type_ in ("categoryCombos", "categoryOptions"):
        assert listed(admin, type_, "filter=isDefault:eq:true", "name") == {"default"}
        assert listed(admin, type_, "filter=isDefault:eq:false") == set()


def test_every_owned_collection_is_there(admin):
    found = admin.get("/api/dataSets/setMonthly0?fields=:owner").json
    names = ("dataInputPeriods", "compulsoryDataElementOperands", "indicators", "legendSets")
    assert [found[name] for name in names] == [[]] * 4


def test_units_within_the_callers_hierarchy(ana, bo):
    within = "withinUserHierarchy=true"
    assert listed(bo, "organisationUnits", within) == {NORTH, ASH, ELM, OAK}
    assert listed(bo, "organisationUnits", f"{within}&query=r") == {NORTH}
    assert listed(ana, "organisationUnits", within) == set()


@pytest.mark.parametrize(
    ("text", "found"),
    [("A_1", {ASH}), ("A_", set()), (ELM, {ELM}), (ELM[:-1], set()), ("R", {ROOT, NORTH, SOUTH})],
)
def test_query_matches_a_whole_code_or_id(admin, text, found):
    assert listed(admin, "organisationUnits", f"query={text}") == found


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("selfRegistered=false&invitationStatus=&inactiveMonths=", "admin ana bo cy di"),
        ("selfRegistered=true", "cy"),
        ("invitationStatus=all", "di"),
        ("invitationStatus=EXPIRED", ""),
        ("inactiveMonths=3", "cy"),
        ("inactiveMonths=4", ""),
        ("userOrgUnits=true", "bo"),
        ("userOrgUnits=true&includeChildren=true", "bo cy"),
    ],
)
def test_parameters_narrow_the_users(bo, query, found):
    assert listed(bo, "users", query, "username") == set(found.split())


def test_a_caller_without_units_sees_the_users_of_all(admin):
    assert len(listed(admin, "users", "userOrgUnits=true&includeChildren=true")) == 5


def test_narrowing_users_is_checked_and_guarded(admin, ana):
    for query in ("invitationStatus=some", "inactiveMonths=-1", "inactiveMonths=999999"):
        admin.get(f"/api/users?{query}", status=400)
    for query in ("selfRegistered=true", "userOrgUnits=true", "inactiveMonths=1"):
        ana.get(f"/api/users?{query}", status=403)


def test_access_follows_authorities_and_the_callers_units(admin, ana):
    def rights(client, path):
        access = client.get(f"/api/{path}?fields=access").json["access"]
        return access["update"], access["delete"]

    cy = admin.as_user("cy")
    assert rights(cy, f"organisationUnits/{ASH}") == (True, False)
    assert rights(cy, f"organisationUnits/{NORTH}") == (False, False)
    assert rights(cy, "indicatorTypes/typePercent") == (False, True)
    assert rights(ana, "indicatorTypes/typePercent") == (False, False)
    assert rights(admin, f"organisationUnits/{NORTH}") == (True, True)


def test_one_property_of_an_object(admin, ana):
    north = f"/api/organisationUnits/{NORTH}"
    assert admin.get(f"{north}/name.json").json == {"name": "North"}
    assert admin.get(f"{north}/comment").json == {}
    assert admin.get(f"{north}/parent").json["parent"]["code"] == "R"
    assert admin.get(f"{north}/users?fields=id").json == {"users": refs(BO)}
    assert [t["value"] for t in admin.get(f"{north}/translations").json["translations"]] == [
        "Nord",
        "Norte",
    ]
    assert admin.get(f"/api/dataElements/{OPEN}/sharing").json["sharing"]["public"] == "r-------"
    admin.get(f"{north}/nothing", status=404)
    admin.get("/api/organisationUnits/ouNothing00/name", status=404)

    members = ana.get("/api/dataElementGroups/groupAll000/dataElements").text
    assert OPEN in members and SECRET not in members
    ana.get(f"/api/users/{BO}/email", status=403)
    admin.get(f"/api/users/{ANA}/password", status=404)
    hidden = ana.get(f"/api/dataElements/{SECRET}/name", status="4*")
    assert hidden.json == ana.get(f"/api/dataElements/{SECRET}", status="4*").json
