import pytest

from tests.world import ANA, ASH, BO, NORTH, ROOT

REALM, NORD, SODER, A, E, K = "Realm", "North", "Söder", "Ash 100%", "ÉLM post", '=oak, "old"'


@pytest.mark.parametrize(
    ("filters", "names"),
    [
        ("name:eq:North", {NORD}),
        ("name:eq:north", set()),
        ("name:ieq:SÖDER", {SODER}),
        ("name:eq:5", {REALM, NORD, SODER}),
        ("code:in:[12]", {NORD}),
        ("code:!eq:R", {NORD, A}),
        ("code:!in:[R,12]", {A}),
        ("code:null", {SODER, E, K}),
        ("description:empty", {SODER}),
        ("description:!empty", set()),
        ("name:gt:Z", {E}),
        ("level:in:[1,2]", {REALM, NORD, SODER}),
        ("closedDate:lt:2019-05-06T02:00%2B01:00", {E}),
        ("closedDate:eq:2019-05-06", {E}),
        ("name:like:%25", {A}),
        ("code:like:_", {A}),
        ("name:like:ÉLM", {E}),
        ("name:like:élm", set()),
        ("name:ilike:élm P", {E}),
        ("name:ilike:s?DER", {SODER}),
        ("name:like:*o?t*", {NORD, E}),
        ("name:like:[", set()),
        ("name:$like:n", set()),
        ("name:startsWith:n", {NORD}),
        ("name:startsWith:*", set()),
        ("name:like$:st", {E}),
        ("code:!endsWith:r", {NORD, A}),
        (
            f"path:startsWith:/{ROOT}/{NORTH}/".upper().replace(
                "PATH:STARTSWITH", "path:startsWith"
            ),
            {A, E, K},
        ),
        ("geometry:!empty", {SODER}),
        ("parent:null", {REALM}),
        (f"parent:eq:{ROOT}", {NORD, SODER}),
        ("parent.parent.code:eq:R", {A, E, K}),
        ("children:gt:2", {NORD}),
        ("children:!empty", {REALM, NORD}),
        (f"children:in:[{ASH},x]", {NORD}),
        (f"children:!in:[{ASH},{NORTH}]", {SODER, A, E, K}),
        ("children.name:!eq:North", {REALM, NORD}),
        ("parent.children.code:eq:A_1", {A, E, K}),
        ("level:eq:2,1:name:eq:North,1:name:eq:Realm", {NORD}),
        ("level:eq:1,0:level:eq:2,0:code:null&rootJunction=OR", {REALM, SODER}),
    ],
)
def test_filter(admin, filters, names):
    assert set(admin.items("organisationUnits", f"fields=name&filter={filters}")) == names


@pytest.mark.parametrize(
    "entry",
    [
        "name",
        "name:eq",
        "name:null:x",
        "name:eq:[a,b]",
        "level:like:1",
        "level:eq:1.5",
        "level:eq:99999999999999999999",
        "parent:empty",
        "children:lt:abc",
        "geometry:eq:x",
        "displayName:eq:x",
        "name:canRead",
    ],
)
def test_a_bad_filter_is_refused(admin, entry):
    message = admin.gist("organisationUnits", f"filter={entry}", status=400)["message"]
    assert entry in message


def test_access_filters_ask_about_sharing(ana, bo):
    def names(client, entry):
        return client.items("dataElements", f"fields=name&order=name&filter={entry}")

    assert names(bo, "code:canWrite") == ["Shared"]
    assert names(bo, f"code:canWrite:{ANA}") == []
    assert names(bo, f"code:canAccess:[{ANA},r_%]") == ["Open", "Shared"]
    assert names(bo, "optionSet:canRead") == ["Shared"]
    assert names(ana, f"dataElementGroups:canRead:{ANA}") == ["Open", "Shared"]
    ana.gist("dataElements", f"filter=code:canRead:{BO}", status=403)
    bo.gist("dataElements", "filter=code:canAccess:x", status=400)
