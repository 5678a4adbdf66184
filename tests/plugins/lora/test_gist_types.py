"""The classes through the Gist API."""

from urllib.parse import quote

import pytest

from gist import DemoCreated
from gist.plugins.lora.demo import add_demo
from tests.plugins.lora.support import (
    UNITS,
    began,
    during,
    fields,
    new_uuid,
    put,
    registrations,
    relations,
    states,
    unit,
    whole,
)

API = "/api/organisationenhed"


@pytest.fixture(scope="module")
def ids(app):
    ids = {key: put(app, unit(key, enhedsnavn=key.title())) for key in ("town", "culture", "gone")}
    members = [during(uuid=ids["town"]), during(2005, uuid=ids["town"]), during(uuid=new_uuid())]
    members += [during(uuid=ids["gone"]), during(2019, uuid=ids["culture"])]
    ids["library"] = put(
        app,
        unit("library", enhedsnavn="Library", integrationsdata="")
        | relations(
            overordnet=[during(uuid=ids["culture"])],
            skatteenhed=[during(urn="urn:se:1")],
            adresser=[during(urn='urn:b"ø'), during(urn="urn:a"), during(2005, urn="urn:a")],
            tilknyttedeenheder=members,
        ),
    )
    moved = relations(overordnet=[during(2019, uuid=ids["town"])])
    app.patch_json(f"{UNITS}/{ids['library']}", moved | fields(during(2019, enhedsnavn="House")))
    app.patch_json(f"{UNITS}/{ids['culture']}", states(during(2019, gyldighed="Inaktiv")))
    app.delete(f"{UNITS}/{ids['gone']}")
    return ids


def items(app, query, path=API):
    return app.get(f"{path}/gist?headless=true&{query}").json


def test_as_of_is_valid_time(app, ids):
    query = "fields=enhedsnavn,overordnet[enhedsnavn]&filter=gyldighed:eq:Aktiv&order=enhedsnavn"
    assert items(app, f"{query}&asOf=2018-12-31T23:59:59.999999") == [
        {"enhedsnavn": "Culture"},
        {"enhedsnavn": "Library", "overordnet": {"enhedsnavn": "Culture"}},
        {"enhedsnavn": "Town"},
    ]
    today = [{"enhedsnavn": "House", "overordnet": {"enhedsnavn": "Town"}}, {"enhedsnavn": "Town"}]
    assert items(app, f"{query}&asOf=2019-01-01") == items(app, query) == today


def test_an_object_is_absent_before_anything_is_valid_and_once_deleted(app, ids):
    assert items(app, "asOf=1999-01-01") == []
    app.get(f"{API}/{ids['town']}/gist?asOf=1999-01-01", status=404)
    app.get(f"{API}/{ids['gone']}/gist?asOf=2005-01-01", status=404)
    assert app.get(f"{API}/gist?total=true").json["pager"]["total"] == 3


def test_registreringstid_is_transaction_time_and_links_carry_it(app, ids):
    then = f"registreringstid={quote(began(registrations(app, ids['library'])[-1]))}"
    names = items(app, f"fields=enhedsnavn&order=enhedsnavn&{then}")
    assert names == ["Culture", "Gone", "Library", "Town"]
    library = app.get(f"{API}/{ids['library']}/gist?asOf=2010-01-01&{then}").json
    members = app.get("/api" + library["apiEndpoints"]["tilknyttedeenheder"].removeprefix("/api"))
    assert {each["enhedsnavn"] for each in members.json["organisationenhed"]} == {"Gone", "Town"}


@pytest.mark.parametrize("query", ["asOf=soon", "registreringstid=soon"])
def test_an_unreadable_time(app, query):
    assert query.partition("=")[0] in app.get(f"{API}/gist?{query}", status=400).json["message"]


def test_relations_to_unknown_classes_are_plain_ids(app, ids):
    query = "fields=skatteenhed,adresser::pluck,integrationsdata,livscykluskode"
    assert items(app, f"{query}&filter=skatteenhed:eq:urn:se:1") == [
        {"skatteenhed": "urn:se:1", "adresser": ["urn:a", 'urn:b"ø']} | {"livscykluskode": "Rettet"}
    ]


def test_a_collection_has_each_existing_member_once(app, ids):
    path = f"{API}/{ids['library']}"
    query = "fields=id,tilknyttedeenheder::pluck(enhedsnavn)"
    assert sorted(items(app, query, path)["tilknyttedeenheder"]) == ["Culture", "Town"]
    assert items(app, f"{query}&asOf=2010-01-01", path)["tilknyttedeenheder"] == ["Town"]


@pytest.mark.parametrize(
    ("query", "keys"),
    [
        ("filter=overordnet.enhedsnavn:eq:Town", ["library"]),
        ("filter=overordnet.enhedsnavn:eq:Town&asOf=2010-01-01", []),
        ("filter=overordnet:null", ["culture", "town"]),
        ("filter=enhedsnavn:ilike:OUS", ["library"]),
        ("filter=tilknyttedeenheder:gt:1", ["library"]),
        ("filter=adresser:empty", ["culture", "town"]),
    ],
)
def test_filters(app, ids, query, keys):
    assert items(app, f"fields=brugervendtnoegle&order=brugervendtnoegle&{query}") == keys


def test_list_fields_and_a_name_that_is_both_field_and_relation(app):
    words = whole("klasse", "publiceret", titel="Club", soegeord=[["s", "klub", "da"]])
    kind = put(app, words, "/klassifikation/klasse")
    system = whole("itsystem", "gyldighed", konfigurationreference=["z", "a"])
    put(app, system, "/organisation/itsystem")
    club = whole("interessefaellesskab", "gyldighed", interessefaellesskabstype="choir")
    club |= relations(interessefaellesskabstype=[during(uuid=kind)])
    put(app, club, "/organisation/interessefaellesskab")

    word = {"soegeordidentifikator": "s", "beskrivelse": "klub", "soegeordskategori": "da"}
    assert items(app, "fields=soegeord", "/api/klasse") == [[word]]
    assert items(app, "fields=konfigurationreference::pluck", "/api/itsystem") == [["z", "a"]]
    both = "fields=interessefaellesskabstype,interessefaellesskabstypeRelation[titel]"
    assert items(app, both, "/api/interessefaellesskab") == [
        {
            "interessefaellesskabstype": "choir",
            "interessefaellesskabstypeRelation": {"titel": "Club"},
        }
    ]


def test_the_demo_has_a_reorganisation_in_its_past(make_app):
    app = make_app()
    event = DemoCreated(app.service)
    add_demo(event)
    query = "fields=overordnet.enhedsnavn&filter=brugervendtnoegle:eq:bibliotek"
    assert "Kulturforvaltningen" in app.get(f"{API}/gist?{query}&asOf=2018-01-01")
    assert "Børn og Kultur" in app.get(f"{API}/gist?{query}").body.decode()
    assert [app.get(hint).status_code for hint in event.hints] == [200, 200]
