"""Order, and paging by cursor."""

import pytest

from tests.world import NORTH, ROOT, unit, world

ORDERS = [
    "",
    "name",
    "name:desc",
    "level,name",
    "level:desc,name",
    "code",
    "code:desc",
    "closedDate,code:desc",
    "parent.name:desc,lastUpdated",
    "parent.id,id:desc",
]


def walk(client, path, query, between=lambda: None):
    link, found = f"/{path}/gist?fields=id&pageListName=ids&cursor=&{query}", []
    while link:
        answer = client.get("/api" + link).json
        found += answer["ids"]
        link = answer["pager"].get("nextPage")
        between()
    return found


def test_text_goes_by_code_point_and_null_is_greatest(admin):
    names = admin.items("organisationUnits", "fields=name&order=name")
    assert names == sorted(names)
    codes = admin.items("organisationUnits", "fields=code&order=code")
    assert codes == ["12", "A_1", "R", None, None, None]
    assert admin.items("organisationUnits", "fields=code&order=code:DESC") == codes[::-1]


def test_default_orders(admin):
    assert admin.items("options", "fields=code") == ["L", "S"]
    assert admin.items("optionSets/setSizes000/options", "fields=code") == ["S", "L"]


@pytest.mark.parametrize("order", ORDERS)
def test_a_cursor_walks_in_the_same_order_as_pages(admin, order):
    whole = admin.items("organisationUnits", f"fields=id&order={order}")
    assert walk(admin, "organisationUnits", f"order={order}&pageSize=1") == whole


@pytest.mark.parametrize(
    ("path", "order"),
    [
        (f"organisationUnits/{NORTH}/children", ""),
        ("optionSets/setSizes000/options", ""),
        ("dataSets/setMonthly0/organisationUnits", ""),
        ("dataSets", "expiryDays,mobile"),
        ("users", "disabled,name"),
    ],
)
def test_cursors_on_collections_and_other_kinds(admin, path, order):
    whole = admin.items(path, f"fields=id&order={order}")
    assert walk(admin, path, f"order={order}&pageSize=1") == whole


def test_a_walk_during_imports_meets_each_unchanged_object_once(make_app):
    client = make_app()
    client.load(world())
    before = client.items("organisationUnits", "fields=id&order=name")
    numbers = iter(range(100))

    def add_one_in_front():
        client.load({"organisationUnits": [unit(f"ouNew{next(numbers):06}", "!first", ROOT)]})

    assert walk(client, "organisationUnits", "order=name&pageSize=2", add_one_in_front) == before


def test_a_bad_cursor_is_refused(admin):
    link = admin.gist("organisationUnits", "order=name&pageSize=1&cursor=")["pager"]["nextPage"]
    cursor = link.rpartition("=")[2]
    for query in (f"order=code&cursor={cursor}", f"order=name&cursor={cursor[:-3]}", "cursor=é"):
        assert "cursor" in admin.gist("organisationUnits", query, status=400)["message"]
