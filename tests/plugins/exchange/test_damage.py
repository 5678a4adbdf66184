"""No import changes or drops a value without saying so."""

import json

import pytest

from gist import GistError
from tests.plugins.exchange.helpers import (
    UNITS,
    changes,
    element,
    export,
    named,
    ref,
    run,
    shown,
    uid,
    unit,
    warnings,
)

POINT = {"type": "Point", "coordinates": [1, 2]}


def test_a_default_never_replaces_a_value_and_what_is_cleared_is_counted(app):
    full = unit("a", shortName="Short", code="A", geometry=POINT, beds=3)
    run(app, {UNITS: [full], "dataElements": [element("e", zeroIsSignificant=True)]})
    report = run(app, {UNITS: [{**ref("a"), "displayName": "a"}], "dataElements": [named("e")]})
    assert shown(app, UNITS, "a", "shortName,openingDate,code") == {
        "shortName": "Short",
        "openingDate": "2001-02-03T00:00:00.000",
    }
    assert shown(app, "dataElements", "e", "valueType,zeroIsSignificant") == {
        "valueType": "NUMBER",
        "zeroIsSignificant": True,
    }
    cleared = [cause.split(".")[1] for cause in report.warnings if "cleared" in cause]
    assert sorted(cleared) == ["beds", "code", "geometry"]
    assert changes(run(app, f"name,uid,opening date\na,{uid('a')},")) == 0


def test_a_dry_run_has_the_first_changes(app):
    group = named("g", organisationUnits=[ref("a")])
    run(app, {UNITS: [unit("a"), unit("b", "a"), unit("gone")], "organisationUnitGroups": [group]})
    later = {
        UNITS: [unit("a"), unit("b", "new", comment="Moved"), unit("new")],
        "organisationUnitGroups": [named("g")],
    }
    report = run(app, later, dry_run=True, mirror=True)
    seen = {(each.action, each.name): each.properties for each in report.differences}
    assert seen.keys() == {
        ("deleted", "gone"),
        ("updated", "b"),
        ("updated", "g"),
        ("created", "new"),
    }
    assert seen["updated", "b"] == {"parent": ("a", "new"), "comment": (None, "Moved")}
    assert seen["updated", "g"] == {"organisationUnits": (1, "0 (0 added, 1 removed)")}
    assert "moved a unit" in warnings(report)


def test_an_ambiguous_parent_is_refused_or_skipped(app):
    rows = "name,parent\nNorth,\nSouth,\nCentral,North\nCentral,South\nPost,Central"
    with pytest.raises(GistError, match=r"row 6: .*ambiguous.*row 4.*North.*row 5.*South.*--skip"):
        run(app, rows)
    with pytest.raises(GistError, match="--mirror would delete"):
        run(app, rows, skip_refused=True, mirror=True)
    report = run(app, rows, skip_refused=True)
    assert [each.place.line for each in report.left_out] == [6]
    assert app.items(UNITS, "fields=level") == [1, 1, 2, 2]


def test_a_reference_that_names_nothing_is_left_out(app):
    indicator = named("i", numerator="1", denominator="1", indicatorType={"factor": 1})
    document = {"indicators": [{**indicator, "legendSets": [{"name": "x"}]}]}
    with pytest.raises(GistError, match="has no id"):
        run(app, document, lenient=False)
    assert "indicators.indicatorType is missing" in warnings(run(app, document))


def test_a_shared_code_stays_where_it_is(app):
    options = [
        named(name, code="D", sortOrder=at, optionSet=ref("s")) for at, name in enumerate("za")
    ]
    run(app, {"optionSets": [named("s", valueType="TEXT")], "options": options})
    first = app.get("/api/metadata").text
    assert changes(run(app, first)) == 0
    run(app, {name: [] for name in export(app)}, mirror=True)
    run(app, first)
    assert json.loads(first)["options"] == export(app)["options"]
    assert shown(app, "options", "a", "code") == "D"


@pytest.mark.parametrize(
    "document", [{"constants": [named("c", value=None)]}, {UNITS: [{**unit("a"), "name": " "}]}]
)
def test_strict_refuses_a_value_that_says_nothing(app, document):
    with pytest.raises(GistError, match="is missing"):
        run(app, document, lenient=False)


def test_a_package_may_lack_the_short_names_that_its_release_lacked(app):
    program = named("p", programType="WITH_REGISTRATION", trackedEntityType=ref("t"))
    answer = app.post_json(
        "/api/metadata", {"trackedEntityTypes": [ref("t")], "programs": [program]}, status=409
    )
    assert "itself refused" in answer.text
    assert "not found" not in answer.text
    kinds = [{**ref("t"), "name": "Person"}]
    app.post_json("/api/metadata", {"trackedEntityTypes": kinds, "programs": [program]})
    assert shown(app, "trackedEntityTypes", "t", "shortName") == "Person"


def test_only_the_api_resets_an_omitted_flag_and_it_says_so(app):
    run(app, {"dataElements": [element("e", zeroIsSignificant=True)]})
    silent = {"dataElements": [element("e")]}
    assert changes(run(app, silent, lenient=False)) == 0
    assert "reset dataElements.zeroIsSignificant" in app.post_json("/api/metadata", silent).text
    assert shown(app, "dataElements", "e", "zeroIsSignificant") is False
