"""Create, replace, patch and delete, as a superuser."""

import pytest

from gist.plugins.types import derived_uid, shape_of
from tests.plugins.editing.support import change, errors, members, op, read, send, uid
from tests.plugins.types.every_type import TYPES, every_type, full_id
from tests.world import (
    ANA,
    ASH,
    BEDS,
    BO,
    ELM,
    NORTH,
    NURSES,
    OPEN,
    ROOT,
    SOUTH,
    element,
    named,
    names_in,
    refs,
    unit,
    values,
)

UNITS = "organisationUnits"


def test_create_answers_with_a_report_and_an_address(app):
    body = {
        "name": "Per ten",
        "factor": "10",
        "translations": names_in(fr="Dix"),
        "created": "1999",
    }
    made = send(app, "POST", "42/indicatorTypes/", body, 201)
    id_ = made.json["response"]["uid"]
    assert made.json["status"] == "OK"
    assert made.json["response"] == {
        "responseType": "ObjectReportWebMessageResponse",
        "klass": "org.hisp.dhis.indicator.IndicatorType",
        "uid": id_,
        "errorReports": [],
    }
    shown = app.get(made.location).json
    assert (shown["factor"], shown["translations"]) == (10, [])
    assert shown["created"] > "2000"
    assert errors(send(app, "POST", "indicatorTypes", {**body, "id": id_}, 409)) == [
        ("E5000", "id")
    ]


@pytest.mark.parametrize(
    ("wrong", "error"),
    [
        ({"shortName": None}, ("E4000", "shortName")),
        ({"name": " "}, ("E4000", "name")),
        ({"shortName": "x" * 51}, ("E4001", "shortName")),
        ({"email": "nobody"}, ("E4003", "email")),
        ({"url": "javascript:alert(1)"}, ("E4004", "url")),
        ({"id": "short"}, ("E4014", "id")),
        ({"parent": {"id": uid("nothing")}}, ("E5002", "parent")),
        ({"code": "R"}, ("E5003", "code")),
        ({"openingDate": "soon"}, ("E4027", "openingDate")),
        ({"attributeValues": values(attrNothing="1")}, ("E5002", "attributeValues")),
    ],
)
def test_invalid_content_is_a_409_that_names_the_property(app, wrong, error):
    before = read(app, f"{UNITS}/{SOUTH}", "*")
    refused = send(app, "POST", UNITS, {**unit(uid("bad"), "Bad", ROOT), **wrong}, 409)
    assert (refused.json["status"], errors(refused)) == ("ERROR", [error])
    app.get(f"/api/{UNITS}/{uid('bad')}", status=404)
    assert errors(change(app, f"{UNITS}/{SOUTH}", 409, **wrong)) == [error]
    assert read(app, f"{UNITS}/{SOUTH}", "*") == before


def test_names_passwords_and_attributes_are_checked(app):
    assert errors(change(app, f"dataElements/{OPEN}", 409, name="Secret")) == [("E5003", "name")]
    assert errors(change(app, f"users/{ANA}", 409, password="weak")) == [("E4005", "password")]
    assert errors(change(app, f"users/{ANA}", 409, username="admin")) == [("E5003", "username")]
    assert errors(change(app, "options/optSmall000", 409, code="L")) == [("E5003", "code")]
    for name in ("settings", "userGroups"):
        assert errors(change(app, f"users/{ANA}", 409, **{name: "text"})) == [("E4027", name)]
    flags = {"unique": True, "mandatory": True, "constantAttribute": True}
    send(app, "POST", "attributes", named("attrSerial0", "Serial", valueType="TEXT", **flags), 201)
    one, serial = named(None, "One", value=1), {"attributeValues": values(attrSerial0="7")}
    assert errors(send(app, "POST", "constants", one, 409)) == [("E4011", "attributeValues")]
    send(app, "POST", "constants", one | serial, 201)
    two = named(None, "Two", value=2) | serial
    assert errors(send(app, "POST", "constants", two, 409)) == [("E4009", "attributeValues")]
    assert errors(send(app, "DELETE", "attributes/attrSerial0", status=409)) == [("E4030", None)]


