"""Presets, sizes and nested fields."""

import pytest

from tests.world import ANA, ASH, NORTH, ROOT, SHARED, SOUTH


def test_sizes_show_more_and_more_of_a_relation(admin):
    def at(size):
        item = admin.gist(f"organisationUnits/{ROOT}", f"auto={size}")
        return item.get("children"), "children" in item.get("apiEndpoints", ())

    assert at("XS") == (None, False)
    assert at("S") == (None, True)
    assert at("M") == (2, True)
    assert sorted(at("L")[0]) == [NORTH, SOUTH]
    assert {"id": NORTH} in at("XL")[0]


def test_the_star_leaves_out_what_must_be_asked_for(admin):
    assert not {"geometry", "translations", "createdBy"} & set(
        admin.gist(f"organisationUnits/{SOUTH}")
    )
    assert admin.gist(f"organisationUnits/{SOUTH}", "fields=geometry,translations,description") == {
        "geometry": {"type": "Point", "coordinates": [1.5, 2]},
        "translations": [],
        "description": "",
    }


def test_a_named_property_keeps_its_place_and_a_removed_one_goes(admin):
    query = "fields=code~rename(c),:identifiable,!created,-translations,id&references=false"
    item = admin.gist(f"organisationUnits/{ROOT}", query)
    assert (next(iter(item)), list(item)[-1]) == ("c", "id")
    assert not {"code", "created", "translations"} & set(item)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("id,parent[id,name]", {"id": ASH, "parent": {"id": NORTH, "name": "North"}}),
        ("id,parent.parent.name", {"id": ASH, "parent": {"parent": {"name": "Realm"}}}),
        ("id,parent.parent.parent.name", {"id": ASH}),
        ("parent[children::size,name~rename(n)]~rename(p)", {"p": {"children": 3, "n": "North"}}),
        ("id,dataSets[name]", {"id": ASH, "dataSets": {"name": ["Monthly"]}}),
        ("id,dataSets[name,code]", {"id": ASH, "dataSets": [{"name": "Monthly", "code": None}]}),
        ('id~rename(a"b),level~rename(x.y)', {'a"b': ASH, "x": {"y": 3}}),
        ("id,level~rename(id),leaf", {"id": ASH, "leaf": True}),
    ],
)
def test_nested_fields(admin, fields, expected):
    assert admin.gist(f"organisationUnits/{ASH}", f"fields={fields}&references=false") == expected


@pytest.mark.parametrize(
    "fields",
    [
        "parent[*]",
        "name.x",
        "geometry[type]",
        "children[level]",
        "children.parent.name",
        "parent[id",
    ],
)
def test_bad_nesting(admin, fields):
    assert fields in admin.gist("organisationUnits", f"fields={fields}", status=400)["message"]


def test_user_credentials_are_the_user(admin):
    assert admin.gist(f"users/{ANA}", "fields=name,userCredentials[id,username]") == {
        "name": "Ana Lind",
        "userCredentials": {"id": ANA, "username": "ana"},
    }


def test_values_have_their_json_types(admin):
    assert admin.gist("dataSets/setMonthly0", "fields=expiryDays,mobile,version,lastUpdated") == {
        "expiryDays": 0.30000000000000004,
        "mobile": False,
        "version": 0,
        "lastUpdated": "2020-01-02T03:04:05.678",
    }
    assert admin.gist(f"dataElements/{SHARED}/aggregationLevels") == 2


def test_more_fields_than_a_sql_function_takes_arguments(admin):
    fields = ",".join(f"children::member({ASH})~rename(f{n})" for n in range(250))
    item = admin.gist(f"organisationUnits/{NORTH}", f"fields={fields}&references=false")
    assert item == {f"f{n}": True for n in range(250)}


def test_the_deepest_path_fits_in_one_statement(bo):
    fields = "parent.parent.parent.parent.dataSets::pluck(displayName,categoryCombo),id"
    filter_ = "dataSets.dataSetElements.dataElement.dataElementGroups.name:ilike:all"
    items = bo.items("organisationUnits", f"fields={fields}&filter={filter_}&locale=fr")
    assert len(items) == 2
