"""What `add_gist_view` does for a plugin's view."""

import threading
from concurrent.futures import ThreadPoolExecutor

import colander
import pytest
import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

import gist
from gist.testing import make_app


class Base(DeclarativeBase):
    pass


class Tally(Base):
    __tablename__ = "tallies"

    id: Mapped[str] = mapped_column(primary_key=True)
    count: Mapped[int]


class Desk(gist.Resource):
    pass


class Asked(colander.MappingSchema):
    floor = colander.SchemaNode(colander.Int(), validator=colander.Range(0, 9))
    lit = gist.parameter(gist.parse_boolean, False, "Whether the lamp is on.")
    wood = gist.parameter(("oak", "ash"), "oak")
    drawer = gist.parameter(gist.parse_integer, repeated=True)


class Counted(colander.MappingSchema):
    id = colander.SchemaNode(colander.String())
    then = colander.SchemaNode(colander.String(), missing="")


def echo(parameters):
    """Say what was asked."""
    return [parameters[name] for name in ("floor", "lit", "wood", "drawer")]


def numbers(page):
    found = list(range(1000))[page.offset :][: page.size]
    return {"pager": page.pager(len(found), total=1000), "numbers": found}


both_have_looked = threading.Barrier(2)


def count(body, session):
    tally = session.get(Tally, body["id"], with_for_update=True)
    if tally is None:
        if body["then"] == "race" and session.get_bind().dialect.name == "postgresql":
            both_have_looked.wait(30)
        session.add(tally := Tally(id=body["id"], count=0))
    tally.count += 1
    session.flush()
    if body["then"] == "raise":
        raise gist.ApiError(409, "No.")
    return gist.json_response("No.", 409) if body["then"] == "refuse" else tally.count


def add(body, session):
    body = body() if callable(body) else body
    session.add(Tally(id=body.pop("id"), count=0))
    if body["then"] == "commit":
        session.commit()
    return "Added."


def desk(config):
    config.add_gist_view(add, Desk, "add", method="POST", body=gist.Body(Counted))
    config.add_gist_view(add, Desk, "lazy", method="POST", body=gist.Body(Counted, lazy=True))
    config.add_gist_resource("desk", Desk)
    config.add_gist_view(echo, Desk, parameters=Asked)
    config.add_gist_view(numbers, Desk, "numbers", paging=gist.Paging(default_size=2))
    config.add_gist_view(count, Desk, method="POST", body=gist.Body(Counted))


@pytest.fixture(scope="module")
def app(new_database):
    settings = {"gist.disabled": "plugins.* !openapi", "gist.limits.response_size": "2000"}
    with make_app(Tally, desk, database=new_database(), settings=settings) as app:
        yield app


def test_parameters_are_read_by_the_schema(app):
    assert app.get("/api/desk?floor=3&lit=&other=1").json == [3, False, "oak", []]
    found = app.get("/api/desk?floor=3&lit=ON&wood=Ash&drawer=1&drawer=2")
    assert found.json == [3, True, "ash", [1, 2]]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("", "The parameter `floor` is required."),
        ("floor=", "The parameter `floor` is required."),
        ("floor=10", "The parameter `floor` is invalid: 10 is greater than maximum value 9."),
        ("floor=1&wood=elm", "The parameter `wood` must be one of oak, ash, not `elm`."),
        ("floor=1&drawer=x", "The parameter `drawer` must be a 64-bit integer, not `x`."),
        ("floor=1&drawer=", "The parameter `drawer` must be a 64-bit integer, not ``."),
    ],
)
def test_a_bad_parameter_is_named(app, query, message):
    assert app.get(f"/api/desk?{query}", status=400).json["message"] == message


def test_a_list_is_paged_and_its_size_bounded(app):
    assert app.get("/api/42/desk/numbers?page=2&x=y").json == {
        "pager": {
            "page": 2,
            "pageSize": 2,
            "total": 1000,
            "prevPage": "/desk/numbers?page=1&x=y",
            "nextPage": "/desk/numbers?page=3&x=y",
            "pageCount": 500,
        },
        "numbers": [2, 3],
    }
    assert "2000 bytes" in app.get("/api/desk/numbers?pageSize=1000", status=400).json["message"]
    app.get("/api/desk/numbers?page=0", status=400)