def test_replace_clears_what_is_left_out(app):
    path = f"dataElements/{uid('put')}"
    first = element(uid("put"), "Put", description="Old", odd=1, sharing={"public": "r-------"})
    send(app, "POST", "dataElements", first, 201)
    change(app, path, translations=names_in(fr="Mis"))
    send(app, "PUT", f"{path}?skipTranslation=true", element(uid("other"), "Put again"), 200)
    shown = read(app, path, "id,name,description,odd,translations,sharing")
    assert shown.pop("sharing")["public"] == "r-------"
    assert shown == {
        "id": uid("put"),
        "name": "Put again",
        "odd": 1,
        "translations": names_in(fr="Mis"),
    }
    send(app, "PUT", path, element(None, "Put again"), 200)
    assert read(app, path, "translations") == {"translations": []}
    assert send(app, "PUT", f"dataElements/{uid('no')}", first, 404).json["errorCode"] == "E1005"


def test_patch_operations(app):
    path, grant = f"userGroups/{NURSES}", {"id": BO, "access": "rw------"}
    operations = [
        op("/users/-", {"id": BO}),
        {"op": "remove-by-id", "path": "/users", "id": ANA},
        op("/code", "N", "replace"),
        op("/nothing/here", kind="remove"),
        op(f"/sharing/users/{BO}", grant),
        op("/attributeValues/0", values(**{BEDS: "3"})[0]),
    ]
    send(app, "PATCH", path, operations, 200)
    shown = read(app, path, "code,users,sharing,attributeValues[value]")
    assert shown.pop("sharing")["users"] == {BO: grant}
    assert shown == {"code": "N", "users": refs(BO), "attributeValues": [{"value": "3"}]}
    change(app, path, code=None)
    assert read(app, path, "code") == {}


@pytest.mark.parametrize(
    "patch",
    [
        {"op": "add"},
        [op("/name", kind="test")],
        [op("name")],
        [op("/style/color", "red")],
        [op("/legendSets/1", {"id": OPEN})],
        [{"op": "remove-by-id", "path": "/legendSets", "id": "x"}],
        [{"op": "remove-by-id", "path": "/nothing", "id": OPEN}],
    ],
)
def test_a_bad_patch_is_a_400(app, patch):
    send(app, "PATCH", f"dataElements/{OPEN}", patch, 400)


def test_a_patch_leaves_the_other_side_and_all_else_alone(app):
    path = f"{UNITS}/{ELM}"
    app.patch_json(f"/api/{path}", [], status=415)
    assert errors(change(app, path, 409, dataSets=[])) == [("E5006", "dataSets")]
    change(app, f"{path}?importReportMode=ERRORS", dataSets=[])
    app.load({UNITS: [unit(ELM, "Elm", NORTH, email="no address")]})
    change(app, path, name="Elm post")
    assert read(app, path, "shortName,dataSets,lastUpdatedBy") == {
        "shortName": "Elm",
        "dataSets": refs("setMonthly0"),
        "lastUpdatedBy": {"id": "gistAdmin00"},
    }


def test_a_move_takes_descendants_along_and_makes_no_cycle(app):
    assert errors(change(app, f"{UNITS}/{NORTH}", 409, parent={"id": ASH})) == [("E5002", "parent")]
    change(app, f"{UNITS}/{NORTH}", parent={"id": SOUTH})
    shown = read(app, f"{UNITS}/{ASH}", "path,level")
    assert shown == {"path": f"/{ROOT}/{SOUTH}/{NORTH}/{ASH}", "level": 4}


def test_what_is_used_is_not_deleted(app):
    total = named(uid("sum"), "Sum", numerator=f"#{{{uid('part')}}}", denominator="1")
    kind = named(uid("kind"), "Kind", factor=1)
    app.load(
        {
            "dataElements": [element(uid("part"), "Part")],
            "indicatorTypes": [kind],
            "indicators": [total | {"indicatorType": {"id": uid("kind")}}],
        }
    )
    used = (f"{UNITS}/{NORTH}", f"dataElements/{OPEN}", "optionSets/setSizes000")
    for path in (*used, "userRoles/roleNurse00", f"dataElements/{uid('part')}"):
        refused = send(app, "DELETE", path, status=409)
        assert (refused.json["status"], errors(refused)) == ("WARNING", [("E4030", None)])
    for path in (f"indicators/{uid('sum')}", f"dataElements/{uid('part')}"):
        assert errors(send(app, "DELETE", path, status=200)) == []
        send(app, "DELETE", path, status=404)


