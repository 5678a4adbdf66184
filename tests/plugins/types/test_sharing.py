"""A hidden object doesn't exist, except as an id that a visible one holds."""

import pytest

from tests.world import ANA, BEDS, BO, HIDDEN, NURSES, OPEN, SECRET, SHARED, sharing, world


def test_lists_and_totals(ana, admin):
    assert ana.items("dataElements", "fields=name&order=name") == ["Open", "Shared"]
    assert ana.gist("dataElements", "total=true")["pager"]["total"] == 2
    assert admin.gist("dataElements", "total=true")["pager"]["total"] == 3


def test_members(ana):
    fields = (
        "dataElements::size~rename(n),dataElements::pluck(name)~rename(names),"
        f"dataElements::member({SECRET})~rename(has)"
    )
    item = ana.gist("dataElementGroups/groupAll000", f"fields={fields}&references=false")
    assert {**item, "names": sorted(item["names"])} == {
        "n": 2,
        "names": ["Open", "Shared"],
        "has": False,
    }


@pytest.mark.parametrize(
    "entry", ["dataElements:eq:3", f"dataElements:in:[{SECRET}]", "dataElements.name:eq:Secret"]
)
def test_filters_on_members(ana, admin, entry):
    assert ana.items("dataElementGroups", f"fields=name&filter={entry}") == []
    assert admin.items("dataElementGroups", f"fields=name&filter={entry}") == ["All"]


def test_a_link_object_is_hidden_with_either_end(ana):
    answer = ana.gist("dataSets/setMonthly0/dataSetElements", "fields=dataElement.id")
    assert answer["dataSetElements"] == [OPEN]


def test_a_hidden_target_shows_only_its_id(ana):
    query = "fields=optionSet[id,name,options::size],optionSet::pluck(id,name)~rename(p)"
    assert ana.gist(f"dataElements/{OPEN}", query + "&references=false") == {
        "optionSet": {"id": "setHidden00"},
        "p": {"id": "setHidden00", "name": None},
    }
    assert ana.items("dataElements", "fields=id&filter=optionSet:eq:setHidden00") == [OPEN]
    assert ana.items("dataElements", "fields=id&filter=optionSet.name:eq:Codes") == []
    assert ana.items("dataElements", "fields=id&order=optionSet.name") == [SHARED, OPEN]


def test_users_are_private_but_for_their_names(ana, bo):
    assert set(ana.gist(f"users/{ANA}")) == {"id", "username", "firstName", "surname"}
    assert bo.gist(f"users/{ANA}/email") == "a@x.example"
    assert ana.items(f"userGroups/{NURSES}/users", "fields=displayName") == ["Ana Lind"]


@pytest.mark.parametrize(
    "target",
    [
        "users/gist?fields=email",
        f"users/gist?fields={BEDS}",
        "users/gist?filter=email:null",
        "users/gist?order=userCredentials.lastLogin",
        f"users/{BO}/organisationUnits/gist",
        "userGroups/gist?fields=users::pluck(email)",
        "userGroups/gist?filter=users.email:like:a",
        "dataElements/gist?fields=createdBy[email]",
    ],
)
def test_a_private_property_is_refused_on_every_route(ana, bo, target):
    assert "F_USER_VIEW" in ana.get(f"/api/{target}", status=403).json["message"]
    bo.get(f"/api/{target}", status=200)


def test_access(ana, bo):
    nothing = {"manage": False, "externalize": False, "write": False, "read": True}
    nothing |= {"update": False, "delete": False}
    assert ana.gist(f"dataElements/{SHARED}/access") == nothing
    editable = {**nothing, "manage": True, "write": True, "update": True}
    assert bo.gist(f"dataElements/{SHARED}/access") == editable
    assert ana.gist("dataSets/setMonthly0/access")["data"] == {"write": False, "read": True}


def test_legends_are_hidden_with_their_set(make_app):
    def legend_set(name, access):
        legend = {"id": f"legend{name}0", "name": name, "startValue": 0, "endValue": 1}
        return {"id": f"legends{name}", "name": name, "legends": [legend], "sharing": access}

    admin = make_app()
    sets = [legend_set("Mine", sharing()), legend_set("Open", sharing())]
    admin.load({**world(), "legendSets": [*sets, legend_set("Hush", HIDDEN)]})
    path, query = "legendSets/legendsMine/legends", "inverse&fields=name&order=name"
    assert admin.items(path, query) == ["Hush", "Open"]
    assert admin.as_user("ana").items(path, query) == ["Open"]
    assert admin.as_user("ana").items(path, f"{query}&asOf=now") == ["Open"]


def test_a_hidden_target_has_no_members_and_a_missing_one_no_collection(ana, admin):
    for condition in ("empty", "lt:1", "!in:[optNone0000]"):
        query = f"fields=name&filter=name:!eq:Shared,optionSet.options:{condition}"
        assert ana.items("dataElements", query) == ["Open"]
        assert admin.items("dataElements", query) == ["Open"]  # Secret has no option set
    query = "fields=name&filter=parent.children:empty"
    assert admin.items("organisationUnits", query) == []


@pytest.mark.parametrize("name", ["sharing", "aggregationLevels"])
def test_json_and_lists_take_no_access_filter(ana, name):
    assert name in ana.gist("dataElements", f"filter={name}:canRead", status=400)["message"]
