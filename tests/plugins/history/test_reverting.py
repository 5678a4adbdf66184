"""Undoing a revision."""

import copy
import json
import random
from itertools import count

import pytest
from click.testing import CliRunner

from gist.plugins.history.commands import history
from tests.plugins.history.stories import listed, load
from tests.world import (
    ANA,
    ASH,
    BEDS,
    BO,
    ELM,
    NORTH,
    NOTE,
    NURSES,
    OAK,
    OPEN,
    ROOT,
    SECRET,
    SHARED,
    SOUTH,
    element,
    named,
    names_in,
    refs,
    sharing,
    unit,
    values,
    world,
)

UNITS, NEW = "organisationUnits", "ouNew000000"
ALL, MONTHLY, SIZES = "groupAll000", "setMonthly0", "setSizes000"


def latest(client):
    return listed(client, "revisions", pageSize=1)[0]


def revert(client, number, query="", status=200):
    return client.post(f"/api/revisions/{number}/revert{query}", status=status).json


def export(client, query=""):
    """Without the stamps, which a revert sets as any change does."""
    stamps = ("lastUpdated", "lastUpdatedBy")
    return json.loads(
        client.get(f"/api/metadata{query}").body,
        object_hook=lambda found: {k: v for k, v in found.items() if k not in stamps},
    )


def find(document, type_name, id_):
    return next(each for each in document[type_name] if each["id"] == id_)


def stored(client, type_name, id_):
    return find(export(client, f"?{type_name}=true"), type_name, id_)


def edit(client, type_name, id_, **changes):
    load(client, {type_name: [stored(client, type_name, id_) | changes]})
    return latest(client)["revision"]


def add(client, **document):
    load(client, document)
    return latest(client)["revision"]


def conflicts(client, number):
    before = latest(client)
    answer = revert(client, number, status=409)
    assert latest(client) == before
    return [(each["id"], each.get("property")) for each in answer["conflicts"]]


@pytest.fixture
def client(admin):
    """What a test has done is reverted after it, newest first, which must restore the export."""
    before, start = export(admin), latest(admin)["revision"]
    yield admin
    for number in range(latest(admin)["revision"], start, -1):
        revert(admin, number)
    assert export(admin) == before


def test_an_edit_is_undone_as_a_new_revision_and_later_changes_stay(client):
    number = edit(client, UNITS, NORTH, name="Nord", parent={"id": SOUTH}, shade="red")
    edit(client, UNITS, NORTH, code="N", mood="calm")
    preview = revert(client, number, "?dryRun=true")
    assert preview["stats"] == {UNITS: {"created": 0, "changed": 1, "deleted": 0}}
    assert preview["changes"][0]["properties"] == {
        "name": {"before": "Nord", "after": "North"},
        "parent": {"before": SOUTH, "after": ROOT},
        "shade": {"before": "red"},
    }
    assert latest(client)["revision"] == number + 1

    assert revert(client, number)["revision"] == number + 2
    told = {"revision": number + 2, "user": "gistAdmin00", "source": f"revert of revision {number}"}
    assert latest(client).items() >= told.items()
    north = stored(client, UNITS, NORTH)
    assert [north.get(key) for key in ("name", "code", "shade", "mood")] == [
        "North",
        "N",
        None,
        "calm",
    ]
    assert client.gist(f"{UNITS}/{ASH}", "fields=path") == f"/{ROOT}/{NORTH}/{ASH}"
    assert client.gist(f"{UNITS}/{NORTH}", "fields=lastUpdated") > "2021"
    assert (NORTH, "name") in conflicts(client, number)


def test_edits_of_single_objects_are_undone(client):
    before, start = export(client), latest(client)["revision"]
    client.post_json(f"/api/{UNITS}", unit(NEW, "New", ROOT))
    client.post(f"/api/{UNITS}/{NEW}/dataSets/{MONTHLY}")
    client.delete(f"/api/userGroups/{NURSES}/users/{ANA}")
    patch = json.dumps([{"op": "remove", "path": "/optionSet"}])
    client.patch(f"/api/dataElements/{SHARED}", patch, content_type="application/json-patch+json")
    client.delete(f"/api/optionSets/{SIZES}")
    client.delete(f"/api/{UNITS}/{ELM}")
    assert "options" not in export(client)
    for number in range(start + 6, start, -1):
        revert(client, number)
    assert export(client) == before


def test_a_conflict_lists_the_values(client):
    number = edit(client, UNITS, ELM, name="Two", code="E")
    edit(client, UNITS, ELM, name="Three")
    (conflict,) = revert(client, number, status=409)["conflicts"]
    assert conflict == {
        "type": UNITS,
        "id": ELM,
        "name": "Three",
        "property": "name",
        "revised": "Two",
        "current": "Three",
        "message": f"`name` of {UNITS} {ELM} has been changed since",
    }


