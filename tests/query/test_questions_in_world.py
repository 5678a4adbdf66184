"""Facets, aggregates and streams under sharing and `asOf`, and beside a plugin's own names."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa
from openapi_spec_validator import validate

import gist
from gist.testing import make_app
from tests.world import BEDS, BOARD, NORTH, OPEN, ROOT, SOUTH, unit

UNITS = "organisationUnits"


@pytest.fixture(scope="module")
def then(admin):
    """The time before a unit is added to the south."""
    instant = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}"
    admin.load({UNITS: [unit("ouNew000000", "New", SOUTH)]})
    return instant


def test_facets_count_only_what_is_visible(ana):
    facets = ana.gist("dataElements", "facets=valueType,optionSet,dataElementGroups")["facets"]
    assert facets == {
        "valueType": [{"value": "NUMBER", "count": 1}, {"value": "TEXT", "count": 1}],
        "optionSet": [
            {"value": "setHidden00", "count": 1},
            {"value": "setSizes000", "count": 1, "name": "Sizes"},
        ],
        "dataElementGroups": [{"value": "groupAll000", "count": 2, "name": "All"}],
    }
    assert (
        ana.gist(f"dataElements/{OPEN}", "fields=dataElementGroups::max(name)&references=false")
        == "All"
    )
    ana.gist("users", "facets=email", status=403)
    ana.gist("userGroups", "order=users::max(email)", status=403)


def test_a_facet_has_typed_attributes_and_translated_names(ana):
    facets = ana.gist(UNITS, f"facets={BEDS},parent&facetSize=1")["facets"]
    assert facets[BEDS] == [{"value": 12, "count": 1}]
    assert facets["parent"] == [{"value": NORTH, "count": 3, "name": "Nord"}]


@pytest.mark.parametrize("inverse", ["true", "false"])
def test_the_collection_of_a_hidden_object_is_not_streamed(ana, inverse):
    ana.gist(f"userGroups/{BOARD}/users", f"stream=true&inverse={inverse}", status=403)


def test_the_past_is_counted_as_it_was(admin, then):
    query = "fields=id&where=children::size:gt:0&order=children::sum(level):desc"
    assert admin.items(UNITS, f"{query}&stream=true") == [NORTH, ROOT, SOUTH]
    assert admin.items(UNITS, f"{query}&stream=true&asOf={then}") == [NORTH, ROOT]
    for moment, count in (("now", 4), (then, 3)):
        facets = admin.gist(UNITS, f"facets=level&asOf={moment}")["facets"]
        assert facets["level"][0] == {"value": 3, "count": count}


def test_statements_are_bounded(admin, lasting_caches):
    for path, query, count in [
        (UNITS, "facets=level,parent,dataSets&total=true&order=children::max(name)", 1),
        (UNITS, "stream=true", 1),
        (f"{UNITS}/{ROOT}/children", "stream=true", 2),
    ]:
        admin.gist(path, query)
        seen, observers = [], admin.service.database.observers
        observers.append(lambda sql, _, seen=seen: seen.append(sql))
        admin.gist(path, query)
        observers.pop()
        assert len(seen) == count, query


def test_a_plugins_own_names_go_first():
    rows = sa.union_all(*(sa.select(sa.literal(n).label("id")) for n in (1, 2)))
    rivers = gist.Type("rivers", lambda _: rows.subquery(), ("id",), parameters=("where", "facets"))
    rivers.add(gist.Property("id", gist.Kind.INTEGER, column="id"))

    def plugin(config):
        def downstream(_, query, grammar):
            return replace(query, order=grammar.order(["id:desc"]))

        config.add_gist_switch("rivers", "stream", downstream)
        config.add_gist_transformer(gist.transformer("max", kinds=gist.Kind)(lambda f: f.value + 1))

    with make_app(rivers, plugin, settings={"gist.disabled": "plugins.* !openapi"}) as app:
        page = app.gist("rivers", fields="id::max", where="north", facets="many", stream=True)
        assert page == {"pager": {"page": 1, "pageSize": 50}, "rivers": [3, 2]}
        validate(app.get("/api/openapi.json").json)


def test_filters_and_facets_look_inside_a_json_list_of_a_dhis2_type(admin):
    portuguese = "where=translations.locale:eq:pt_BR"
    assert admin.items("organisationUnits", f"fields=name&{portuguese}") == ["North"]
    answer = admin.gist("organisationUnits", f"facets=translations.value&{portuguese}")
    assert [each["value"] for each in answer["facets"]["translations.value"]] == ["Nord", "Norte"]
    assert admin.items("dashboards", "filter=dashboardItems.type:eq:MAP") == []
    assert admin.items("programNotificationTemplates", "filter=deliveryChannels:in:[SMS]") == []
    for refused in ("translations:eq:x", "attributeValues.value:eq:x"):
        admin.get(f"/api/organisationUnits/gist?filter={refused}", status=400)


def test_nothing_looks_inside_a_json_list_that_a_plugin_shows_otherwise(admin, monkeypatch):
    properties = admin.service.types["constants"].properties
    hidden = replace(properties["translations"], show=lambda row: gist.Output(row.c.code))
    monkeypatch.setitem(properties, "translations", hidden)
    for query in ("facets=translations.value", "filter=translations.value:eq:x"):
        admin.gist("constants", query, status=400)
