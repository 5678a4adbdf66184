"""The three endpoints, their envelope and their links."""

import pytest

from tests.world import ASH, BOARD, NORTH, ROOT, SECRET


def test_a_list_has_a_pager_and_items(admin):
    assert admin.gist("organisationUnits", "fields=name&order=name&pageSize=2&page=2&total") == {
        "pager": {
            "page": 2,
            "pageSize": 2,
            "total": 6,
            "prevPage": "/organisationUnits/gist?fields=name&order=name&pageSize=2&total&page=1",
            "nextPage": "/organisationUnits/gist?fields=name&order=name&pageSize=2&total&page=3",
            "pageCount": 3,
        },
        "organisationUnits": ["North", "Realm"],
    }


def test_a_page_beyond_the_end_still_has_the_total(admin):
    answer = admin.gist("organisationUnits", "page=2147483647&pageSize=5000&total=true")
    assert answer["organisationUnits"] == []
    assert (answer["pager"]["total"], answer["pager"]["pageSize"]) == (6, 1000)


def test_an_object_links_to_its_relations(admin):
    assert admin.gist(f"organisationUnits/{NORTH}", "fields=id,parent,children::size") == {
        "id": NORTH,
        "parent": ROOT,
        "children": 3,
        "apiEndpoints": {
            "children": f"/organisationUnits/{NORTH}/children/gist",
            "parent": f"/organisationUnits/{ROOT}/gist",
        },
    }


def test_a_collection_is_named_after_its_members(admin):
    answer = admin.gist(f"organisationUnits/{ROOT}/children", "fields=name&order=name")
    assert answer["organisationUnits"] == ["North", "Söder"]


def test_inverse_lists_what_is_no_member(admin):
    path = f"organisationUnits/{NORTH}/children"
    assert admin.items(path, "fields=name&order=name&inverse") == ["North", "Realm", "Söder"]
    path = "dataSets/setMonthly0/organisationUnits"
    assert admin.items(path, "fields=level&order=level&inverse") == [1, 2, 2, 3]


def test_a_plain_property_is_its_value(admin):
    assert admin.gist(f"organisationUnits/{ASH}/code", "fields=name") == "A_1"
    assert admin.gist(f"organisationUnits/{ASH}/comment") is None


@pytest.mark.parametrize("name", ["absoluteUrls", "absolute"])
def test_absolute_links_carry_the_switch(admin, name):
    link = f"http://localhost/api/organisationUnits/{ROOT}/gist?{name}=true"
    assert admin.gist(f"organisationUnits/{ROOT}", f"fields=href&{name}") == link


@pytest.mark.parametrize("path", ["42/users/gist", "users/gist.json", "users/gist/"])
def test_other_spellings_of_a_path(admin, path):
    assert admin.get(f"/api/{path}?fields=username").json["users"][0] == "admin"


@pytest.mark.parametrize(
    ("target", "status", "code", "says"),
    [
        ("organisationUnit/gist", 404, None, "Did you mean `organisationUnits`?"),
        ("users/nobody/gist", 404, "E1005", "nobody"),
        ("users/@@x/gist", 404, "E1005", "@@x"),
        (f"dataElements/{SECRET}/gist", 404, "E1005", SECRET),
        (f"userGroups/{BOARD}/users/gist", 403, None, BOARD),
        ("userGroups/nothing0000/users/gist", 404, "E1005", "nothing0000"),
        (f"organisationUnits/{ROOT}/childs/gist", 400, "E1003", "Did you mean `children`?"),
        ("users/gist?fields=:everything", 409, "E2038", ":everything"),
        ("users/gist?fields=surnam~rename(x)", 400, None, "`surnam~rename(x)`"),
        ("users/gist?filter=surname:liek:a", 400, None, "Did you mean `like`?"),
        ("users/gist?filter=password:eq:a", 409, None, "password"),
        ("users/gist?order=password", 403, None, "password"),
        ("users/gist?order=surname:up", 400, None, "surname:up"),
        ("users/gist?pageSize=0", 400, None, "pageSize"),
        ("users/gist?page=2147483648", 400, None, "page"),
        ("users/gist?headless=maybe", 400, None, "headless"),
        ("users/gist?total=true&totalPages=false", 400, "E1003", "totalPages"),
        ("users/gist?pageListName=pager", 400, None, "pageListName"),
        ("users/gist?filter=surname:eq:%FF", 400, None, "UTF-8"),
        ("users/gist?filter=surname:eq:%00", 400, None, "NUL"),
        ("users/%FF/gist", 400, None, "UTF-8"),
        ("dataElements/gist?filter=valueType:eq:NUMBR", 400, None, "Did you mean `NUMBER`?"),
        ("dataElements/gist?filter=created:gt:soon", 400, None, "created:gt:soon"),
    ],
)
def test_a_refusal_names_its_cause(ana, target, status, code, says):
    body = ana.get(f"/api/{target}", status=status).json
    assert (body["httpStatusCode"], body["status"], body.get("errorCode")) == (
        status,
        "ERROR",
        code,
    )
    assert says in body["message"]


def test_only_reads_are_allowed(admin):
    assert admin.post("/api/users/gist", status=405).headers["Allow"] == "GET, HEAD"
    assert admin.head("/api/users/gist").body == b""


@pytest.mark.parametrize("path", ["users/gist", "nothing/gist"])
def test_a_stranger_learns_nothing(admin, path):
    response = admin.as_user(None).get(f"/api/{path}", status=401)
    assert response.headers["WWW-Authenticate"].startswith("Basic")


def test_only_a_collection_reads_inverse(admin):
    assert len(admin.items("organisationUnits", "inverse=perhaps")) == 6
    admin.gist(f"organisationUnits/{ROOT}/children", "inverse=perhaps", status=400)