def test_an_import_deletes_a_parent_only_with_its_children(app):
    tree = [unit(uid("a"), "a"), unit(uid("b"), "b", uid("a")), unit(uid("c"), "c", uid("b"))]
    app.load({UNITS: tree})
    url = "/api/metadata?importStrategy=DELETE&atomicMode=NONE"
    refused = app.post_json(url, {UNITS: tree[:2]}, status=409)
    assert refused.text.count("E4030") == 2
    assert read(app, f"{UNITS}/{uid('c')}", "level") == {"level": 3}
    assert app.post_json(url, {UNITS: tree}).json["response"]["stats"]["deleted"] == 3


def test_options_go_with_their_set(app):
    options = [{"id": uid("yes"), "name": "Yes", "code": "Y"}]
    send(app, "POST", "optionSets", named(uid("s"), "S", valueType="TEXT", options=options), 201)
    assert members(app, f"optionSets/{uid('s')}", "options") == [uid("yes")]
    send(app, "DELETE", f"optionSets/{uid('s')}", status=200)
    app.get(f"/api/options/{uid('yes')}", status=404)


def test_if_match(app):
    path = f"{UNITS}/{ASH}"
    held = {"If-Match": app.get(f"/api/{path}").headers["ETag"]}
    change(app, f"{UNITS}/{ELM}", comment="Another unit")
    send(app, "PATCH", path, [op("/comment", "First")], 200, held)
    send(app, "PATCH", path, [op("/comment", "Second")], 412, held)
    send(app, "DELETE", path, None, 412, held)
    send(app, "DELETE", f"{path}/dataSets/setMonthly0", None, 412, held)
    assert read(app, path, "comment") == {"comment": "First"}
    send(app, "PATCH", path, [op("/comment", "Third")], 200, {"If-Match": "*"})


def test_if_match_sees_a_change_to_a_part_and_takes_a_gzipped_answers_tag(app):
    form, view = named(uid("form"), "Form", htmlCode="a"), {"layer": "thematic"}
    change(app, "dataSets/setMonthly0", dataEntryForm=form, description="Long. " * 400)
    send(app, "POST", "maps", named(uid("map"), "Map", mapViews=[view]), 201)
    for path, part, value in (
        ("dataSets/setMonthly0", "/dataEntryForm/htmlCode", "b"),
        ("dataSets/setMonthly0", "/dataSetElements/0/categoryCombo", {"id": "bjDvmb4bfuf"}),
        (f"maps/{uid('map')}", "/mapViews/0/layer", "event"),
    ):
        gzip = {"Accept-Encoding": "gzip"}
        held = {"If-Match": app.get(f"/api/{path}", headers=gzip).headers["ETag"], **gzip}
        send(app, "PATCH", path, [op(part, value)], 200, held)
        send(app, "PATCH", path, [], 412, held)


def test_a_form_keeps_what_its_holder_does_not_say_of_it(app):
    path, form = "dataSets/setMonthly0", named(uid("kept"), "Kept", htmlCode="<p>", format=2)
    change(app, path, dataEntryForm=form)
    send(app, "PUT", path, read(app, path, ":owner,dataEntryForm[id,format]"), 200)
    send(app, "PATCH", path, [op("/dataEntryForm/format", kind="remove")], 200)
    shown = read(app, path, "dataEntryForm[name,htmlCode,format]")
    assert shown == {"dataEntryForm": {"name": "Kept", "htmlCode": "<p>"}}


def test_validation_stores_nothing(app):
    valid = element(uid("tried"), "Tried")
    assert send(app, "POST", "schemas/dataElement", valid, 200).json["status"] == "OK"
    app.get(f"/api/dataElements/{uid('tried')}", status=404)
    refused = send(app, "PUT", "schemas/dataElement", valid | {"name": None, "code": "c" * 51}, 400)
    assert errors(refused) == [("E4000", "name"), ("E4001", "code")]
    send(app, "POST", "schemas/nothing", valid, 404)


def test_every_type_can_be_saved_as_it_is_read_and_deleted(make_app):
    app = make_app()
    app.load(every_type())
    before = app.get("/api/metadata").json
    for name in TYPES:
        path = f"{name}/{full_id(name)}"
        send(app, "PUT", path, read(app, path, ":owner"), 200)
    assert app.get("/api/metadata").json == before
    for name in TYPES:
        path = f"{name}/{derived_uid(name, 'bare')}"
        change(app, path, code="patched")
        assert read(app, path, "code") == {"code": "patched"}
        # Where a type refers to itself, the full object refers to the bare one.
        is_used = any(field.target == name for field in shape_of(name).fields.values())
        send(app, "DELETE", path, status=409 if is_used and name != "users" else 200)
