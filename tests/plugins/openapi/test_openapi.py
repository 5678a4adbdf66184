import jsonschema
import pytest
from openapi_spec_validator import validate

import gist
from gist.testing import make_app
from gist.traversal.gist_parameters import CollectionSchema
from tests.schema import zoo


class Tickets(gist.Resource):
    def __getitem__(self, name):
        return Ticket(self, name)


class Ticket(gist.Resource):
    openapi_path = "/api/tickets/{serial}"


def punch(request):
    """Punch a ticket.

    Twice does no harm.
    """


punch.openapi = {"parameters": [{"name": "gate", "in": "query", "schema": {"type": "string"}}]}


def tickets(config):
    config.add_gist_resource("tickets", Tickets)
    config.add_view(punch, context=Ticket, name="punch", request_method="POST")
    config.add_gist_type(zoo.Visit, "days {é}/x")


@pytest.fixture(scope="module")
def app(new_database):
    settings = {"gist.disabled": "plugins.* !openapi"}
    with make_app(*zoo.TYPES, tickets, database=new_database(), settings=settings) as app:
        app.add(*zoo.inhabitants())
        yield app


@pytest.fixture(scope="module")
def document(app):
    return app.get("/api/openapi.json").json


@pytest.fixture(scope="module")
def whole():
    with make_app(zoo.Visit, settings={"gist.public": "true"}) as app:
        yield app


def test_the_document_of_all_our_plugins_is_valid_and_has_their_routes(whole):
    document = whole.get("/api/openapi.json").json
    validate(document)
    paths = document["paths"]
    assert {"get", "post", "put", "delete"} <= paths["/api/dataStore/{namespace}/{key}"].keys()
    assert {"/api/metadata", "/api/{type}/{id}", "/health", "/organisation/classes"} <= paths.keys()
    listing = paths["/api/organisationUnits/gist"]["get"]["parameters"]
    assert "orgUnitsTree" in [parameter.get("name") for parameter in listing]


def test_a_caller_is_shown_only_what_they_may_read(whole):
    schemas = whole.as_user("ann").get("/api/openapi.json").json["components"]["schemas"]
    assert "username" in schemas["users"]["properties"]
    assert "email" not in schemas["users"]["properties"]
    paths = whole.as_user(None).get("/api/openapi.json").json["paths"]
    shown = [path for path in paths if path.endswith("/gist")]
    assert shown == [f"/api/visits{tail}/gist" for tail in ("", "/{id}", "/{id}/{property}")]


def test_it_needs_sign_in_unless_the_server_is_public(app):
    app.as_user(None).get("/api/openapi.json", status=401)


def test_a_plugins_types_are_in_it_whatever_their_names(document):
    validate(document)
    assert "/api/days%20%7B%C3%A9%7D%2Fx/gist" in document["paths"]
    assert [path for path in document["paths"] if path.startswith("/api/keepers")] == [
        "/api/keepers/gist",
        "/api/keepers/gist.csv",
        "/api/keepers/{id}/gist",
        "/api/keepers/{id}/team/gist",
        "/api/keepers/{id}/animals/gist",
        "/api/keepers/{id}/{property}/gist",
    ]
    assert "salary" not in document["components"]["schemas"]["keepers"]["properties"]


def test_a_plugins_routes_are_in_it(document):
    operation = document["paths"]["/api/tickets/{serial}/punch"]["post"]
    assert operation["summary"] == "Punch a ticket."
    assert [parameter["name"] for parameter in operation["parameters"]] == ["serial", "gate"]


@pytest.mark.parametrize("auto", ["S", "M", "L", "XL"])
def test_real_items_fit_their_schemas(app, document, auto):
    for name in ("keepers", "pens", "animals", "badges", "visits"):
        schema = {**document["components"]["schemas"][name], "additionalProperties": False}
        for item in app.items(name, auto=auto):
            jsonschema.Draft202012Validator(schema).validate(item)


def test_every_parameter_of_the_gist_api_is_described(document):
    taken = {node.name for node in CollectionSchema()} | {"page", "pageSize"}
    assert document["components"]["parameters"].keys() == taken
