"""POST /api/metadata."""

import gzip
import json

import pytest

from tests.plugins.exchange.helpers import UNITS, element, named, ref, shown, uid, unit, user
from tests.support import PASSWORD


def post(app, body, query="", status=200):
    return app.post_json(f"/api/metadata?{query}", body, status=status).json


def errors(answer):
    return [
        (report["index"], error["errorCode"], error.get("errorProperty"))
        for type_report in answer["response"]["typeReports"]
        for report in type_report["objectReports"]
        for error in report["errorReports"]
    ]


def stats(created=0, updated=0, deleted=0, ignored=0):
    counts = {"created": created, "updated": updated, "deleted": deleted, "ignored": ignored}
    return {**counts, "total": sum(counts.values())}


def names(app, type_name):
    return app.items(type_name, "fields=name&order=name")


def test_the_report_of_an_import(app):
    body = {"system": {"version": "2.42"}, "constants": [named("pi", value=3.14), named("e")]}
    assert post(app, body) == {
        "httpStatus": "OK",
        "httpStatusCode": 200,
        "status": "OK",
        "response": {
            "responseType": "ImportReport",
            "status": "OK",
            "stats": stats(created=2),
            "typeReports": [
                {
                    "klass": "org.hisp.dhis.constant.Constant",
                    "stats": stats(created=2),
                    "objectReports": [],
                }
            ],
        },
    }
    assert post(app, body)["response"]["stats"] == stats(updated=2)


def test_what_is_not_given_gets_its_default(app):
    post(app, {"dataElements": [element("plain")]})
    fields = "zeroIsSignificant,categoryCombo,createdBy,lastUpdatedBy,sharing"
    assert shown(app, "dataElements", "plain", fields) == {
        "zeroIsSignificant": False,
        "categoryCombo": "bjDvmb4bfuf",
        "createdBy": "gistAdmin00",
        "lastUpdatedBy": "gistAdmin00",
        "sharing": {
            "owner": "gistAdmin00",
            "external": False,
            "users": {},
            "userGroups": {},
            "public": "rw------",
        },
    }


def test_an_update_replaces_properties_but_not_origin_or_sharing(app):
    first = element("e", code="E", created="2020-01-01T05:00:00.1239+02:00")
    post(app, {"dataElements": [{**first, "sharing": {"public": "--------"}}]})
    post(app, {"dataElements": [element("e", description="new")]})
    answer = shown(app, "dataElements", "e", "code,description,created,sharing")
    assert answer.pop("sharing")["public"] == "--------"
    assert answer == {"description": "new", "created": "2020-01-01T03:00:00.123"}


def test_an_id_is_generated(app):
    post(app, {"constants": [{"name": "a", "shortName": "a"}, {"name": "b", "shortName": "b"}]})
    assert [len(id_) for id_ in app.items("constants", "fields=id")] == [11, 11]


@pytest.mark.parametrize(
    ("bad", "code", "name"),
    [
        (unit("b", openingDate=None), "E4000", "openingDate"),
        (unit("b", id="1st"), "E4014", "id"),
        (unit("b", "nowhere"), "E5002", "parent"),
        (unit("b", "b"), "E5002", "parent"),
        (unit("b", code="A"), "E5003", "code"),
        (unit("a", code="A"), "E5004", "id"),
        (unit("b", closedDate="soon"), "E4027", "closedDate"),
        (unit("b", closedDate="0001-01-01T00:00+05:00"), "E4027", "closedDate"),
        (unit("b", comment="a\0b"), "E4027", "comment"),
        (unit("b", comment="\ud800"), "E4027", None),
        (unit("b", code="é" * 1001), "E4027", "code"),
        (unit("b", translations=[1]), "E4027", "translations"),
        (unit("b", attributeValues=[{"value": "x"}]), "E4027", "attributeValues"),
    ],
)
def test_one_refused_object_stops_everything(app, bad, code, name):
    answer = post(app, {UNITS: [unit("a", code="A"), bad]}, status=409)
    assert (answer["status"], answer["response"]["status"]) == ("WARNING", "ERROR")
    assert answer["response"]["stats"] == stats(ignored=2)
    assert errors(answer) == [(1, code, name)]
    assert names(app, UNITS) == []


def test_without_atomic_mode_the_valid_objects_are_stored(app):
    units = [unit("a", "late"), {"id": uid("b")}, unit("c", "d"), unit("d", "c"), unit("e", "c")]
    answer = post(app, {UNITS: units}, "atomicMode=NONE", status=409)
    assert answer["response"]["status"] == "WARNING"
    assert answer["response"]["stats"] == stats(created=2, ignored=3)
    assert names(app, UNITS) == ["a", "e"]
    post(app, {UNITS: [unit("late")]})
    assert shown(app, UNITS, "a", "parent.name") == "late"


def test_validate_only_reports(app):
    answer = post(app, {UNITS: [unit("a")]}, "importMode=VALIDATE")
    assert answer["response"]["stats"] == stats(created=1)
    assert names(app, UNITS) == []


