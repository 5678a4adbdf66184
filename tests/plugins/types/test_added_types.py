"""The types that release 1 kept as unknown: their relations, and what imports still take."""

import json

import pytest

from gist import GistError
from gist.plugins.types import ADMIN_ID
from tests.plugins.exchange.helpers import (
    changes,
    export,
    exported,
    named,
    ref,
    run,
    shown,
    uid,
    user,
    warnings,
)
from tests.support import PASSWORD


@pytest.fixture(scope="module")
def app(make_app):
    client = make_app()
    run(client, {"users": [user("kim", password=PASSWORD)]})
    return client


def test_a_program_is_reached_from_its_rules_and_back(app):
    hide = {"programRuleActionType": "HIDEFIELD"}
    form = {**ref("form"), "htmlCode": "<p>"}
    document = {
        "programStageSections": [named("s1"), named("s2")],
        "programRuleActions": [ref("a1") | hide, ref("a2") | hide | {"programRule": ref("r2")}],
        "programRules": [
            named("r1", program=ref("p"), programRuleActions=[ref("a1")]),
            named("r2", program=ref("p")),
        ],
        "programStages": [named("st", programStageSections=[ref("s2"), ref("s1")])],
        "programs": [named("p", programStages=[ref("st")], dataEntryForm=form)],
    }
    run(app, document)
    rules = app.items(
        "programRules", f"fields=programRuleActions::ids&filter=program.id:eq:{uid('p')}"
    )
    assert [rule["programRuleActions"] for rule in rules] == [[uid("a1")], [uid("a2")]]
    assert shown(app, "programs", "p", "programRules::size,dataEntryForm.htmlCode") == {
        "programRules": 2,
        "dataEntryForm": {"htmlCode": "<p>"},
    }
    assert shown(app, "programStages", "st", "programStageSections::ids,formType") == {
        "programStageSections": [uid("s2"), uid("s1")],
        "formType": "SECTION",
    }
    assert not {"programRules", "dataEntryForm"} & shown(app, "programs", "p", "*").keys()


def test_the_default_objects_say_so(app):
    run(app, {"categoryCombos": [named("sex", isDefault=False)]})
    listed = app.get("/api/categoryCombos?fields=name&filter=isDefault:eq:false").json
    assert listed["categoryCombos"] == [{"name": "sex"}]
    assert app.items("categoryOptions", "fields=isDefault") == [True]


def test_a_map_holds_its_views(app):
    def views(*names):
        return [{**ref(name), "layer": name, "organisationUnits": [ref("x")]} for name in names]

    secret = named("secret", publicAccess="--------", mapViews=views("v3"))
    run(app, {"maps": [named("open", mapViews=views("v2", "v1")), secret]})
    assert [view["layer"] for view in exported(app, "maps", "open")["mapViews"]] == ["v2", "v1"]
    assert "mapViews" not in export(app)
    assert app.as_user("kim").items("mapViews", "fields=layer&order=layer") == ["v1", "v2"]

    run(app, {"maps": [named("open", mapViews=views("v1"))]}, mirror=True)
    assert app.items("mapViews", "fields=layer") == ["v1"]
    app.as_user("kim").get(f"/api/mapViews/{uid('v3')}/history", status=404)


def test_what_does_not_fit_is_exported_unless_the_import_is_strict(app):
    odd = {"id": "1", "zoom": "far", "basemap": {"id": "osm"}, "mapViews": "none"}
    report = run(app, {"maps": [dict(odd)]})
    assert "maps.zoom doesn't fit" in warnings(report)
    assert odd.items() <= next(m for m in export(app)["maps"] if m["id"] == "1").items()
    assert changes(run(app, {"maps": [dict(odd)]})) == 0
    with pytest.raises(GistError, match="zoom"):
        run(app, {"maps": [named("m", zoom="far")]}, lenient=False)


def test_a_package_may_leave_blanks_for_units(app):
    app.load({"visualizations": [named("v", type="PIE", organisationUnits=[{"id": "<ROOT>"}])]})
    assert exported(app, "visualizations", "v")["organisationUnits"] == [{"id": "<ROOT>"}]
    app.post_json("/api/metadata?importStrategy=DELETE", {"visualizations": [ref("v")]})
    assert app.items("visualizations", "filter=type:eq:PIE") == []


