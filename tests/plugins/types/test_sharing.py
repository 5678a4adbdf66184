"""A hidden object doesn't exist, except as an id that a visible one holds."""

import pytest

from tests.world import ANA, BEDS, BO, NURSES, OPEN, SECRET, SHARED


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