@pytest.mark.parametrize(
    ("body", "content_type", "status", "cause"),
    [
        (b"", "application/json", 400, "needs a body"),
        (b'{"id": "a"}', "text/plain", 415, "application/json"),
        (b'{"id"', "application/json", 400, "not JSON"),
        (b"{}", "application/json", 400, "`id`"),
        (b"[]", "application/json", 400, "The body is invalid"),
        (b"null", "application/json", 400, "The body is invalid"),
        (b"[" * 101 + b"]" * 101, "application/json", 400, "nested"),
    ],
)
def test_a_bad_body_is_refused(app, body, content_type, status, cause):
    refused = app.post("/api/desk", body, content_type=content_type, status=status)
    assert cause in refused.json["message"]


@pytest.mark.parametrize("how", ["raise", "refuse"])
def test_a_session_is_committed_unless_the_view_refuses(app, how):
    assert app.post_json("/api/desk", {"id": how}).json == 1
    app.post_json("/api/desk", {"id": how, "then": how}, status=409)
    assert app.gist(f"tallies/{how}/count") == 1


def test_a_view_that_conflicts_with_another_runs_again(app):
    def send(_):
        return app.as_user("ann").post_json("/api/desk", {"id": "race", "then": "race"}).json

    with ThreadPoolExecutor(2) as threads:
        assert sorted(threads.map(send, range(2))) == [1, 2]
    with app.service.database.read() as connection:
        assert connection.scalar(sa.select(Tally.count).where(Tally.id == "race")) == 2


@pytest.mark.parametrize("view", ["add", "lazy"])
def test_a_duplicate_key_is_a_409_and_each_attempt_gets_the_whole_body(app, view):
    app.post_json(f"/api/desk/{view}", {"id": view})
    refused = app.post_json(f"/api/desk/{view}", {"id": view}, status=409)
    assert "constraint" in refused.json["message"]


def test_a_view_that_commits_by_itself_stores_nothing(app, caplog):
    app.post_json("/api/desk/add", {"id": "early", "then": "commit"}, status=500)
    assert "flush()" in caplog.text
    app.gist("tallies/early", 404)


def test_openapi_has_what_was_declared(app):
    operations = app.get("/api/openapi.json").json["paths"]["/api/desk"]
    assert operations["get"]["summary"] == "Say what was asked."
    assert {each["name"]: each["schema"] for each in operations["get"]["parameters"]} == {
        "floor": {"type": "integer"},
        "lit": {"type": "boolean", "default": False},
        "wood": {"type": "string", "enum": ["oak", "ash"], "default": "oak"},
        "drawer": {"type": "array", "items": {"type": "integer"}},
    }
    body = operations["post"]["requestBody"]["content"]["application/json"]["schema"]
    assert body["required"] == ["id"]


def test_an_argument_that_nothing_gives_stops_start_up():
    def misspelt(config):
        config.add_gist_view(lambda requst: 1, Desk)

    with pytest.raises(gist.GistError, match="Did you mean `request`"):
        make_app(misspelt, settings={"gist.disabled": "plugins.*"})


def test_a_newer_view_of_ours_yields_to_a_plugins_view_or_type():
    def later(config):
        for name in ("free", "viewed", "tallies"):
            config.add_gist_view(lambda: "ours", gist.ApiResource, name, method=("GET", "POST"))

    def released(config):
        def theirs(request):
            return gist.json_response("theirs")

        config.add_view(theirs, context=gist.ApiResource, name="viewed", request_method="GET")

    later.__module__ = "gist.app"  # It stands for a later release.
    settings = {"gist.disabled": "plugins.* !compat"}
    with make_app(later, released, Tally, settings=settings) as app:
        assert app.get("/api/free").json == "ours"
        assert app.get("/api/viewed").json == "theirs"
        assert app.get("/api/tallies").json["tallies"] == []
