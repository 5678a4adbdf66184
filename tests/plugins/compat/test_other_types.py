"""The same routes on types that are not DHIS2's: in a host application, and on a public server."""

import pytest
import sqlalchemy as sa
from pyramid.config import Configurator
from pyramid.response import Response
from sqlalchemy.orm import DeclarativeBase, mapped_column, relationship

from gist.app import configure
from tests.support import Client


class Base(DeclarativeBase):
    pass


class Shelf(Base):
    __tablename__ = "shelves"
    id = mapped_column(sa.Integer, primary_key=True)
    name = mapped_column(sa.Text)
    books = relationship("Book", back_populates="shelf")


class Book(Base):
    __tablename__ = "books"
    id = mapped_column(sa.Integer, primary_key=True)
    title = mapped_column(sa.Text)
    shelf_id = mapped_column(sa.ForeignKey("shelves.id"))
    shelf = relationship(Shelf, back_populates="books")


class Policy:
    def identity(self, request):
        return request.headers.get("X-User")

    authenticated_userid = identity

    def permits(self, request, context, permission):
        return self.identity(request) is not None


def stocked(config):
    config.add_gist_type(Shelf, "shelves")
    config.add_gist_type(Book, "books")
    client = Client(config.make_wsgi_app(), lint=False)
    with client.service.database.transaction() as connection:
        Base.metadata.create_all(connection)
        connection.execute(sa.insert(Shelf), {"id": 7, "name": "Top"})
        connection.execute(sa.insert(Book), {"id": 1, "title": "Emma", "shelf_id": 7})
    yield client
    client.service.database.close()


@pytest.fixture(scope="module")
def public(new_database):
    settings = {"gist.disabled": "dhis2 lora", "gist.public": "true"}
    yield from stocked(configure({"gist.database": new_database(), **settings}))


@pytest.fixture(scope="module")
def host(new_database):
    settings = {"gist.disabled": "dhis2 lora", "gist.web.cors_origins": "https://app.example"}
    settings |= {"gist.web.trusted_proxies": "10.0.0.1", "gist.database": new_database()}
    config = Configurator(settings=settings, security_policy=Policy(), default_permission="admin")
    config.add_route("own", "/data/api/own")
    config.add_view(lambda request: Response(request.host * 999), route_name="own")
    config.include("gist", route_prefix="/data")
    for client in stocked(config):
        client.extra_environ["HTTP_X_USER"] = "kim"
        yield client


def test_the_plain_api_on_a_public_server(public):
    assert public.get("/api/shelves").json["shelves"] == [{"id": 7, "displayName": "Top"}]
    assert public.get("/api/books").json["books"] == [
        {"id": 1, "title": "Emma", "shelf": {"id": 7}}
    ]
    assert public.get("/api/shelves/7?fields=books[title]").json == {"books": [{"title": "Emma"}]}
    assert public.get("/api/shelves?filter=identifiable:token:7 top").json["pager"]["total"] == 1
    public.get("/api/shelves/x", status=404)
    public.get("/api/organisationUnits.geojson", status=(401, 404))


def test_a_public_server_describes_itself_but_nobody_is_signed_in(public):
    assert public.get("/api/schemas?fields=plural,metadata").json["schemas"] == [
        {"plural": "books", "metadata": False},
        {"plural": "shelves", "metadata": False},
    ]
    assert "dhis2" not in public.get("/api/system/info").json["gist"]["plugins"]
    assert public.get("/api/loginConfig").json.items() >= {("signIn", False), ("public", True)}
    public.get("/api/me", status=401)


def test_a_host_applications_user_and_prefix(host):
    assert host.get("/data/api/me?fields=id,name,authorities,settings[keyUiLocale]").json == {
        "id": "kim",
        "name": "kim",
        "authorities": [],
        "settings": {"keyUiLocale": "en"},
    }
    assert host.get("/data/api/books/1").json["href"] == "http://localhost/data/api/books/1"
    host.as_user(None).get("/data/api/books", status=401)


def test_a_host_applications_own_routes_are_left_alone(host):
    headers = {"Origin": "https://app.example", "X-Forwarded-Host": "public.example"}
    sent = {"headers": headers, "extra_environ": {"REMOTE_ADDR": "10.0.0.1"}}
    own, ours = host.get("/data/api/own", **sent), host.get("/data/api/books/1", **sent)
    assert own.text.startswith("localhost") and set(own.headers) == {
        "Content-Type",
        "Content-Length",
    }
    assert ours.json["href"] == "http://public.example/data/api/books/1"
    assert {"ETag", "Access-Control-Allow-Origin"} <= set(ours.headers)
