"""Saves of the kind that the user app and the metadata management app make.

Their forms send more than a careful client would: empty and null members, and references that
carry the labels that were shown for them.
"""

import json

import pytest

from tests.world import NORTH, NURSES, OPEN, ROOT, named, refs, world

COMBO = {"id": "bjDvmb4bfuf", "name": "default", "displayName": "None", "isDefault": True}
PROGRAM = {"id": "programCare", "displayName": "Care", "programType": "WITH_REGISTRATION"}


@pytest.fixture(scope="module")
def app(make_app):
    client = make_app()
    client.load(world() | {"programs": [named(PROGRAM["id"], "Care", **PROGRAM)]})
    return client


def create(app, type_, **body):
    return f"{type_}/" + app.post_json(f"/api/42/{type_}", body, status=201).json["response"]["uid"]


def patch(app, path, op, **members):
    operations = [{"op": op, "path": f"/{name}", "value": v} for name, v in members.items()]
    app.patch(f"/api/42/{path}", json.dumps(operations), content_type="application/json-patch+json")


def read(app, path, fields):
    return list(app.get(f"/api/42/{path}?fields={fields}").json.values())


def test_a_role_a_user_and_a_group(app):
    role = create(app, "userRoles", name="Clerk", authorities=[])
    patch(app, role, "add", description="Types", authorities=["F_USER_VIEW"])
    unset = dict.fromkeys(("accountExpiry", "dataViewMaxOrganisationUnitLevel"))
    empty = dict.fromkeys(("catDimensionConstraints", "attributeValues"), ())
    names = {"username": "jon", "firstName": "Jon", "surname": "Moe", "password": "Secret-pass1!"}
    roles = refs(role.partition("/")[2])
    user = create(app, "users", **names, **unset, **empty, userRoles=roles, userGroups=refs(NURSES))
    app.delete("/api/42/userSettings/keyDbLocale?user=jon")
    app.post("/api/42/userSettings/keyUiLocale?user=jon&value=fr")
    assert read(app, user, "userGroups") == [refs(NURSES)]

    patch(app, user, "add", firstName="Jonas", userGroups=[], attributeValues=[])
    group = create(app, "userGroups", name="Team", users=[], managedGroups=[], attributeValues=[])
    patch(app, group, "add", **{"users/-": {"id": user.partition("/")[2]}})
    jon = app.as_user("jon", names["password"])
    assert read(jon, "me", "name,authorities,userGroups[name]") == [
        "Jonas Moe",
        ["F_USER_VIEW"],
        [{"name": "Team"}],
    ]
    assert jon.get("/api/42/userSettings/keyUiLocale").text == "fr"


def test_a_data_element_leaves_what_it_refers_to_as_it_is(app):
    kinds = {"domainType": "AGGREGATE", "valueType": "NUMBER", "aggregationType": "NONE"}
    blank = {"style": {}, "legendSets": [], "aggregationLevels": [], "zeroIsSignificant": False}
    path = create(
        app, "dataElements", name="Cots", shortName="Cots", categoryCombo=COMBO, **kinds, **blank
    )
    patch(app, path, "replace", name="Beds")
    assert read(app, path, "name,categoryCombo[displayName]") == [
        "Beds",
        {"displayName": "default"},
    ]


def test_a_unit_and_then_its_data_sets_and_programs(app):
    parent = {"id": NORTH, "displayName": "North", "path": f"/{ROOT}/{NORTH}"}
    names = {"name": "Yew", "shortName": "Yew"}
    path = create(app, "organisationUnits", **names, openingDate="2020-01-02", parent=parent)
    for name, members in (("dataSets", []), ("programs", [PROGRAM])):
        app.put_json(f"/api/42/{path}/{name}", {"identifiableObjects": members})
    assert read(app, path, "level,dataSets,programs") == [3, [], refs(PROGRAM["id"])]


def test_an_option_set_and_then_its_options(app):
    path = create(app, "optionSets", name="Colours", valueType="TEXT", attributeValues=[])
    for name in ("Red", "Blue"):
        create(app, "options", name=name, code=name, optionSet={"id": path.partition("/")[2]})
    assert read(app, f"{path}/options", "name") == [[{"name": "Red"}, {"name": "Blue"}]]


def test_data_sets_whose_elements_carry_the_id_of_their_data_element(app):
    shown = {"id": OPEN, "displayName": "Open"}
    form = {
        "periodType": "FinancialOct",
        "formType": "DEFAULT",
        "categoryCombo": COMBO,
        "dataSetElements": [{**shown, "dataElement": shown}],
        "displayOptions": '{"tabsDirection":"horizontal"}',
        "dataInputPeriods": [],
    }
    for path in [create(app, "dataSets", name=n, shortName=n, **form) for n in ("One", "Two")]:
        patch(app, path, "replace", compulsoryDataElementOperands=[])
        assert read(app, path, "periodType,dataSetElements[dataElement]") == [
            "FinancialOct",
            [{"dataElement": {"id": OPEN}}],
        ]


def test_a_program_rule_and_then_its_action(app):
    path = create(app, "programRules", name="Warn", program=PROGRAM, programRuleActions=[])
    action = {"programRuleActionType": "SHOWWARNING", "content": "Look again"}
    made = create(app, "programRuleActions", **action, programRule={"id": path.partition("/")[2]})
    patch(app, path, "replace", condition="1 > 0", programRuleActions=refs(made.partition("/")[2]))
    fields = "condition,programRuleActions[programRuleActionType,content]"
    assert read(app, path, fields) == ["1 > 0", [action]]
