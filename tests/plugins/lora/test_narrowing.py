"""Starting from an index changes no answer of the Gist API."""

import random

import pytest
import sqlalchemy as sa

import gist
from gist.plugins.lora import narrowing
from tests.plugins.lora.support import (
    ACTIVITIES,
    CASES,
    UNITS,
    activity,
    case,
    during,
    fields,
    put,
    relations,
    states,
    unit,
)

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
        ("filter=enhedsnavn:ge:Alpha&filter=enhedsnavn:le:alpha", True),
        (f"filter=enhedsnavn:gt:{NAMES[-1]}&filter=enhedsnavn:le:{NAMES[-2]}", True),
        (f"filter=enhedsnavn:gt:x&filter=enhedsnavn:lt:{NAMES[-2]}", True),
        ("filter=enhedsnavn:gt:50", False),
        ("order=enhedsnavn::tail&pageSize=2", False),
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
    monkeypatch.setitem(app.service.grammar._transformers, "tail", tail)
    assert narrows(app, monkeypatch, "organisationenhed", query.format(*ids)) == is_narrowed


def test_times_and_booleans_are_found_by_index(app, monkeypatch):
    for hour in (10, 11, 12):
        put(app, activity(starttidspunkt=f"2020-06-01 {hour}:00+02"), ACTIVITIES)
        put(app, case(principiel=hour == 11), CASES)
    for test in ("eq:2020-06-01T09:00", "ge:2020-06-01T12:00%2B02:00", "le:2020-06-01T08"):
        assert narrows(app, monkeypatch, "aktivitet", f"filter=starttidspunkt:{test}")
    assert narrows(app, monkeypatch, "sag", "filter=principiel:eq:TRUE")
    app.get("/api/aktivitet/gist?filter=starttidspunkt:gt:soon", status=400)
    app.get("/api/sag/gist?filter=titel:gt:a%00", status=400)


@gist.transformer("tail", kinds={gist.Kind.TEXT})
def tail(field):
    return sa.func.substr(field.value, 2, type_=gist.Text)


def narrows(app, monkeypatch, name, query):
    """Whether the query starts from an index. It must find something, and the same without."""
    monkeypatch.setattr(narrowing, "MOST_CANDIDATES", 30)
    narrowing._statement.cache_clear()
    type_, query = app.service.types[name], f"fields=id&{query}"
    (narrow,), rules = type_.narrowings, []
    spy = lambda *given: rules.append(narrow(*given)) or rules[0]  # noqa: E731
    monkeypatch.setattr(type_, "narrowings", (spy,))
    narrowed = app.gist(name, query)
    type_.narrowings = ()
    assert narrowed == app.gist(name, query)
    assert narrowed[name]
    type_.narrowings = (narrow,)
    return bool(rules[0])
