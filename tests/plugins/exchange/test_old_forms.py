"""What older exports and saved lists say, as it is served and exported today."""

import itertools
import json

import pytest

from gist import GistError
from tests.plugins.exchange.helpers import (
    UNITS,
    changes,
    element,
    export,
    exported,
    named,
    ref,
    run,
    shown,
    uid,
    unit,
    user,
    warnings,
)
from tests.support import PASSWORD

RING = [[0, 0], [1, 0], [1, 1], [0, 0]]
OLD_SHARING = {
    "publicAccess": "--------",
    "user": ref("owner"),
    "userGroupAccesses": [{"userGroupUid": uid("team"), "access": "r-------", "displayName": "T"}],
    "userAccesses": [{"id": uid("kim"), "access": "rw------"}],
}


def test_old_sharing(app):
    both = element("both", **OLD_SHARING, sharing={"public": "r-------"})
    run(app, {"dataElements": [element("old", **OLD_SHARING), both]})
    assert shown(app, "dataElements", "old", "createdBy,sharing") == {
        "createdBy": uid("owner"),
        "sharing": {
            "owner": uid("owner"),
            "public": "--------",
            "external": False,
            "users": {uid("kim"): {"id": uid("kim"), "access": "rw------"}},
            "userGroups": {uid("team"): {"id": uid("team"), "access": "r-------"}},
        },
    }
    assert shown(app, "dataElements", "both", "sharing")["public"] == "r-------"


def test_user_credentials_are_the_users_own(app):
    credentials = {**ref("other"), "username": "kim", "password": PASSWORD, "userRoles": [ref("r")]}
    old = {**ref("kim"), "firstName": "Kim", "surname": "Test", "userCredentials": credentials}
    run(app, {"users": [old], "userRoles": [named("r", authorities=["ALL"])]})
    assert exported(app.as_user("kim"), "users", "kim")["userRoles"] == [ref("r")]


@pytest.mark.parametrize(
    ("feature_type", "coordinates", "shape"),
    [
        ("POINT", [-11.5, 8.25], "Point"),
        ("POLYGON", [RING], "Polygon"),
        ("POLYGON", [[RING]], "MultiPolygon"),
        ("NONE", [[RING], [RING]], "MultiPolygon"),
    ],
)
def test_coordinates_become_geometry(app, feature_type, coordinates, shape):
    run(app, {UNITS: [unit("a", featureType=feature_type, coordinates=json.dumps(coordinates))]})
    assert shown(app, UNITS, "a", "geometry") == {"type": shape, "coordinates": coordinates}


def test_unreadable_coordinates_are_kept_as_text(app):
    assert "kept as text" in warnings(run(app, {UNITS: [unit("a", coordinates="8.1, -11.4")]}))
    assert shown(app, UNITS, "a", "id,geometry,coordinates")["coordinates"] == "8.1, -11.4"


def test_renamed_types_and_properties(app):
    program = named("p", programType="WITH_REGISTRATION", trackedEntity=ref("person"))
    translations = [{"locale": "fr", "property": "shortName", "value": "Court"}]
    run(
        app,
        {
            "trackedEntities": [named("person")],
            "programs": [program],
            "dataElements": [element("e", legendSet=ref("l"), translations=translations)],
            "categories": [named("c", dataDimensionType="attribute")],
        },
    )
    assert shown(app, "programs", "p", "trackedEntityType.name") == "person"
    assert shown(app, "categories", "c", "dataDimensionType") == "ATTRIBUTE"
    assert shown(app, "dataElements", "e", "shortName&locale=fr") == "Court"
    assert exported(app, "dataElements", "e")["legendSets"] == [ref("l")]


@pytest.mark.parametrize("order", list(itertools.permutations(range(2))))
@pytest.mark.parametrize("together", [True, False])
def test_link_objects_in_lists_of_their_own(app, order, together):
    holders = {
        "dataElements": [element("e1"), element("e2")],
        "dataSets": [named("s", periodType="Monthly", dataSetElements=[ref("x2"), ref("x1")])],
        "legendSets": [named("ls", legends=[ref("low")])],
    }
    apart = {
        "dataSetElements": [
            {**ref(f"x{n}"), "dataSet": ref("s"), "dataElement": ref(f"e{n}")} for n in (1, 2)
        ],
        "legends": [{**ref("low"), "name": "Low", "startValue": 0, "endValue": 5}],
    }
    files = [(holders, apart)[at] for at in order]
    for inputs in [files] if together else [[file] for file in files]:
        run(app, *inputs)
    elements = exported(app, "dataSets", "s")["dataSetElements"]
    assert [each["dataElement"] for each in elements] == [ref("e2"), ref("e1")]
    assert shown(app, "legendSets", "ls", "legends::pluck(name)") == ["Low"]
    assert changes(run(app, *files)) == 0
    assert export(app).keys().isdisjoint(apart)


