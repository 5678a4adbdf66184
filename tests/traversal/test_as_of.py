"""Every route honours `asOf` or refuses it."""

import re

import pytest
import webtest
from pyramid.config import Configurator
from pyramid.security import NO_PERMISSION_REQUIRED

import gist
from gist.testing import make_app

UUID = "00000000-0000-4000-8000-000000000001"
EXAMPLES = {"type": "users", "uuid": UUID, "number": "1"}
EXAMPLES |= {"year": "2020", "file": f"{UUID}.bin"}
EXAMPLES |= dict.fromkeys(("month", "day", "hour", "minute"), "01")
#: The views that read a date. One that merely inherits the parameter must not get in here.
DATED = {
    *((context, name) for context in ("Type", "Object", "Field") for name in ("gist", "gist.csv")),
    ("Type", ""),
    ("Object", ""),
    ("Field", ""),
    ("dataElementOperands", ""),
    ("programDataElements", ""),
    ("Me", ""),
    ("Metadata", ""),
    ("Api", "metadata.json.gz"),
    ("Api", "metadata.json.zip"),
    ("Api", "organisationUnits.geojson"),
}


@pytest.fixture(scope="module")
def whole():
    with make_app(settings={"gist.metrics.enabled": "true"}) as app:
        yield app


def test_only_the_listed_views_take_a_date(whole):
    entries = (e["introspectable"] for e in whole.app.registry.introspector.get_category("views"))
    views = [e["callable"] for e in entries if (e["context"], e["name"]) in whole.service.views]
    dated = [view for view in views if not view.refuses_as_of]
    assert {(v.context.__name__.removesuffix("Resource"), v.name) for v in dated} == DATED
    assert {view.methods for view in dated} == {("GET",)}


def test_every_other_route_refuses_a_date(whole):
    tried = 0
    for path, operations in whole.get("/api/openapi.json").json["paths"].items():
        url = re.sub(r"{(\w+)}", lambda found: EXAMPLES.get(found[1], found[1]), path)
        for method, operation in operations.items():
            if "/gist" not in path and not any(
                p.get("name") == "asOf" for p in operation["parameters"]
            ):
                address = f"{url}?asOf=2020"
                assert "`asOf`" in whole.request(address, method=method.upper(), status=400).text
                tried += 1
    assert tried > 50
    whole.get("/api/revisions?asOf=")
    whole.get("/api/revisions?asOf=now")


def test_a_third_partys_view_may_read_the_date_as_it_likes(tmp_path):
    def when(request):
        return request.GET["asOf"]

    with Configurator(settings={"gist.database": f"sqlite:///{tmp_path}/x.sqlite"}) as config:
        config.include("gist")
        config.add_gist_view(when, gist.ApiResource, "when", permission=NO_PERMISSION_REQUIRED)
        app = webtest.TestApp(config.make_wsgi_app())
    assert app.get("/api/when?asOf=then").json == "then"
