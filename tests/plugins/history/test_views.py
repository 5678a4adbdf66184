"""The lists of changes. The world of 2020 is reorganised in 2021, and pruned of things in 2022."""

import pytest

from tests.plugins.history.stories import listed, load, outline, walked
from tests.world import (
    ANA,
    ASH,
    BO,
    ELM,
    HIDDEN,
    NORTH,
    OAK,
    OPEN,
    ROOT,
    SECRET,
    SOUTH,
    element,
    named,
    refs,
    sharing,
    unit,
    world,
)

EAST, VAULT = "ouEast00000", "deVault0000"


def edit(metadata, type_, id_, **values):
    found = next(each for each in metadata[type_] if each["id"] == id_)
    found.update(values, lastUpdated="2021-01-01")


def without(metadata, type_, *ids):
    metadata[type_] = [each for each in metadata[type_] if each["id"] not in ids]


@pytest.fixture(scope="module")
def admin(make_app):
    client, metadata = make_app(), world()
    load(client, metadata, "2020-01-01")

    metadata["organisationUnits"].append(unit(EAST, "East", ROOT))
    edit(metadata, "organisationUnits", ASH, name="Ash", parent={"id": EAST}, beds=[4])
    edit(metadata, "optionSets", "setSizes000", options=refs("optLarge000", "optSmall000"))
    # All the rest is hidden from Ana.
    metadata["dataElements"].append(element(VAULT, "Vault", sharing=HIDDEN))
    edit(metadata, "dataElements", SECRET, name="Top secret")
    metadata["dataElementGroups"][0]["dataElements"] += refs(VAULT)
    edit(metadata, "dataElementGroups", "groupAll000")
    metadata["dataSets"][0]["dataSetElements"].insert(0, {"dataElement": {"id": VAULT}})
    edit(metadata, "dataSets", "setMonthly0")
    edit(metadata, "users", BO, email="bo@x.example", password="An0ther-secret", shoeSize=44)
    load(client, metadata, "2021-01-01")

    without(metadata, "organisationUnits", ELM)
    without(metadata, "dataElements", OPEN, VAULT)
    edit(metadata, "users", BO, surname="Carr", email="carr@x.example")
    load(client, metadata, "2022-01-01", mirror=True)
    return client


def test_history_lists_each_change_with_before_and_after(admin):
    changed, created = listed(admin, f"organisationUnits/{ASH}/history")
    assert changed == {
        "id": ASH,
        "time": "2021-01-01T00:00:00.000",
        "change": "changed",
        "revision": 2,
        "user": "gistAdmin00",
        "source": "metadata.json",
        "properties": {
            "beds": {"after": [4]},
            "lastUpdated": {
                "before": "2020-01-02T03:04:05.678",
                "after": "2021-01-01T00:00:00.000",
            },
            "name": {"before": "Ash 100%", "after": "Ash"},
            "parent": {"before": NORTH, "after": EAST},
            "path": {"before": f"/{ROOT}/{NORTH}/{ASH}", "after": f"/{ROOT}/{EAST}/{ASH}"},
        },
    }
    assert created["change"] == "created"
    assert created["properties"]["level"] == {"after": 3}
    assert created["properties"]["dataSets"] == {"added": ["setMonthly0"], "removed": []}


def test_history_shows_what_a_district_lost(ana):
    assert [
        each["properties"] for each in listed(ana, f"organisationUnits/{NORTH}/history")[:2]
    ] == [
        {"children": {"added": [], "removed": [ELM]}},
        {"children": {"added": [], "removed": [ASH]}},
    ]


def test_a_deleted_object_keeps_its_history(ana):
    deleted, _ = listed(ana, f"organisationUnits/{ELM}/history")
    assert (deleted["change"], deleted["properties"]["name"]) == ("deleted", {"before": "ÉLM post"})


def test_an_ordered_collection_is_shown_whole(ana):
    assert listed(ana, "optionSets/setSizes000/history")[0]["properties"]["options"] == {
        "before": ["optSmall000", "optLarge000"],
        "after": ["optLarge000", "optSmall000"],
    }


def test_the_feed_runs_from_after_since_up_to_until(ana):
    assert outline(listed(ana, "organisationUnits/changes", since="2020-01-01")) == [
        ("2021-01-01", EAST, "created"),
        ("2021-01-01", ASH, "changed"),
        ("2022-01-01", ELM, "deleted"),
    ]
    first = listed(ana, "organisationUnits/changes", until="2020-01-01")
    assert {each["id"] for each in first} == {ROOT, NORTH, SOUTH, ASH, ELM, OAK}
    assert listed(ana, "organisationUnits/changes", since="2022") == []


@pytest.mark.parametrize(
    "path", ["organisationUnits/changes", f"organisationUnits/{NORTH}/history", "revisions"]
)
@pytest.mark.parametrize("paging", [{}, {"cursor": ""}, {"total": "true"}])
def test_pages_add_up_to_the_list(admin, path, paging):
    whole = listed(admin, path)
    assert len(whole) > 2
    assert walked(admin, path, pageSize=2, **paging) == whole