def test_secrets_are_taken_out_of_declared_json(app):
    hook = {"url": "https://example.org", "auth": {"username": "hush"}, "headers": {"X": "hush"}}
    api = {"url": "https://example.org", "accessToken": "hush", "password": "hush"}
    document = {
        "routes": [named("route", **hook)],
        "eventHooks": [named("hook", targets=[hook])],
        "aggregateDataExchanges": [named("exchange", target={"api": api})],
    }
    run(app, document)
    assert "hush" not in json.dumps(export(app))
    assert shown(app, "eventHooks", "hook", "targets") == [{"url": "https://example.org"}]
    assert shown(app, "aggregateDataExchanges", "exchange", "target") == {
        "api": {"url": "https://example.org"}
    }
    shown(app, "routes", "route", "auth", status=403)


def test_an_import_for_a_type_that_is_no_metadata_is_refused(app):
    answer = app.post_json("/api/metadata", {"klasse": [named("k")]}, status=400)
    assert "`klasse` is read-only" in answer.json["message"]


def test_a_private_dashboard_takes_no_authority(app):
    mine = {"owner": uid("kim"), "public": "--------"}
    run(app, {"dashboards": [named("mine", sharing=mine)], "reports": [named("r", sharing=mine)]})
    kim, sharing = app.as_user("kim"), f"/api/sharing?type=dashboard&id={uid('mine')}"
    for type_, name, may in (("dashboards", "mine", True), ("reports", "r", False)):
        access = shown(kim, type_, name, "access")
        assert (access["update"], access["delete"]) == (may, may)
    grant = {"publicAccess": "--------", "userAccesses": [{"id": ADMIN_ID, "access": "r-------"}]}
    kim.put_json(sharing, {"object": grant})
    assert list(shown(app, "dashboards", "mine", "sharing")["users"]) == [ADMIN_ID]
    kim.put_json(sharing, {"object": {"publicAccess": "r-------"}}, status="*")
    assert shown(app, "dashboards", "mine", "sharing")["public"] == "--------"
    assert app.get("/api/schemas/dashboard").json["authorities"] == [
        {"type": "CREATE_PUBLIC", "authorities": ["F_DASHBOARD_PUBLIC_ADD"]}
    ]


def test_a_stated_sharing_hides_an_object_of_a_type_that_has_none(app):
    def job(name, owner=ADMIN_ID, **sharing):
        return named(name, sharing={"owner": owner, "public": "--------", **sharing})

    def to(name, access="r-------"):
        return [ref(name) | {"access": access}]

    def seen(query=""):
        return app.as_user("kim").items("jobConfigurations", f"fields=name&order=name{query}")

    hidden = [job("hidden", users=to("Kim")), job("barred", users=to("kim", "--------"))]
    jobs = [job("group", userGroups=to("team")), job("own", uid("kim")), job("read", public="r-")]
    jobs += [named("silent"), job("user", users=to("kim"))]
    team = named("team", users=[ref("kim")])
    run(app, {"jobConfigurations": hidden + jobs, "userGroups": [team]})
    assert seen() == ["group", "own", "read", "silent", "user"]

    run(app, {"jobConfigurations": [named("hidden"), job("barred", public="rw")]})
    assert seen() == ["barred", "group", "own", "read", "silent", "user"]

    gone = {"jobConfigurations": [ref("hidden"), ref("own"), ref("silent")]}
    app.post_json("/api/metadata?importStrategy=DELETE", gone)
    for name, status in (("hidden", 404), ("own", 200), ("silent", 200)):
        app.as_user("kim").get(f"/api/jobConfigurations/{uid(name)}/history", status=status)


def test_what_every_kept_object_had_can_still_be_asked_for(app):
    run(app, {"smsCommands": [named("sms", translations=[{"locale": "fr"}])]})
    asked = shown(app, "smsCommands", "sms", "name,attributeValues,createdBy,sharing,translations")
    assert asked == {"name": "sms", "translations": [{"locale": "fr"}]}


def test_a_programs_roles_are_exported_as_stated(app):
    run(app, {"programs": [named("child", userRoles=[ref("nurse")])]})
    assert exported(app, "programs", "child")["userRoles"] == [ref("nurse")]