@pytest.mark.parametrize(
    ("strategy", "error"),
    [
        ("CREATE", (0, "E5000", "id")),
        ("UPDATE", (1, "E5001", "id")),
        ("DELETE", (1, "E5001", "id")),
    ],
)
def test_a_strategy_refuses_what_exists_or_does_not(app, strategy, error):
    post(app, {UNITS: [unit("a")]})
    body = {UNITS: [unit("a"), unit("b")]}
    assert errors(post(app, body, f"importStrategy={strategy}", status=409)) == [error]


def test_deleting_frees_the_code_and_ends_memberships(app):
    group = named("group", organisationUnits=[ref("a")])
    post(app, {UNITS: [unit("a", code="A")], "organisationUnitGroups": [group]})
    answer = post(app, {UNITS: [ref("a")]}, "importStrategy=DELETE")
    assert answer["response"]["stats"] == stats(deleted=1)
    shown(app, UNITS, "a", "id", status=404)
    assert post(app, {UNITS: [unit("a"), unit("b", code="A")]})["response"]["stats"] == stats(2)
    assert names(app, f"organisationUnitGroups/{uid('group')}/{UNITS}") == []


def test_the_operator_and_the_defaults_cannot_be_deleted(app):
    body = {"users": [{"id": "gistAdmin00"}], "categories": [{"id": "GLevLNI9wkl"}]}
    assert errors(post(app, body, "importStrategy=DELETE", status=409)) == [(0, "E3002", None)] * 2


def test_two_objects_can_swap_codes(app):
    post(app, {UNITS: [unit("a", code="1"), unit("b", code="2")]})
    assert errors(post(app, {UNITS: [unit("a", code="2")]}, status=409)) == [(0, "E5003", "code")]
    post(app, {UNITS: [unit("a", code="2"), unit("b", code="1")]})
    assert app.items(UNITS, "fields=code&order=name") == ["2", "1"]


def test_an_options_code_is_unique_within_its_set(app):
    sets = [named(name, valueType="TEXT") for name in ("one", "two")]
    options = [named(f"yes{name}", code="Y", optionSet=ref(name)) for name in ("one", "two")]
    post(app, {"optionSets": sets, "options": options})
    again = {"options": [named("again", code="Y", optionSet=ref("one"))]}
    assert errors(post(app, again, status=409)) == [(0, "E5003", "code")]


def test_a_password_lasts_until_another_is_given(app):
    post(app, {"users": [user("kim", password=PASSWORD)]})
    post(app, {"users": [user("kim", email="kim@example.org")]})
    app.as_user("kim").get("/api/users/gist")
    post(app, {"users": [user("kim", password="Another-0ne")]})
    app.as_user("kim").get("/api/users/gist", status=401)
    app.as_user("kim", "Another-0ne").get("/api/users/gist")


def test_only_a_superuser_imports_or_exports(app):
    post(app, {"users": [user("kim", password=PASSWORD)]})
    for client, status in ((app.as_user("kim"), 403), (app.as_user(None), 401)):
        client.post_json("/api/metadata", {}, status=status)
        client.get("/api/metadata", status=status)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "expected a JSON object"),
        (b"[]", "expected a JSON object"),
        (b"name,uid\nA,", "expected a JSON object"),
        (b'{"constants": [{"name": "a"', "cut off"),
        (b'{"constants": [{"value": 1e999}]}', "1e999"),
        (b'{"a b": [{}]}', "can't be the name of a type"),
        (b'{"things": [{"a": ' + b"[" * 150 + b"]" * 150 + b"}]}", "nested"),
        (b'{"things": [' + b"[" * 100_000, "nested"),
    ],
    ids=range(8),
)
def test_an_unreadable_body_is_a_400(shared_app, body, cause):
    assert cause in shared_app.post("/api/metadata", body, status=400).json["message"]


def test_an_unknown_parameter_value_is_a_400(app):
    assert "atomicMode" in post(app, {}, "atomicMode=SOME", status=400)["message"]


def test_a_body_may_be_gzipped_within_the_limit(make_app):
    app = make_app({"gist.limits.body_size": "2000"})
    for headers in ({}, {"Content-Encoding": "gzip"}):
        for length, status in ((10, 200), (5000, 413)):
            body = json.dumps({UNITS: [unit("a", comment="x" * length)]}).encode()
            app.post("/api/metadata", gzip.compress(body), headers=headers, status=status)
    assert shown(app, UNITS, "a", "comment") == "x" * 10


def test_an_export_reads_its_flags_as_every_other_route_does(admin):
    assert list(admin.get("/api/metadata?userRoles=1").json) == ["userRoles"]
    assert {"users", "userRoles"} - set(admin.get("/api/metadata?users=0").json) == {"users"}
    assert "`users`" in admin.get("/api/metadata?users=some", status=400).json["message"]


@pytest.mark.parametrize("name", ["importMode", "importStrategy", "atomicMode"])
def test_an_empty_mode_is_refused(app, name):
    assert name in app.post_json(f"/api/metadata?{name}=", {}, status=400).json["message"]
