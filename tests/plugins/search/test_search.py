"""With a trigram index, the answers are those of a scan."""

from urllib.parse import quote

import pytest

from tests.world import ROOT, names_in, unit, user

NAMES = ["Ærø Klinik", "ÆRØ post", 'Say "ah" 50%', "İzmir", "ΟΔΟΣ", "ab", "O'Neil AND co"]
NAMES += [f"Common {number}" for number in range(300)]
FILTERS = [
    "ilike:ærø",
    "like:ÆRØ",
    'ilike:"ah"',
    "ilike:izm",
    "ilike:οδος",
    "ilike:ab",
    "like:50%25",
]
FILTERS += [
    "ilike:*r?*kli*",
    "startsWith:o'neil and",
    "ilike:common",
    "ilike:mon 29",
    "ilike:renamed",
]


@pytest.fixture(scope="module")
def apps(make_app, new_database):
    url = new_database(migrated=True)
    indexed = make_app({"gist.search.min_rows": "1"}, database=url)
    units = [unit(f"u{number:010}", name, ROOT) for number, name in enumerate(NAMES)]
    indexed.load({"organisationUnits": [unit(ROOT, "Realm"), *units]})
    indexed.load({"organisationUnits": [unit("u0000000010", "Renamed with it", ROOT)]})
    said = names_in(fr='Dit "où" \\ là', pt='{"locale":"value":zed{')
    odd = unit("u0000000012", "Odd one", ROOT, code="K-77", shortName="Quirk", translations=said)
    indexed.load({"organisationUnits": [odd]})
    scanning = make_app({"gist.disabled": "search"}, database=url)
    scanning.load({"organisationUnits": [unit("u0000000011", "Renamed without it", ROOT)]})
    scanning.load({"organisationUnits": [unit("u0000000013", "Common 6", ROOT, code="Late")]})
    return indexed, scanning


@pytest.mark.parametrize("entry", FILTERS)
def test_same_answers(apps, entry):
    query = f"fields=name&order=name&total&filter=name:{entry}"
    indexed, scanning = (client.gist("organisationUnits", query) for client in apps)
    assert indexed == scanning
    assert indexed["organisationUnits"]


@pytest.mark.parametrize(
    "query",
    [
        "?filter=identifiable:token:k-77 QUIRK odd",
        "?filter=identifiable:token:u0000000012 common&filter=code:eq:K-77&rootJunction=OR",
        "?filter=identifiable:ilike:k-77 dit&locale=fr",
        '?filter=displayName:ilike:dit "OÙ" \\ là&locale=fr',
        "?filter=identifiable:token:late",
        '?filter=displayName:ilike:{"locale":"value":zed{&locale=pt',
        "?query=K-77",
        "?query=u0000000002",
        "/gist?filter=0:name:ilike:klinik&filter=0:shortName:ilike:quirk&filter=0:id:eq:ouRealm0000",
        "/gist?filter=0:name:ilike:klinik&filter=0:code:eq:4",
        pytest.param("/gist?filter=0:name:ilike:klinik&filter=0:code:eq:" + "x" * 2001, id="long"),
        "/gist?filter=name:ilike:klinik&filter=level:eq:1&rootJunction=OR",
        "/gist?filter=name:ilike:klinik&filter=code:ilike:k-7&rootJunction=OR&where=name:ilike:odd",
    ],
)
def test_same_answers_over_ids_codes_and_translations(apps, query):
    path = "/api/organisationUnits" + quote(query, safe="/?&=:")
    indexed, scanning = (client.get(path).json for client in apps)
    assert indexed == scanning
    assert indexed["organisationUnits"]


def test_the_index_is_taken_for_a_rare_word_only(apps, backend):
    def uses_index(word):
        answer = apps[0].gist("organisationUnits", f"describe&filter=name:ilike:{word}")
        return any(sign in answer["hql"]["fetch"] for sign in ("MATCH", "ANY (array("))

    with apps[0].service.database.read() as connection:
        offers = "SELECT count(*) FROM pg_available_extensions WHERE name = 'pg_trgm'"
        has_index = backend == "sqlite" or bool(connection.exec_driver_sql(offers).scalar())
    assert (uses_index("klinik"), uses_index("common")) == (has_index, False)


def test_translations_that_a_plugin_takes_from_elsewhere_are_found(apps, make_app):
    url = apps[0].service.database.engine.url.render_as_string(hide_password=False)
    app = make_app(database=url)
    app.service.types["organisationUnits"].translation = lambda row, _: row.c.path
    path = "/api/organisationUnits?fields=id&filter=displayName:ilike:0/u0000000004&locale=fr"
    assert app.get(path).json["organisationUnits"] == [{"id": "u0000000004"}]


def test_the_sql_that_others_see_does_not_tell_how_rare_a_word_is(apps):
    role = {"id": "roleExport0", "name": "Export", "authorities": ["F_METADATA_EXPORT"]}
    apps[0].load({"userRoles": [role], "users": [user("userAna0000", "ana", "Lind", role["id"])]})
    rare, common = (
        apps[0].as_user("ana").gist("organisationUnits", f"describe&filter=name:ilike:{word}")
        for word in ("klinik", "common")
    )
    assert rare["hql"]["fetch"] == common["hql"]["fetch"]
