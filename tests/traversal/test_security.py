"""Who may use a view: ACLs, permissions, and the same inside a host application."""

import pytest
import sqlalchemy as sa
import webtest
from pyramid.authorization import DENY_ALL, ACLHelper, Allow, Authenticated, Everyone
from pyramid.config import Configurator
from pyramid.security import NO_PERMISSION_REQUIRED

import gist
from gist.testing import make_app
from gist.traversal.declaration import View

#: Every view that needs no sign-in, by its resource, name and method.
OPEN = {
    ("ApiResource", "loginConfig", "GET"),
    ("ApiResource", "ping", "GET"),
    ("Asset", "", "GET"),
    ("Auth", "login", "POST"),
    ("Auth", "logout", "POST"),
    ("Health", "", "GET"),
    ("Health", "live", "GET"),
    ("Health", "ready", "GET"),
    ("RootResource", "", "GET"),
    ("Security", "logout.action", "GET"),
    ("System", "ping", "GET"),
}
UUID = "00000000-0000-4000-8000-000000000001"


@pytest.fixture(scope="module")
def whole():
    with make_app(settings={"gist.metrics.enabled": "true"}) as app:
        yield app


def test_no_view_is_open_unless_it_is_listed(whole):
    entries = whole.app.registry.introspector.get_category("views")
    views = [entry["introspectable"] for entry in entries]
    views = [
        view["callable"] for view in views if (view["context"], view["name"]) in whole.service.views
    ]
    assert len(views) > 50
    assert [view for view in views if not isinstance(view, View)] == []
    found = [view for view in views if view.permission == NO_PERMISSION_REQUIRED]
    assert {(view.context.__name__, view.name, m) for view in found for m in view.methods} == OPEN


def test_every_closed_route_refuses_a_stranger(whole):
    stranger, tried = whole.as_user(None), 0
    for path, operations in whole.get("/api/openapi.json").json["paths"].items():
        url = (
            path.replace("{type}", "users")
            .replace("{uuid}", UUID)
            .replace("{", "")
            .replace("}", "")
        )
        for method, operation in operations.items():
            if operation.get("security") != []:
                stranger.request(url, method=method.upper(), status=401)
                tried += 1
    assert tried > 200


ACLS = {
    "none": None,
    "closed": [DENY_ALL],
    "group": [(Allow, "group:staff", "admin")],
    "user": [(Allow, "user:ann", "admin")],
    "authority": [(Allow, "authority:F_ROOMS", "admin")],
    "other": [(Allow, Authenticated, "view")],
    "everyone": [(Allow, Everyone, "admin")],
}


class Room(gist.Resource):
    def __init__(self, parent, name):
        super().__init__(parent, name)
        if ACLS[name] is not None:
            self.__acl__ = ACLS[name]


def rooms(config):
    for name in ACLS:
        config.add_gist_resource(name, Room)
    config.add_view(lambda _: gist.json_response(1), context=Room, name="plain", permission="admin")
    config.add_gist_view(lambda: 1, Room, "declared", method=("GET", "POST"), permission="admin")
    config.add_gist_view(lambda: 1, Room, "usual")


@pytest.fixture(scope="module")
def app():
    with make_app(rooms, settings={"gist.disabled": "plugins.*"}) as app:
        yield app


@pytest.mark.parametrize("view", ["plain", "declared"])
@pytest.mark.parametrize(
    ("room", "statuses"),
    [
        ("none", [401, 200, 200, 200]),
        ("closed", [401, 403, 403, 403]),
        ("group", [401, 403, 200, 403]),
        ("user", [401, 403, 200, 403]),
        ("authority", [401, 403, 200, 200]),
        ("other", [401, 403, 403, 403]),
        ("everyone", [200, 200, 200, 200]),
    ],
)
def test_a_permission_is_looked_up_in_the_acl(app, view, room, statuses):
    ann = app.as_user("ann", groups=["staff"], authorities=["F_ROOMS"])
    clients = (app.as_user(None), app.as_user("bob"), ann, app)
    assert [each.get(f"/api/{room}/{view}", status="*").status_code for each in clients] == statuses


def test_the_usual_permission_comes_from_the_root_unless_an_acl_denies_it(app):
    app.as_user("bob").get("/api/group/usual")
    app.as_user(None).get("/api/everyone/usual", status=401)
    app.get("/api/closed/usual", status=403)


@pytest.mark.parametrize("view", ["plain", "declared"])
def test_no_acl_lets_a_stranger_write(app, view):
    app.as_user(None).post(f"/api/everyone/{view}", status=401)
    app.as_user("bob").post(f"/api/everyone/{view}")


class Root:
    __acl__ = [(Allow, Everyone, "view"), (Allow, "editor", "edit")]

    def __init__(self, request):
        pass


class Policy:
    def identity(self, request):
        return request.headers.get("X-User")

    authenticated_userid = identity

    def permits(self, request, context, permission):
        return ACLHelper().permits(context, [Everyone, request.identity], permission)


def released_plugin_view(request):
    return gist.json_response(request.caller.id)


@pytest.fixture(scope="module")
def host(new_database):
    engine = sa.create_engine(gist.parse_url(new_database()))

    def make(settings=None, default=None, has_policy=True):
        policy = Policy() if has_policy else None
        settings = {"gist.engine": engine, **(settings or {})}
        with Configurator(settings=settings, root_factory=Root, security_policy=policy) as config:
            if default:
                config.set_default_permission(default)
            config.include("gist")
            config.add_view(released_plugin_view, context=gist.ApiResource, name="released")
            return webtest.TestApp(config.make_wsgi_app())

    yield make
    engine.dispose()


READER, EDITOR = {"X-User": "reader"}, {"X-User": "editor"}


def test_in_a_host_that_lets_everyone_read_a_stranger_never_writes(host):
    app = host()
    app.put_json("/api/dataStore/n/k", 1, headers=READER, status=201)
    app.put_json("/api/dataStore/n/k", 2, status=401)
    app.delete("/api/userDataStore/n", status=401)
    app.get("/api/userDataStore/n/k", status=401)
    app.post("/api/released", status=401)
    assert app.get("/api/released").json == ""
    assert app.get("/api/dataStore/n/k").json == 1


def test_a_host_may_keep_a_permission_for_writes(host):
    app = host({"gist.write_permission": "edit"})
    refused = app.put_json("/api/dataStore/w/k", 1, headers=READER, status=403)
    assert "`edit`" in refused.json["message"]
    app.post("/api/released", headers=READER, status=403)
    app.put_json("/api/dataStore/w/k", 1, headers=EDITOR, status=201)
    app.get("/api/dataStore/w/k", headers=READER)


def test_a_hosts_default_permission_still_guards_the_data_store(host):
    app = host(default="edit")
    app.get("/api/dataStore", headers=READER, status=403)
    app.get("/api/dataStore", headers=EDITOR)
    app.get("/api/constants/gist", headers=READER)


def test_a_host_that_leaves_sign_in_to_gist_does_not_open_the_api_with_its_pages(host):
    app = host(has_policy=False)
    for path in ("/api/users/gist", "/api/dataStore", "/api/released"):
        app.get(path, status=401)
