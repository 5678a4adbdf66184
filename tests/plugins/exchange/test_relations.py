"""References, collections and the tree, in whatever order they arrive."""

import random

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
)
from tests.support import PASSWORD
from tests.world import world


def path(*names):
    return "".join(f"/{uid(name)}" for name in names)


def test_a_reference_waits_for_its_target(app):
    group = named("g", organisationUnits=[ref("leaf"), ref("top")])
    report = run(app, {UNITS: [unit("leaf", "middle")], "organisationUnitGroups": [group]})
    assert report.counts[UNITS].waiting == 2
    assert shown(app, "organisationUnitGroups", "g", f"{UNITS}::size") == 1
    assert exported(app, "organisationUnitGroups", "g")[UNITS] == [ref("leaf"), ref("top")]
    assert run(app, {UNITS: [unit("middle", "top"), unit("top")]}).counts[UNITS].created == 2
    assert shown(app, "organisationUnitGroups", "g", f"{UNITS}::size") == 2
    assert shown(app, UNITS, "leaf", "path") == path("top", "middle", "leaf")


def test_paths_follow_any_series_of_moves(app):
    chance, parents = random.Random(3), {}
    for _ in range(8):
        # A parent always ranks lower, so there is no cycle.
        moved = {f"u{n}x": f"u{chance.randrange(n)}x" for n in chance.sample(range(1, 25), 8)}
        run(app, {UNITS: [unit(name, parent) for name, parent in moved.items()]})
        parents |= moved
        expected = {}
        for name in parents:
            line = [name]
            while line[0] in parents:
                line.insert(0, parents[line[0]])
            expected[name] = [path(*line), len(line)]
        found = app.items(UNITS, "fields=name,path,level")
        assert {each["name"]: [each["path"], each["level"]] for each in found} == expected


def test_a_cycle_through_stored_units_is_refused(app):
    run(app, {UNITS: [unit("a"), unit("b", "a"), unit("c", "b")]})
    with pytest.raises(GistError, match=r"metadata.json, line 1: .* cycle: a0+ > c0+ > b0+ > a0+"):
        run(app, {UNITS: [unit("new", "b"), unit("a", "c")]})
    assert app.items(UNITS, "fields=level&order=name") == [1, 2, 3]


def test_a_tree_too_deep_to_index_is_refused(app):
    chain = [unit(f"u{n}x", f"u{n - 1}x") for n in range(400, 0, -1)]
    with pytest.raises(GistError, match="too deep"):
        run(app, {UNITS: chain})


def test_either_side_states_an_options_set(app):
    def codes():
        return shown(app, "optionSets", "set", "options::pluck(code)")

    def option_set(*names):
        return {"optionSets": [named("set", valueType="TEXT", options=[ref(n) for n in names])]}

    options = [named(n, code=n, sortOrder=-ord(n), optionSet=ref("set")) for n in "abc"]
    run(app, {"options": options, "optionSets": [named("set", valueType="TEXT")]})
    assert codes() == ["c", "b", "a"]
    assert run(app, option_set("b", "late", "a")).counts["optionSets"].updated == 1
    assert codes() == ["b", "a"]
    run(app, {"options": [named("late", code="late")]})
    assert codes() == ["b", "late", "a"]


def test_an_update_replaces_collections_and_link_objects(app):
    def data_set(*names):
        members = {
            "dataSetElements": [{"dataElement": ref(name)} for name in names],
            "legendSets": [ref(name) for name in names],
            UNITS: [ref(name) for name in names],
        }
        return named("s", periodType="Monthly", **members)

    run(app, {"dataSets": [data_set("a", "b", "c")]})
    assert run(app, {"dataSets": [data_set("d", "a")]}).counts["dataSets"].updated == 1
    found = exported(app, "dataSets", "s")
    assert [each["dataElement"] for each in found["dataSetElements"]] == [ref("d"), ref("a")]
    assert (found["legendSets"], found[UNITS]) == ([ref("d"), ref("a")], [ref("a"), ref("d")])


def test_sharing_translations_and_attributes_take_effect_on_update(app):
    def version(access, text):
        return element(
            "e",
            sharing={"public": "--------", "users": {uid("kim"): {"access": access}}},
            translations=[{"locale": "fr", "property": "NAME", "value": text}],
            attributeValues=[{"attribute": ref("attr"), "value": text}],
        )

    kim, query = app.as_user("kim"), f"fields=name&locale=fr&filter={uid('attr')}:eq:deux"
    run(
        app,
        {"users": [user("kim", password=PASSWORD)], "dataElements": [version("--------", "un")]},
    )
    assert kim.items("dataElements") == []
    run(app, {"dataElements": [version("r-------", "deux")]})
    assert kim.items("dataElements", query) == ["deux"]


def test_a_mirror_deletes_only_from_the_types_in_the_file(app):
    tree = [unit("a"), unit("b", "a"), unit("c", "b")]
    run(
        app,
        {UNITS: tree, "constants": [named("k")], "users": [user("kim")], "atlases": [named("m")]},
    )
    report = run(app, {UNITS: tree[1:], "users": [], "categories": [], "atlases": []}, mirror=True)
    deleted = {name: counts.deleted for name, counts in report.counts.items() if counts.deleted}
    assert deleted == {UNITS: 1, "users": 1, "atlases": 1}
    assert app.items(UNITS, "fields=path") == [path("a", "b"), path("a", "b", "c")]
    assert app.items("constants", "fields=name") == ["k"]
    assert app.items("users", "fields=username") == ["admin"]
    assert app.items("categories", "fields=name") == ["default"]


def test_importing_twice_changes_nothing(app):
    run(app, world())
    before = export(app)
    assert changes(run(app, world())) == changes(run(app, before)) == 0
    assert export(app) == before
