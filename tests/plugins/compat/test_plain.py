"""`/api/{type}` and `/api/{type}/{id}`."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gist.plugins.exchange import import_metadata
from tests.world import (
    ANA,
    ASH,
    BEDS,
    BO,
    ELM,
    NORTH,
    OAK,
    OPEN,
    ROOT,
    SECRET,
    SHARED,
    SOUTH,
    refs,
    unit,
    values,
)

UNITS = "/api/organisationUnits"


def ids(client, path, query=None):
    body = client.get(path, query).json
    return [item["id"] for item in body[path.rpartition("/")[2]]]


def test_a_list_has_ids_names_and_a_full_pager(admin):
    assert admin.get("/api/42/organisationUnits.json?pageSize=2&page=2&pagSize=9&query=").json == {
        "pager": {
            "page": 2,
            "pageSize": 2,
            "total": 6,
            "pageCount": 3,
            "prevPage": f"http://localhost{UNITS}?pageSize=2&pagSize=9&query=&page=1",
            "nextPage": f"http://localhost{UNITS}?pageSize=2&pagSize=9&query=&page=3",
        },
        "organisationUnits": [
            {"id": NORTH, "displayName": "North"},
            {"id": ROOT, "displayName": "Realm"},
        ],
    }


def test_without_paging_everything_is_streamed(admin):
    response = admin.get(UNITS, "paging=False&pageSize=1&page=3&fields=id&order=id")
    assert response.json == {"organisationUnits": refs(ASH, ELM, NORTH, OAK, ROOT, SOUTH)}
    assert "ETag" not in response.headers
    assert admin.get("/api/programs?paging=false").json == {"programs": []}


def test_an_object_has_all_its_fields(ana):
    north = ana.get(f"{UNITS}/{NORTH}").json
    assert north.items() >= {
        "name": "North",
        "displayName": "Nord",
        "level": 2,
        "leaf": False,
        "parent": {"id": ROOT},
        "ancestors": refs(ROOT),
        "programs": [],
        "attributeValues": [],
        "href": f"http://localhost{UNITS}/{NORTH}",
    }.items()  # fmt: skip
    assert sorted(child["id"] for child in north["children"]) == [ASH, ELM, OAK]
    assert (north["access"]["read"], north["access"]["write"]) == (True, False)
    assert north.keys().isdisjoint({"closedDate", "identifiable", "apiEndpoints"})


def test_a_hidden_object_is_as_missing_as_an_unknown_one(ana):
    hidden = ana.get(f"/api/dataElements/{SECRET}", status=404)
    unknown = ana.get("/api/dataElements/deNothing00", status=404)
    assert hidden.text.replace(SECRET, "deNothing00") == unknown.text
    assert unknown.json["errorCode"] == "E1005"


@pytest.mark.parametrize(
    ("id_", "fields", "expected"),
    [
        (ASH, "id", {"id": ASH}),
        (ASH, "name,publicAccess,:nothing,closedDate", {"name": "Ash 100%"}),
        (ASH, "nothing", {}),
        (ASH, "parent[nothing],name[x]", {"parent": {}, "name": "Ash 100%"}),
        (ASH, "parent[name],parent[code]", {"parent": {"name": "North", "code": "12"}}),
        (ASH, "parent.parent.name", {"parent": {"parent": {"name": "Realm"}}}),
        (ASH, "ancestors[name]", {"ancestors": [{"name": "Realm"}, {"name": "North"}]}),
        (ROOT, "parent[id],ancestors", {"ancestors": []}),
        (NORTH, "path,children::size", {"path": f"/{ROOT}/{NORTH}", "children": 3}),
        (ASH, "children::isNotEmpty,dataSets|isEmpty", {"children": False, "dataSets": False}),
        (ASH, "displayShortName~rename(displayName)", {"displayName": "Ash 100%"}),
        (ASH, "parent[code]~rename(above)", {"above": {"code": "12"}}),
        (
            ASH,
            ":nameable,!created,!lastUpdated,!shortName,!id",
            {"code": "A_1", "name": "Ash 100%"},
        ),
        (ELM, "attributeValues", {"attributeValues": [{"value": "9", "attribute": {"id": BEDS}}]}),
        (SOUTH, "geometry", {"geometry": {"type": "Point", "coordinates": [1.5, 2]}}),
    ],
)
def test_fields(admin, id_, fields, expected):
    assert admin.get(f"{UNITS}/{id_}", {"fields": fields}).json == expected


def test_presets(admin):
    def keys(fields):
        return set(admin.get(f"{UNITS}/{NORTH}", {"fields": fields}).json)

    assert keys("!name") == keys("*") - {"name"}
    assert {"parent", "translations", "access"} <= keys(":owner,access")
    assert keys(":owner").isdisjoint({"children", "displayName", "href"})
    assert set(admin.get(f"{UNITS}/{ASH}?fields=parent[*]").json["parent"]) == keys("*")


def test_link_objects_are_shown_whole(ana):
    assert ana.get("/api/dataSets/setMonthly0?fields=dataSetElements").json == {
        "dataSetElements": [{"dataSet": {"id": "setMonthly0"}, "dataElement": {"id": OPEN}}]
    }


def test_what_is_hidden_stays_hidden_at_any_depth(ana):
    fields = "optionSet[id,name],dataElementGroups[name,dataElements]"
    assert ana.get(f"/api/dataElements/{OPEN}", {"fields": fields}).json == {
        "optionSet": {"id": "setHidden00"},
        "dataElementGroups": [{"name": "All", "dataElements": refs(OPEN, SHARED)}],
    }
    assert ana.get(f"{UNITS}/{ASH}?fields=attributeValues[attribute[name]]").json == {
        "attributeValues": [{"attribute": {"name": "Beds"}}, {"attribute": {}}]
    }
    assert ana.get("/api/dataElements").json["pager"]["total"] == 2
    assert ids(ana, "/api/dataElements", "filter=dataElementGroups.name:eq:Hush") == []


def test_users_are_guarded_and_have_no_secrets(admin, ana):
    assert "email" not in ana.get(f"/api/users/{ANA}").json
    ana.get("/api/users?fields=email", status=403)
    ana.get("/api/users?filter=email:like:a", status=403)
    ana.get(f"{UNITS}/{NORTH}?fields=users[email]", status=403)
    assert admin.get(f"/api/users/{ANA}?fields=password,settings,email").json == {
        "email": "a@x.example"
    }
    assert "argon" not in admin.get("/api/users?fields=*,userCredentials[*]").text


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("filter=code:eq:12", [NORTH]),
        ("filter=name:eq:5", []),
        ("filter=children:gt:2", [NORTH]),
        (f"filter=parent.id:eq:{ROOT}", [NORTH, SOUTH]),
        (f"filter=id:in:[{OAK},{ASH}]", [OAK, ASH]),
        ("filter=id:in:[]", []),
        ("filter=level:eq:1&filter=id:!in:[]", [ROOT]),
        ("filter=name:like:N", [NORTH]),
        ("filter=name:like:N*", []),
        ("filter=name:ilike:élm", [ELM]),
        ("filter=name:!ilike:o", [ASH, ROOT, SOUTH]),
        ("filter=displayName:ilike:REAL", [ROOT]),
        ("filter=identifiable:token:a_1+ASH", [ASH]),
        ("filter=identifiable:token:ash+north", []),
        ("filter=children.name:token:north+south", []),
        ("filter=children.name:token:nor+rth", [ROOT]),
        ("filter=identifiable:token:&level=1", [ROOT]),
        (f"filter=identifiable:token:{SOUTH}", [SOUTH]),
        ("filter=name:!token:a+l&level=3", [ASH, ELM]),
        (f"filter=ancestors.id:eq:{NORTH}", [OAK, ASH, ELM]),
        (f"filter=attributeValues.attribute.id:eq:{BEDS}", [ASH, ELM]),
        ("filter=attributeValues.value:eq:9", [ELM]),
        (f"filter={BEDS}:eq:9", [ELM]),
        ("filter=leaf:eq:false", [NORTH, ROOT]),
        ("filter=code:eq:R&filter=code:eq:12&rootJunction=or", [NORTH, ROOT]),
        ("filter=code:eq:R&filter=code:eq:12&rootJunction=OR&level=2", [NORTH]),
        ("maxLevel=2", [NORTH, ROOT, SOUTH]),
        ("query=SÖD", [SOUTH]),
        ("query=oak,", [OAK]),
        ("order=level:desc,name:desc&pageSize=2", [ELM, ASH]),
        ("order=level&order=displayName:idesc&pageSize=3", [ROOT, SOUTH, NORTH]),
    ],
)
def test_filters_and_order(admin, query, expected):
    pairs = [pair.replace("+", " ").split("=", 1) for pair in query.split("&")]
    assert ids(admin, UNITS, list(map(tuple, pairs))) == expected


def test_order_can_ignore_case(admin):
    assert ids(admin, "/api/users", "order=username:idesc")[:2] == [BO, ANA]
    admin.gist("users", "order=username:idesc", status=400)


def test_display_names_follow_the_locale(admin, ana):
    assert admin.get(f"{UNITS}/{NORTH}?fields=name,displayName&locale=pt_BR").json == {
        "name": "North",
        "displayName": "Norte",
    }
    assert ids(ana, UNITS, "filter=identifiable:token:nord") == [NORTH]


def test_users_are_searched_by_both_names(ana):
    assert ids(ana, "/api/users", "query=kerr") == [BO]
    assert ids(ana, "/api/users", "filter=identifiable:token:lind") == [ANA]


def test_the_callers_own_units(bo):
    assert ids(bo, UNITS, "userOnly=true") == [NORTH]


@pytest.mark.parametrize(
    ("switch", "expected"),
    [
        ("includeChildren", [ROOT, NORTH, SOUTH]),
        ("includeDescendants", [ROOT, NORTH, SOUTH, OAK, ASH, ELM]),
        ("includeAncestors", [ROOT]),
    ],
)
def test_a_unit_with_its_relatives(admin, switch, expected):
    query = f"{switch}=true&fields=id"
    assert admin.get(f"{UNITS}/{ROOT}", query).json == {"organisationUnits": refs(*expected)}
    admin.get(f"{UNITS}/ouNowhere00", query, status=404)


def test_geojson(admin):
    properties = {"name": "Söder", "level": "2", "parent": ROOT, "parentGraph": ROOT, "groups": []}
    point = {"type": "Point", "coordinates": [1.5, 2]}
    assert admin.get(f"{UNITS}.geojson?level=2&level=3&parent={ROOT}").json == {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "id": SOUTH, "geometry": point, "properties": properties}],
    }
    assert admin.get(f"{UNITS}.geojson?level=2&parent={NORTH}").json["features"] == []
    admin.get(f"{UNITS}.geojson?level=x", status=400)
    admin.as_user(None).get(f"{UNITS}.geojson", status=401)


def nested(names, leaf):
    return "[".join([*names, leaf]) + "]" * len(names)


def test_the_deepest_nesting_is_one_statement(ana, lasting_caches):
    depth, seen = ana.service.settings.limits.nesting, []
    names = (["dataElementGroups", "dataElements"] * depth)[: depth - 1]
    ana.get("/api/dataElements", {"fields": nested(names, "displayName")})
    ana.service.database.observers.append(lambda sql, _: seen.append(sql))
    item = ana.get("/api/dataElements", {"fields": nested(names, "displayName")}).json
    ana.service.database.observers.pop()
    for name in ("dataElements", *names):
        assert len(item[name]) == {"dataElements": 2, "dataElementGroups": 1}[name]
        item = item[name][-1]
    assert (item, len(seen)) == ({"displayName": "All"}, 1)
    refusal = ana.get(UNITS, {"fields": nested(["parent"] * depth, "id")}, status=400)
    assert f"at most {depth}" in refusal.json["message"]


def test_deep_references_keep_their_values_and_parameters(ana):
    fields = nested(["parent", "children"] * 2 + ["parent", "parent"], "displayName,children::size")
    query = {"fields": fields, "filter": f"id:eq:{ASH}", "paging": "false"}
    top = {"parent": {"parent": {"displayName": "Realm", "children": 2}}}
    middle = {"parent": {"children": [top] * 3}}
    assert ana.get(UNITS, query).json == {
        "organisationUnits": [{"parent": {"children": [middle] * 3}}]
    }


@pytest.mark.parametrize(
    ("query", "culprit"),
    [
        ("filter=nmae:eq:x", "`name`"),
        ("filter=name:tokn:x", "`token`"),
        ("filter=level:eq:two", "level:eq:two"),
        ("filter=name:token:" + "a+" * 40, "32 words"),
        ("order=name:up", "iasc"),
        ("page=x", "`page`"),
        ("paging=maybe", "`paging`"),
        ("level=99999999999999999999", "`level`"),
        ("rootJunction=XOR", "`rootJunction`"),
        ("fields=children[id]x", "not a transformer"),
        ("fields=" + ",".join(f"parent[*]~rename(p{n})" for n in range(99)), "at most 1000"),
    ],
)
def test_refusals_name_their_cause(admin, query, culprit):
    assert culprit in admin.get(UNITS, query, status=400).json["message"]


def test_it_needs_sign_in_and_without_editing_is_read_only(admin, make_app):
    url = admin.service.database.engine.url.render_as_string(hide_password=False)
    read_only = make_app({"gist.disabled": "editing"}, database=url)
    assert read_only.post_json(UNITS, {}, status=405).headers["Allow"] == "GET, HEAD"
    admin.as_user(None).get(UNITS, status=401)
    assert admin.get("/api/analytics", status=404).json["httpStatusCode"] == 404


WORDS = (
    "id name parent children ancestors attributeValues value attribute access href identifiable "
    "geometry * :owner ! - , , . [ ] [ ] ( ) : :: ~ | size ids pluck from rename member eq in "
    "token like !null empty gt canRead iasc 0 é \" ' %"
)
PIECES = st.sampled_from(WORDS.split())


@settings(max_examples=60)
@given(st.sampled_from(["fields", "filter", "order", "query"]), st.lists(PIECES, max_size=7))
def test_no_text_is_a_server_error(ana, name, pieces):
    ana.get(UNITS, {name: "".join(pieces)}, status=(200, 400, 403))


def test_the_past(make_app):
    app = make_app()
    for year, name in ((2020, "Old"), (2022, "New")):
        units = [
            unit(ROOT, name),
            unit(NORTH, "North", ROOT, attributeValues=values(**{BEDS: name})),
        ]
        import_metadata(app.service, {"organisationUnits": units}, at=datetime(year, 1, 1))
    fields = "parent[name],ancestors[name],attributeValues[value],href"
    assert app.get(f"{UNITS}/{NORTH}", {"fields": fields, "asOf": "2021"}).json == {
        "parent": {"name": "Old"},
        "ancestors": [{"name": "Old"}],
        "attributeValues": [{"value": "Old"}],
        "href": f"http://localhost{UNITS}/{NORTH}?asOf=2021",
    }
    assert app.get(UNITS, "asOf=2019").json["pager"]["total"] == 0
    assert app.get("/api/schemas/organisationUnit").json["gist"]["asOf"] is True