def test_the_pager_is_that_of_a_gist_list(ana):
    pager = ana.get("/api/organisationUnits/changes?pageSize=4&total=true&page=2").json["pager"]
    link = "/organisationUnits/changes?pageSize=4&total=true&page="
    counts = {"page": 2, "pageSize": 4, "total": 9, "pageCount": 3}
    assert pager == {**counts, "prevPage": f"{link}1", "nextPage": f"{link}3"}


def test_revisions_are_for_superusers(admin, ana):
    origin = {"user": "gistAdmin00", "source": "metadata.json"}
    assert listed(admin, "revisions", since="2020-06") == [
        {"time": "2022-01-01T00:00:00.000", "revision": 3, **origin},
        {"time": "2021-01-01T00:00:00.000", "revision": 2, **origin},
    ]
    ana.get("/api/revisions", status=403)
    (entry,) = listed(ana, f"organisationUnits/{OAK}/history")
    assert entry.keys() == {"id", "time", "change", "properties"}


def test_hidden_objects_have_no_history(admin, ana):
    unknown = ana.get("/api/dataElements/deNowhere00/history", status=404).text
    for hidden in (SECRET, VAULT):
        answer = ana.get(f"/api/dataElements/{hidden}/history", status=404).text
        assert answer == unknown.replace("deNowhere00", hidden)
        assert len(listed(admin, f"dataElements/{hidden}/history")) == 2
    feed = ana.get("/api/dataElements/changes?since=2020&total=true").json
    assert outline(feed["changes"]) == [("2022-01-01", OPEN, "deleted")]
    assert feed["pager"]["total"] == 1


@pytest.mark.parametrize("path", ["dataElementGroups/groupAll000", "dataSets/setMonthly0"])
def test_a_change_of_hidden_members_alone_is_no_change(admin, ana, path):
    assert VAULT in str(listed(admin, f"{path}/history", since="2020", until="2021"))
    assert listed(ana, f"{path}/history", since="2020", until="2021") == []
    whole = ana.get(f"/api/{path}/history").text
    assert OPEN in whole and VAULT not in whole and SECRET not in whole


def test_private_properties_of_users_stay_private(admin, ana):
    changed, created = listed(ana, f"users/{BO}/history")
    assert changed["properties"] == {"surname": {"before": "Kerr", "after": "Carr"}}
    assert created["properties"].keys() == {"firstName", "surname", "username"}
    assert listed(ana, "users/changes", since="2020", until="2021") == []
    (private,) = listed(admin, "users/changes", since="2020", until="2021")
    assert private["properties"]["email"] == {"after": "bo@x.example"}
    assert private["properties"]["shoeSize"] == {"after": 44}
    assert not any(secret in str(private) for secret in ("An0ther", "argon", "'password'"))
    ana.gist(f"users/{ANA}", "fields=email&asOf=2020", status=403)


def test_what_a_database_starts_with_has_no_changes(admin):
    assert listed(admin, "categoryCombos/bjDvmb4bfuf/history") == []


def test_every_type_has_its_lists(ana):
    for name, type_ in ana.service.types.items():
        is_ours = getattr(type_.source, "name", "").startswith("dhis2_")
        ana.get(f"/api/{name}/changes", status=200 if is_ours else 400)


@pytest.mark.parametrize(
    "query",
    [
        "since=yesterday",
        "until=2020-13",
        "since=2022&until=2021",
        "page=0",
        "pageSize=many",
        "total=perhaps",
        "cursor=x",
        "cursor=&page=2",
    ],
)
def test_bad_parameters_are_refused(ana, query):
    ana.get(f"/api/organisationUnits/changes?{query}", status=400)


def test_the_lists_need_a_signed_in_user(admin):
    for path in ("revisions", "users/changes", f"users/{ANA}/history"):
        admin.as_user(None).get(f"/api/{path}", status=401)


def test_an_entry_and_an_answer_are_bounded(make_app):
    client = make_app({"gist.limits.response_size": "100000"})
    units = [unit(f"ou{number:09}", "Post") for number in range(1001)]
    members = refs(*(each["id"] for each in units))
    group = named("groupLarge0", "Large", organisationUnits=members, sharing=sharing())
    load(client, {"organisationUnits": units, "organisationUnitGroups": [group]})
    (entry,) = listed(client, "organisationUnitGroups/changes")
    change = entry["properties"]["organisationUnits"]
    assert (len(change["added"]), change["truncated"]) == (1000, True)
    refusal = client.get("/api/organisationUnits/changes?pageSize=1000", status=400)
    assert "limit of 100000 bytes" in refusal.json["message"]


def test_a_revision_lists_parents_first_also_by_cursor(make_app):
    client, ids = make_app(), [f"ouLevel000{level}" for level in range(5)]
    units = [unit(id_, id_, ids[at - 1] if at else None) for at, id_ in enumerate(ids)]
    load(client, {"organisationUnits": units[::-1]})
    # The lowest becomes the top, and those in the middle go.
    units = [unit(ids[0], "Low", ids[4]), unit(ids[4], "Top")]
    load(client, {"organisationUnits": units}, mirror=True)
    for paging in (
        {},
        {"pageSize": 2},
        {"pageSize": 1, "cursor": ""},
        {"pageSize": 3, "cursor": ""},
    ):
        entries = walked(client, "organisationUnits/changes", **paging)
        assert [entry["id"] for entry in entries] == [*ids, ids[4], *ids[:4]]
