"""A request costs one statement, and statements are shared by shape but never across rights."""

import pytest

from tests.world import ASH, BEDS, ELM, NORTH


@pytest.fixture
def statements(admin, ana, lasting_caches):
    ana.gist("organisationUnits", f"fields={BEDS}")
    seen = []
    admin.service.database.observers.append(lambda sql, _: seen.append(sql))
    yield seen
    admin.service.database.observers.pop()


@pytest.mark.parametrize("size", [1, 1000])
@pytest.mark.parametrize(
    ("path", "query"),
    [
        ("organisationUnits", "auto=XL&total=true"),
        ("organisationUnits", f"fields=*,parent[name,children::ids],dataSets[id,name],{BEDS}"),
        ("organisationUnits", "orgUnitsTree=true&filter=level:eq:3"),
        ("dataElements", "fields=:persisted,access&filter=dataElementGroups.name:ilike:a"),
        (f"organisationUnits/{NORTH}/children", "total=true"),
        (f"organisationUnits/{NORTH}", ""),
    ],
)
def test_one_statement(ana, statements, path, query, size):
    ana.gist(path, f"{query}&pageSize={size}")
    assert len(statements) == 1


def test_queries_on_a_connection_are_counted_too(admin, statements):
    with admin.service.database.read() as connection:
        connection.exec_driver_sql("SELECT 1")
    assert statements == ["SELECT 1"]


def test_other_values_reuse_the_statement(ana, statements):
    def ask(member, ids, page):
        query = f"fields=children::member({member})&filter=id:in:[{ids}]&page={page}"
        return ana.items("organisationUnits", query + "&references=false")

    assert ask(ASH, NORTH, 1) == [True]
    assert ask(NORTH, f"{NORTH},{ELM}", 1) == [False, False]
    assert ask(ASH, NORTH, 2) == []
    assert statements[0] is statements[1] is statements[2]


def test_a_statement_is_not_shared_between_rights(admin, ana, bo):
    for _ in range(2):
        assert len(admin.items("dataElements", "fields=id")) == 3
        assert len(ana.items("dataElements", "fields=id")) == 2
        assert "email" in bo.items("users", "filter=username:eq:ana")[0]
        assert "email" not in ana.items("users", "filter=username:eq:ana")[0]


def test_the_cache_is_bounded(make_app):
    client = make_app({"gist.plan_cache": "3"})
    for number in range(6):
        assert client.items("users", f"fields=id~rename(n{number})&unwrap=false")
    assert len(client.service.pipeline._prepared) == 3
