"""With a trigram index, the answers are those of a scan."""

import pytest

from tests.world import ROOT, unit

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
    scanning = make_app({"gist.disabled": "search"}, database=url)
    scanning.load({"organisationUnits": [unit("u0000000011", "Renamed without it", ROOT)]})
    return indexed, scanning


@pytest.mark.parametrize("entry", FILTERS)
def test_same_answers(apps, entry):
    query = f"fields=name&order=name&total&filter=name:{entry}"
    indexed, scanning = (client.gist("organisationUnits", query) for client in apps)
    assert indexed == scanning
    assert indexed["organisationUnits"]


def test_sqlite_takes_the_index_for_a_rare_word_only(apps, backend):
    def uses_index(word):
        answer = apps[0].gist("organisationUnits", f"describe&filter=name:ilike:{word}")
        return "MATCH" in answer["hql"]["fetch"]

    assert (uses_index("klinik"), uses_index("common")) == (backend == "sqlite", False)
