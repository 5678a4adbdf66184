"""Starting from an index changes no answer of the Gist API."""

import random

import pytest

from gist.plugins.lora import narrowing
from tests.plugins.lora.support import UNITS, during, fields, put, relations, states, unit

NAMES = ["Alpha", "alpha", "Ærø", "ærø", "beta", "12", "", "x" * 100 + "b", "x" * 100 + "a"]


@pytest.fixture(scope="module")
def ids(app):
    pick, ids = random.Random(1), [put(app, unit())]
    for number in range(30):
        links = {
            name: [during(uuid=pick.choice(ids[:3]))]
            for name in ("overordnet", "tilknyttedeenheder")
        }
        ids.append(put(app, unit(str(number), enhedsnavn=pick.choice(NAMES)) | relations(**links)))
    for id_ in pick.sample(ids, 10):
        app.patch_json(f"{UNITS}/{id_}", fields(during(2010, enhedsnavn=pick.choice(NAMES))))
    for id_ in pick.sample(ids, 15):
        app.patch_json(f"{UNITS}/{id_}", states(during(2010, gyldighed="Inaktiv")))
    for id_ in ids[-6:]:
        app.delete(f"{UNITS}/{id_}")
    return ids


@pytest.mark.parametrize(
    ("query", "is_narrowed"),
    [
        ("filter=enhedsnavn:eq:Alpha&total=true", True),
        ("filter=enhedsnavn:ieq:ÆRØ&asOf=2005-01-01", True),
        (f"filter=enhedsnavn:in:[beta,{NAMES[-1]}]&order=enhedsnavn:desc", True),
        ("filter=enhedsnavn:startsWith:AL", True),
        ("filter=enhedsnavn:like:rø", True),
        ("filter=overordnet:eq:{0}&filter=gyldighed:eq:Aktiv", True),
        ("filter=tilknyttedeenheder.id:eq:{1}", True),
        ("order=enhedsnavn&pageSize=2&page=2", True),
        ("order=enhedsnavn,brugervendtnoegle:desc&pageSize=1&filter=gyldighed:eq:Aktiv", True),
        ("order=enhedsnavn&pageSize=28", False),
        ("order=integrationsdata&pageSize=2", False),
        ("filter=gyldighed:eq:Aktiv", False),
        ("order=enhedsnavn:desc&pageSize=4", False),
        ("order=enhedsnavn&pageSize=4&total=true", False),
        ("order=enhedsnavn&pageSize=4&filter=enhedsnavn:gt:b", False),
        ("order=enhedsnavn&pageSize=2&facets=gyldighed", False),
        ("where=enhedsnavn:eq:12", True),
        ("where=tilknyttedeenheder::size:eq:1", False),
        ("filter=enhedsnavn:eq:5", False),
        ("filter=tilknyttedeenheder:eq:1", False),
        ("filter=enhedsnavn:!eq:beta", False),
        ("filter=enhedsnavn:eq:beta&filter=gyldighed:eq:Aktiv&rootJunction=OR", False),
    ],
)
def test_the_answer_is_that_of_a_scan(app, ids, monkeypatch, query, is_narrowed):
    monkeypatch.setattr(narrowing, "MOST_CANDIDATES", 30)
    narrowing._statement.cache_clear()
    type_, query = app.service.types["organisationenhed"], f"fields=id&{query.format(*ids)}"
    narrow, rules = type_.narrowing, []
    monkeypatch.setattr(type_, "narrowing", lambda call: rules.append(narrow(call)) or rules[0])
    narrowed = app.gist("organisationenhed", query)
    monkeypatch.setattr(type_, "narrowing", None)

    assert narrowed == app.gist("organisationenhed", query)
    assert narrowed["organisationenhed"]
    assert bool(rules[0]) == is_narrowed
