"""Gist inside another Pyramid application."""

import pytest
import sqlalchemy as sa
import webtest
from pyramid.config import Configurator
from pyramid.response import Response

from examples.host import notebook
from gist import Caller, parse_url
from tests.schema import zoo

ADA = {"X-Key": "example-key-of-ada"}


@pytest.fixture(scope="module")
def engine(new_database, backend):
    """Its sessions are not in UTC, as an application's need not be."""
    zone = {"options": "-c timezone=Asia/Kolkata"} if backend == "postgresql" else {}
    engine = sa.create_engine(parse_url(new_database()), connect_args=zone)
    notebook.fill(engine)
    yield engine
    engine.dispose()


@pytest.fixture(scope="module")
def example(engine):
    return webtest.TestApp(notebook.make_app(engine))


def host(engine, settings=None, prefix=None, policy=None, then=None):
    settings = {"gist.engine": engine, "gist.disabled": "plugins.*", **(settings or {})}
    with Configurator(settings=settings, root_factory=notebook.Root) as config:
        if policy:
            config.set_security_policy(policy)
        config.include("gist", route_prefix=prefix)
        config.add_gist_type(notebook.Note)
        if then:
            then(config)
        return webtest.TestApp(config.make_wsgi_app())


def test_the_applications_policy_says_who_is_calling(example):
    assert example.get("/data/api/notes/gist?fields=text", headers=ADA).json == {
        "pager": {"page": 1, "pageSize": 50},
        "notes": ["Oil the engine"],
    }
    example.get("/data/api/notes/2/gist", headers=ADA, status=404)


@pytest.mark.parametrize("path", ["notes/gist", "nothing", "openapi.json"])
def test_a_stranger_is_refused_without_a_challenge_of_ours(example, path):
    assert "WWW-Authenticate" not in example.get(f"/data/api/{path}", status=401).headers


def test_absolute_links_and_the_openapi_document_have_the_prefix(example):
    link = example.get("/data/api/notes/1/href/gist?absoluteUrls", headers=ADA).json
    assert link == "http://localhost/data/api/notes/1/gist?absoluteUrls=true"
    assert example.get("/data/api/openapi.json", headers=ADA).json["servers"] == [{"url": "/data"}]


def test_the_applications_own_routes_and_refusals_are_untouched(example):
    assert example.get("/", headers=ADA).text == "Hello, ada."
    assert example.get("/", status=403).content_type == "text/plain"
    for path in ("/api/notes/gist", "/data/elsewhere", "/data/health"):
        assert example.get(path, headers=ADA, status=404).content_type == "text/plain"
    assert "`notes`" in example.get("/data/api/note/gist", headers=ADA, status=404).json["message"]


def test_no_table_is_created(example, engine):
    assert sa.inspect(engine).get_table_names() == ["notes"]


def test_without_dhis2_none_of_its_tables_is_created(new_database):
    engine = sa.create_engine(parse_url(new_database()), poolclass=sa.NullPool)
    notebook.fill(engine)
    host(engine, {"gist.disabled": "dhis2"}).get("/api/notes/gist")
    tables = sa.inspect(engine).get_table_names()
    assert [name for name in tables if name != "notes" and "lora" not in name] == []


def test_someone_without_the_permission_is_forbidden(engine):
    app = host(engine, {"gist.permission": "export"}, policy=notebook.Policy())
    assert "`export`" in app.get("/api/notes/gist", headers=ADA, status=403).json["message"]


def test_a_policy_may_give_a_caller_with_groups_and_authorities(engine):
    class Policy(notebook.Policy):
        def identity(self, request):
            return Caller("7", groups=frozenset({"ben"}))

    def add(config):
        config.add_gist_type(
            notebook.Note, "ours", visible=lambda n: n.c.owner.in_(n.caller.groups)
        )

    app = host(engine, {"gist.permission": "read"}, policy=Policy(), then=add)
    assert app.get("/api/ours/gist?fields=id&headless").json == [2]


def test_without_a_prefix_the_rest_of_api_stays_the_applications(engine):
    def add(config):
        config.add_route("status", "/api/status")
        config.add_view(lambda _: Response("fine"), route_name="status")
        config.add_notfound_view(lambda _: Response("not here", status=404))

    app = host(engine, then=add)
    assert app.get("/api/status").text == "fine"
    assert app.get("/api/other", status=404).text == "not here"
    assert app.get("/api/42/notes/gist.json?fields=id&headless").json == [1, 2]


@pytest.mark.parametrize("prefix", ["a/b", "/a/b/"])
def test_a_prefix_may_be_deep(engine, prefix):
    assert host(engine, prefix=prefix).get("/a/b/api/notes/2/owner/gist").json == "ben"


def test_instants_are_in_utc_whatever_the_zone_of_the_connection(engine):
    with engine.begin() as connection:
        zoo.Base.metadata.create_all(connection)
        session = sa.orm.Session(connection)
        session.add_all(zoo.inhabitants())
        session.flush()
    app = host(engine, then=lambda config: config.add_gist_type(zoo.Animal))
    found = app.get("/api/animals/gist?fields=seen&filter=seen:eq:2024-01-02T03:04:05.678&headless")
    zoo.Base.metadata.drop_all(engine)
    assert found.json == ["2024-01-02T03:04:05.678"]
