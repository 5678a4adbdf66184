"""The plugin in an application: rights, switching off, and other people's classes."""

import json

import pytest
from pyramid.exceptions import ConfigurationConflictError, ConfigurationError

from gist.app import configure
from gist.plugins.accounts.users import add_user
from gist.plugins.lora import Field, LoraClass
from gist.plugins.types import Record, run_change, store_records
from tests.plugins.lora.support import (
    UNITS,
    during,
    put,
    registrations,
    relations,
    search,
    unit,
    whole,
)
from tests.support import PASSWORD, Client

LOKALE = LoraClass(
    service="ejendom",
    name="lokale",
    fields=[Field("nummer", mandatory=True)],
    states={"brug": ["Ledigt", "Optaget"], "stand": ["God", "Slidt"]},
    to_one={"lejer": "organisationenhed", "bygning": "bygning"},
)


@pytest.fixture(scope="module")
def users(app):
    roles = {"clerk": ["loraWriters"], "guest": []}

    def add(change):
        role = {"id": "loraWriters", "name": "Clerk", "authorities": ["F_LORA_WRITE"]}
        store_records(change, [Record("userRoles", role)])
        for name, held in roles.items():
            names = dict.fromkeys(("username", "firstName", "surname"), name)
            add_user(change, PASSWORD, {"id": f"{name}000000", **names, "userRoles": held})

    run_change(app.service, add, caller=None, source="test")
    return {name: app.as_user(name) for name in roles}


def test_writing_needs_the_authority_and_is_signed(app, users):
    id_ = put(users["clerk"], unit())
    path = f"{UNITS}/{id_}"
    app.put_json(path, unit())
    users["clerk"].put_json(path, unit())
    users["guest"].post_json(UNITS, unit(), status=403)
    users["guest"].put_json(path, unit(), status=403)
    users["guest"].patch_json(path, unit(), status=403)
    users["guest"].delete(path, status=403)
    third, second, first = (each["brugerref"] for each in registrations(users["guest"], id_))
    assert first == third != second


def test_even_a_public_server_asks_for_sign_in(app, make_app):
    stranger = make_app({"gist.public": "true"}, app.service.settings.database).as_user(None)
    for path in (UNITS, f"{UNITS}/fields", "/organisation/classes", "/api/klasse/gist"):
        assert "Basic" in stranger.get(path, status=401).headers["WWW-Authenticate"]


def test_the_plugin_can_be_switched_off(app, make_app):
    without = make_app({"gist.disabled": "lora"}, app.service.settings.database)
    without.get(f"{UNITS}/fields", status=404)
    without.get("/api/organisationenhed/gist", status=404)


def test_relations_to_a_class_that_is_switched_off_are_plain_ids(app, make_app):
    without = make_app({"gist.disabled": "lora_classes.klasse"}, app.service.settings.database)
    id_ = put(without, unit() | relations(opgaver=[during(urn="urn:task")]))
    without.get("/klassifikation/klasse", status=404)
    found = without.get(f"/api/organisationenhed/{id_}/gist?fields=opgaver::pluck")
    assert found.json == ["urn:task"]


def test_a_declaration_is_all_that_a_new_class_needs(app):
    config = configure({"gist.database": app.service.settings.database})
    config.add_lora_class(LOKALE)
    extended = Client(config.make_wsgi_app(), lint=False).as_user("admin")
    tenant = put(extended, unit(enhedsnavn="Parks"))
    body = {
        "attributter": {"lokaleegenskaber": [during(brugervendtnoegle="a", nummer="1.07")]},
        "tilstande": {"lokalebrug": [during(brug="Optaget")], "lokalestand": [during(stand="God")]},
        "relationer": {"lejer": [during(uuid=tenant)]},
    }

    id_ = put(extended, body, "/ejendom/lokale")

    assert search(extended, "nummer=1.%25&stand=God", "/ejendom/lokale") == [id_]
    room = extended.get(f"/api/lokale/{id_}/gist?fields=brug,lejer[enhedsnavn]").json
    assert (room["brug"], room["lejer"]) == ("Optaget", {"enhedsnavn": "Parks"})
    extended.service.database.close()


def test_two_classes_of_one_name_clash():
    config = configure({})
    config.add_lora_class(LOKALE)
    config.add_lora_class(LoraClass("andet", "lokale", states={}))
    with pytest.raises(ConfigurationConflictError, match="andet/lokale"):
        config.commit()


@pytest.mark.parametrize(
    "declared",
    [{"fields": ["Navn"]}, {"fields": ["uuid"]}, {"to_one": {"a": None}, "to_many": {"a": None}}],
)
def test_a_declaration_that_could_not_be_served_is_refused(declared):
    with pytest.raises(ValueError, match="LoRa class lokale"):
        LoraClass("ejendom", "lokale", states={}, **declared)


def test_a_plugin_and_a_file_extend_a_class(app, tmp_path):
    described = {"facet": {"attributter": {"mål": ["højde"]}, "relationer_nul_til_en": ["ø"]}}
    described["facet"]["attributter_metadata"] = {"mål": {"højde": {"type": "int"}}}
    (tmp_path / "more.json").write_text(json.dumps(described))
    database, path = app.service.settings.database, "/klassifikation/facet"
    config = configure({"gist.database": database, "gist.lora.extensions": f"{tmp_path}/more.json"})
    config.extend_lora_class("facet", fields=["list"], groups={"mål": ["enhed"]})
    extended = Client(config.make_wsgi_app(), lint=False).as_user("admin")
    body = whole("facet", "publiceret", list="yes") | relations(ø=[during(urn="urn:a")])
    body["attributter"]["facetmål"] = [during(højde=2, enhed="m")]

    id_ = put(extended, body, path)
    extended.patch_json(f"{path}/{id_}", {"attributter": {"facetmål": [during(2010, højde=3)]}})

    assert search(extended, "h%C3%B8jde=3&enhed=m&list=yes", path) == [id_]
    assert extended.get(f"{path}/fields").json["attributter"]["mål"] == ["højde", "enhed"]
    assert "mål" not in app.get(f"{path}/fields").json["attributter"]
    extended.service.database.close()


@pytest.mark.parametrize(
    ("name", "additions", "problem"),
    [
        ("klase", {}, "no LoRa class `klase`"),
        ("klasse", {"fields": ["titel"]}, "'titel' is declared otherwise"),
        ("klasse", {"groups": {"mere": ["titel"]}}, "'titel' is in two groups"),
    ],
)
def test_an_extension_that_does_not_fit_is_refused(name, additions, problem):
    config = configure({})
    config.extend_lora_class(name, **additions)
    with pytest.raises(ConfigurationError, match=problem):
        config.commit()


@pytest.mark.parametrize("service", ["sag", "esdh"])
def test_a_third_partys_class_sag_wins(app, service):
    config = configure({"gist.database": app.service.settings.database})
    config.add_lora_class(LoraClass(service, "sag", states={"fase": ["Ny"]}))
    theirs = Client(config.make_wsgi_app(), lint=False).as_user("admin")
    assert theirs.get(f"/{service}/sag/fields").json["tilstande"] == {"fase": ["Ny"]}
    assert "fase" in theirs.service.types["sag"].properties
    assert sum(r.endswith("/sag/fields") for r in theirs.get("/site-map").json["site-map"]) == 1
    theirs.service.database.close()