def test_each_grant_translation_and_attribute_value_is_a_value_of_its_own(client):
    first = {"translations": names_in(fr="Un"), "attributeValues": values(**{BEDS: "1"})}
    number = edit(client, "dataElements", OPEN, sharing=sharing(users={ANA: "rw------"}), **first)
    edit(
        client,
        "dataElements",
        OPEN,
        sharing=sharing(users={ANA: "rw------", BO: "rw------"}),
        translations=names_in(fr="Un", de="Eins"),
        attributeValues=values(**{BEDS: "1", NOTE: "n"}),
    )
    revert(client, number)
    now = stored(client, "dataElements", OPEN)
    assert list(now["sharing"]["users"]) == [BO]
    assert (now["translations"], now["attributeValues"]) == (
        names_in(de="Eins"),
        values(**{NOTE: "n"}),
    )
    writable = f"fields=id&filter=id:eq:{OPEN}&filter=id:canWrite"
    assert [client.as_user(u).items("dataElements", writable) for u in ("ana", "bo")] == [
        [],
        [OPEN],
    ]
    assert client.gist(f"dataElements/{OPEN}", "fields=name&locale=fr") == "Open"


def test_later_members_stay(client):
    def elements(*ids):
        return [{"dataElement": {"id": id_}} for id_ in ids]

    number = edit(
        client,
        "dataSets",
        MONTHLY,
        dataSetElements=elements(SECRET),
        organisationUnits=refs(ELM, OAK),
    )
    edit(
        client,
        "dataSets",
        MONTHLY,
        dataSetElements=elements(SECRET, SHARED),
        organisationUnits=refs(ELM, OAK, ROOT),
    )
    revert(client, number)
    now = stored(client, "dataSets", MONTHLY)
    assert [each["dataElement"]["id"] for each in now["dataSetElements"]] == [OPEN, SECRET, SHARED]
    assert now[UNITS] == refs(ASH, ELM, ROOT)
    expected = [(MONTHLY, "dataSetElements"), (MONTHLY, UNITS), (MONTHLY, UNITS)]
    assert sorted(conflicts(client, number)) == expected


def test_what_is_used_by_now_is_not_deleted(client):
    number = add(client, organisationUnits=[unit(NEW, "New", ROOT)])
    edit(client, UNITS, OAK, parent={"id": NEW})
    edit(client, "dataSets", MONTHLY, organisationUnits=refs(NEW))
    assert conflicts(client, number) == [(MONTHLY, UNITS), (OAK, "parent")]


def test_no_reference_to_a_deleted_object_comes_back(client):
    add(client, organisationUnits=[unit(NEW, "New", ROOT), unit(OAK, "Oak", NEW)])
    number = edit(client, UNITS, OAK, parent={"id": ROOT})
    client.post_json("/api/metadata?importStrategy=DELETE", {UNITS: refs(NEW)})
    assert conflicts(client, number) == [(OAK, "parent")]


def test_no_cycle_and_no_second_owner_of_a_code_comes_about(client):
    number = edit(client, UNITS, ASH, parent={"id": ROOT}, code="other")
    edit(client, UNITS, NORTH, parent={"id": ASH}, code="A_1")
    assert conflicts(client, number) == [(ASH, "code"), (ASH, "parent")]


def test_no_second_owner_of_a_unique_name_or_attribute_value_comes_about(client):
    key, one, two = "attrUnique0", "deOne000000", "deTwo000000"
    held = {"attributeValues": values(**{key: "7"})}
    attribute = named(key, "Key", valueType="TEXT", unique=True)
    add(client, attributes=[attribute], dataElements=[element(one, "One", **held)])
    number = edit(client, "dataElements", one, name="Other", attributeValues=[])
    add(client, dataElements=[element(two, "One", shortName="Two", **held)])
    assert conflicts(client, number) == [(one, "name"), (one, f"attributeValues.{key}")]


def test_an_id_in_an_expression_or_an_attribute_value_is_a_use(client):
    key, used, rate, kind = "attrLater00", "deUsed00000", "indRate0000", "indType0000"
    number = add(
        client,
        attributes=[named(key, "Later", valueType="TEXT")],
        dataElements=[element(used, "Used")],
    )
    formula = {"numerator": f"#{{{used}}}", "denominator": "1", "indicatorType": {"id": kind}}
    add(
        client,
        indicatorTypes=[named(kind, "Per one", factor=1)],
        indicators=[named(rate, "Rate", **formula)],
    )
    edit(client, UNITS, ELM, attributeValues=values(**{key: "x"}))
    assert conflicts(client, number) == [(ELM, None), (rate, None)]

    number = edit(client, "indicators", rate, numerator="1")
    client.delete(f"/api/dataElements/{used}")
    (conflict,) = revert(client, number, status=409)["conflicts"]
    assert conflict["message"].endswith(f"needs dataElements {used}, which has been deleted since")

    # An id that waited before its object came may wait again.
    edit(client, "indicators", rate, numerator="#{deAwaited00}")
    revert(client, add(client, dataElements=[element("deAwaited00", "Awaited")]))