def test_objects_that_exist_only_inside_their_owner(app):
    options = [{**ref("no"), "name": "No", "code": "N"}, {"name": "Yes", "code": "Y"}]
    stage = {
        **ref("stage"),
        "name": "Stage",
        "programStageDataElements": [{"dataElement": ref("e")}],
    }
    combo = named("cc", dataDimensionType="ATTRIBUTE")
    document = {
        "optionSets": [named("set", valueType="TEXT", options=options)],
        "programs": [named("p", programType="WITH_REGISTRATION", programStages=[stage])],
        "categoryCombos": [{**combo, "categoryOptionCombos": [named("coc", ignoreApproval=True)]}],
        "dataElements": [element("e")],
    }
    run(app, document)
    assert shown(app, "optionSets", "set", "options::pluck(code)") == ["N", "Y"]
    assert shown(app, "programStages", "stage", "program,programStageDataElements::size") == {
        "program": uid("p"),
        "programStageDataElements": 1,
    }
    assert shown(app, "categoryOptionCombos", "coc", "categoryCombo") == uid("cc")
    assert changes(run(app, document)) == 0


def test_a_labelled_reference_is_no_object(app):
    label = {**ref("kim"), "name": "Kim Test", "username": "kim", "code": None}
    group = named("g", createdBy=label, users=[label], managedGroups=[{**ref("h"), "name": "H"}])
    run(app, {"userGroups": [group]})
    assert app.items("users", "fields=username") == ["admin"]
    assert app.items("userGroups", "fields=name") == ["g"]


def test_a_saved_list_gets_what_it_lacks_derived(app):
    long = "A name of more than fifty characters, to be cut off at fifty"
    saved = {
        "pager": {"page": 1},
        UNITS: [
            {**ref("b"), "displayName": long, "path": f"/{uid('a')}/{uid('b')}", "level": 9},
            {**ref("a"), "name": " Root"},
        ],
    }
    with pytest.raises(GistError, match="`openingDate` is missing"):
        run(app, saved, lenient=False)
    report = run(app, saved)
    assert shown(app, UNITS, "b", "name,shortName,openingDate,level,parent.name") == {
        "name": long,
        "shortName": "A name of more than fifty characters, to be cut of",
        "openingDate": "1970-01-01T00:00:00.000",
        "level": 2,
        "parent": {"name": " Root"},
    }
    assert {cause: entry.count for cause, entry in report.warnings.items()} == {
        "name is taken from displayName": 1,
        "parent is taken from path": 1,
        "shortName is taken from name": 2,
        "openingDate is missing, and set to 1970-01-01": 2,
    }


@pytest.mark.parametrize(
    ("elements", "warning", "refusal"),
    [
        ([element("e", valueType="HOLOGRAM")], "unknown value", "can't be 'HOLOGRAM'"),
        ([element("e"), element("e", valueType="HOLOGRAM")], "stated twice", "HOLOGRAM"),
        ([element("e", valueType="HOLOGRAM", optionSet=ref("x"))], "waits", "HOLOGRAM"),
    ],
)
def test_what_is_let_pass_is_refused_when_strict(app, elements, warning, refusal):
    with pytest.raises(GistError, match=refusal):
        run(app, {"dataElements": elements}, lenient=False)
    assert warning in warnings(run(app, {"dataElements": elements}))
    assert app.items("dataElements", "fields=valueType") == ["HOLOGRAM"]


def test_a_file_with_its_own_admin_and_defaults(app):
    theirs = {"name": "default", "code": "default", "dataDimensionType": "DISAGGREGATION"}
    document = {
        "users": [user("theirs", username="admin", password="district")],
        "categoryCombos": [{**ref("combo"), **theirs}],
        "dataElements": [element("e", categoryCombo=ref("combo"))],
    }
    app.load(document)
    assert changes(run(app, document)) == 0
    assert shown(app, "dataElements", "e", "categoryCombo.name") == "default"
    assert app.items("categoryCombos", "fields=id&filter=code:eq:default") == ["bjDvmb4bfuf"]
    assert exported(app, "categoryCombos", "combo")["code"] == "default"
    assert exported(app, "users", "theirs")["username"] == "admin"
    for name in ("admin", f"admin.{uid('theirs')}"):
        app.as_user(name, "district").get("/api/users/gist", status=401)


def test_an_import_cannot_lock_its_own_user_out(app):
    ours = user("x", id="gistAdmin00", disabled=True, accountExpiry="2001-01-01", userRoles=[])
    report = run(app, {"users": [ours], "userRoles": [named("r", id="gistSuper00")]})
    assert "keeps" in warnings(report)
    assert exported(app, "users", "gistAdmin00")["surname"] == "Test"
