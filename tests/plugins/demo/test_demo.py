import pytest

from gist import DemoCreated
from gist.plugins.demo.story import SPLIT_DISTRICT


@pytest.fixture(scope="module")
def created(make_app):
    app = make_app()
    event = DemoCreated(app.service)
    app.service.registry.notify(event)
    return app, event


@pytest.fixture(scope="module")
def app(created):
    return created[0]


def total(client, query):
    return client.get(f"/api/{query}&total=true&pageSize=1").json["pager"]["total"]


def test_every_hint_answers_with_something(created):
    app, event = created
    assert len(event.hints) >= 4
    for hint in event.hints:
        assert len(app.get(hint, status=200).body) > 30, hint


def test_the_tree_has_four_levels(app):
    levels = [total(app, f"organisationUnits/gist?filter=level:eq:{n}") for n in range(1, 6)]
    assert levels == [1, 5, 21, 374, 0]


@pytest.mark.parametrize(
    ("username", "visible"),
    [("manager", 126), ("analyst", 111), ("clerk", 111), ("partner", 69), ("guest", 69)],
)
def test_users_have_different_rights(app, username, visible):
    assert total(app.as_user(username, "district"), "dataElements/gist?fields=id") == visible


def test_every_user_has_an_organisation_unit(app):
    users = app.get("/api/users?fields=username,organisationUnits[level]").json["users"]
    units = {user["username"]: user["organisationUnits"] for user in users}
    assert all(units.values()) and units["admin"] == [{"level": 1}]


def test_the_clerk_reads_french(app):
    path = "/api/dataElements/gist?fields=name&filter=code:eq:DE0002&headless=true"
    assert app.as_user("analyst", "district").get(path).json == ["Malaria confirmed cases"]
    assert app.as_user("clerk", "district").get(path).json == ["Paludisme : cas confirmés"]


def test_a_district_was_split_into_north_and_south(app):
    north, south = app.get(
        "/api/organisationUnits/gist?fields=id,name,openingDate,children::size"
        "&filter=code:startsWith:D002&order=name&headless=true"
    ).json
    assert north["id"] == SPLIT_DISTRICT
    assert south["name"] == north["name"].replace("North", "South")
    assert south["openingDate"] == "2023-07-01T00:00:00.000"
    assert min(north["children"], south["children"]) > 3


def test_every_facility_is_of_one_kind(app):
    kinds = app.get(
        "/api/organisationUnitGroups/gist?fields=name,organisationUnits::size"
        "&filter=groupSets.code:eq:FACILITY_TYPE&headless=true"
    ).json
    assert sum(kind["organisationUnits"] for kind in kinds) == 374


def test_before_the_split_one_district_had_all_the_facilities(app):
    path = "/api/organisationUnits/gist?fields=name,children::size&filter=code:startsWith:D002"
    north, south = app.get(f"{path}&order=name&headless=true").json
    (whole,) = app.get(f"{path}&asOf=2023-06-30&headless=true").json
    assert whole["name"] == north["name"].replace(" North", "")
    assert whole["children"] == north["children"] + south["children"]