def test_a_member_that_was_awaited_is_awaited_again(client):
    group = {"id": "groupWaits0", "name": "Waits", "dataElements": refs(OPEN, "deLate00000")}
    add(client, dataElementGroups=[group])
    before = export(client)
    revert(client, add(client, dataElements=[element("deLate00000", "Late")]))
    assert export(client) == before


def test_a_caller_keeps_their_role(client):
    number = edit(client, "users", BO, userRoles=refs("gistSuper00"))
    assert "superuser role" in revert(client.as_user("bo"), number, status=409)["message"]


def test_refusals(admin, ana):
    revert(ana, 1, status=403)
    for number in (0, 10**6, "x", "9" * 30):
        revert(admin, number, status=404)
    for query in ("?dryrun=true", "?dryRun=", "?asOf=2020"):
        revert(admin, 1, query, status=400)


def test_the_command(client):
    def run(*words):
        database = client.service.settings.database
        return CliRunner().invoke(history, ["revert", "--database", database, *map(str, words)])

    number = edit(client, UNITS, OAK, name="Oak")
    assert """name: 'Oak' -> '=oak, "old"'""" in run(number, "--dry-run").output
    assert run(number).output.endswith(f"is reverted by revision {number + 1}.\n")
    assert f"`name` of {UNITS} {OAK} has been changed since" in str(run(number).exception)


def test_a_first_import_is_undone_whole(make_app):
    client = make_app()
    empty = export(client)
    client.load(world())
    full = export(client)
    revert(client, 1)
    assert export(client) == empty
    revert(client, 2)
    assert export(client) == full


def changed_at_random(document, chance, numbers):
    """A copy with some objects changed, moved, added and left out."""
    document = copy.deepcopy(document)

    def some(items):
        return chance.sample(items, chance.randint(0, min(3, len(items))))

    def ids(type_name):
        return [each["id"] for each in document[type_name]]

    def new(prefix):
        return f"{prefix}{next(numbers):09}"

    units = document[UNITS]
    above = {each.get("parent", {}).get("id") for each in units}
    for type_name, spared in ((UNITS, above), ("dataElements", ()), ("options", ())):
        if leaves := [each for each in document[type_name] if each["id"] not in spared]:
            document[type_name].remove(chance.choice(leaves))
    units += [unit(new("ou"), "Unit", ROOT, code=new("co")) for _ in range(2)]
    chance.shuffle(units)
    units.sort(key=lambda each: each["id"] != ROOT)
    for at, each in enumerate(units[1:], start=1):
        each["parent"] = {"id": chance.choice(units[:at])["id"]}
    document["dataElements"].append(element(new("de"), "Element"))
    document["options"].append({"id": new("op"), "name": "Option", "code": new("co")})
    options = chance.sample(ids("options"), len(document["options"]))
    for option in document["options"]:
        option["optionSet"] = {"id": SIZES}
    find(document, "optionSets", SIZES)["options"] = refs(*options)
    for each in some(units + document["dataElements"]):
        each |= {"name": new("na"), "unknown": {"n": chance.random()}, "description": None}
        each |= {
            "translations": names_in(fr=new("fr")),
            "attributeValues": values(**{NOTE: new("v")}),
        }
    for each in some(document["dataElements"]):
        each["sharing"] = sharing("--------", groups={NURSES: "rw------"})
    for group in document["dataElementGroups"]:
        group["dataElements"] = refs(*some(ids("dataElements")))
    find(document, "dataSets", MONTHLY).update(
        organisationUnits=refs(*some(ids(UNITS))),
        dataSetElements=[{"dataElement": {"id": id_}} for id_ in some(ids("dataElements"))],
    )
    find(document, "users", BO)[UNITS] = refs(*some(ids(UNITS)))
    legends = [{"name": new("le"), "startValue": n, "endValue": n + 1} for n in some([1, 2, 3])]
    document["legendSets"] = [{"id": "legendSet00", "name": "Legends", "legends": legends}]
    groups = [{"id": f"ouGroup000{n}", "name": f"G{n}", "shortName": f"G{n}"} for n in range(3)]
    document["organisationUnitGroups"] = groups
    document["constants"] = [{"id": new("cn"), "name": new("na"), "shortName": "c", "value": 1}]
    document["categoryCombos"].append({"id": new("cc"), "name": new("na"), "categories": []})
    views = [{"id": new("mv"), "layer": "thematic"} for _ in some([1, 2])]
    document["maps"] = [{"id": "map00000000", "name": "Map", "mapViews": views}]
    document["widgets"] = [
        {"id": f"widget0000{n}", "size": chance.random()} for n in some([1, 2, 3])
    ]
    return document


@pytest.mark.parametrize("seed", range(2))
def test_a_revert_restores_the_export_and_so_does_the_date(client, seed):
    chance, numbers, states = random.Random(seed), count(seed * 10_000), []
    for _ in range(3):
        states.append((export(client), latest(client)))
        load(client, changed_at_random(states[-1][0], chance, numbers), mirror=True)
    for before, revision in reversed(states):
        assert export(client, f"?asOf={revision['time']}") == before
        revert(client, revision["revision"] + 1)
        assert export(client) == before
