"""All of DHIS2's types are declared, and each has what the others have."""

import os
from collections import defaultdict

import pytest

from gist import Kind
from gist.plugins.types import stored_types
from gist.testing import check_type, make_app
from tests.plugins.exchange.helpers import changes, export, run
from tests.plugins.history.stories import listed, load
from tests.plugins.types.every_type import TYPES, every_type, full_id
from tests.releases.test_releases import holds

#: Checking every property of every type takes minutes, so by default each sort is checked once.
THOROUGH = bool(os.environ.get("GIST_TEST_THOROUGH"))


@pytest.fixture(scope="module")
def app(new_database):
    with make_app(database=new_database(migrated=True)) as app:
        assert app.items("programRules") == []
        load(app, every_type(), "2020-01-01")
        yield app


def one_of_each_sort():
    """By type. Plain properties differ only in kind; the others each have SQL of their own."""
    sorts, chosen = set(), defaultdict(set)
    for name in sorted(TYPES, key=lambda name: -len(stored_types()[name].properties)):
        for prop in stored_types()[name].properties.values():
            link = prop.relation
            how = link and (link.owned, link.order, link.through and link.through.position)
            sort = (prop.kind, bool(prop.choices), bool(prop.show), how, bool(prop.compute))
            if sort not in sorts:
                sorts.add(sort)
                chosen[name].add(prop.name)
    return chosen


def test_there_are_72(app):
    assert len(TYPES) == 72
    assert set(TYPES) <= set(app.service.types)


def test_every_property_comes_back_in_an_export(app):
    exported = export(app)
    for name, objects in every_type().items():
        by_id = {each["id"]: each for each in exported[name]}
        for stated in objects:
            assert holds(stated, by_id[stated["id"]]), name
    assert changes(run(app, every_type())) == 0


def test_every_relation_resolves_at_a_past_date(app):
    for name in TYPES:
        related = [p for p in stored_types()[name].properties.values() if p.relation]
        owned = [p for p in related if p.relation.owned and p.relation.target.endpoint]
        fields = [f"{p.name}::size" if p.kind is Kind.COLLECTION else p.name for p in owned]
        query = {"fields": ",".join(["id", "name", *fields]), "references": False}
        shown = app.gist(f"{name}/{full_id(name)}", asOf="2020-06-01", **query)
        assert all(shown.get(prop.name) for prop in owned), (name, shown)


@pytest.mark.parametrize("name", ["programs", "eventVisualizations", "mapViews"])
def test_the_widest_types_have_a_history(app, name):
    (entry,) = listed(app, f"{name}/{full_id(name)}/history")
    assert (entry["change"], entry["properties"]["name"]) == ("created", {"after": "full"})


@pytest.mark.parametrize("name", TYPES if THOROUGH else sorted(one_of_each_sort()))
def test_the_contract_holds(app, name):
    check_type(app, name, properties=None if THOROUGH else one_of_each_sort()[name])
