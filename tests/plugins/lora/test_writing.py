"""Create, Import, Update, Passivate and Delete."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest

from tests.plugins.lora.support import (
    FIELDS,
    STATES,
    UNITS,
    began,
    during,
    fields,
    new_uuid,
    put,
    registrations,
    relations,
    states,
    timeline,
    unit,
    whole,
)

TARGET = "f0000000-0000-4000-8000-000000000002"


def codes(app, id_):
    return [each["livscykluskode"] for each in reversed(registrations(app, id_))]


def updated(app, first, *updates):
    """The current registration of a new object, after these Updates."""
    id_ = put(app, first)
    for update in updates:
        app.patch_json(f"{UNITS}/{id_}", update)
    return registrations(app, id_)[0]


def test_the_life_of_an_object(app):
    id_ = app.post_json(UNITS, unit(), status=201).json["uuid"]
    path = f"{UNITS}/{id_.upper()}"
    assert app.put_json(path, unit()).json == {"uuid": id_.upper()}
    app.patch_json(path, {"livscyklus": "PASSIV", "attributter": "ignored", "note": "paused"})
    app.patch_json(path, {"note": "no"}, status=400)
    app.patch_json(path, {"livscyklus": "Passiv"}, status=400)
    app.delete_json(path, {"note": "closed"}, status=202)
    app.delete(path, status=202)
    app.patch_json(path, {"note": "no"}, status=400)
    app.put_json(path, unit("again"))

    assert codes(app, id_) == ["Opstaaet", "Rettet", "Passiveret", "Slettet", "Importeret"]
    history = registrations(app, id_)
    assert [each.get("note") for each in history] == [None, "closed", "paused", None, None]
    keys = [[one["brugervendtnoegle"] for one in each["attributter"][FIELDS]] for each in history]
    assert keys == [["again"], ["hr"], ["hr"], ["hr"], ["hr"]]


def test_an_unknown_object_is_noticed_before_a_bad_body(app):
    app.patch(f"{UNITS}/{new_uuid()}", b"{", status=404)
    app.delete(f"{UNITS}/{new_uuid()}", status=404)


def test_a_partial_entry_is_cut_at_the_old_bounds_and_inherits(app):
    current = updated(
        app,
        unit(enhedsnavn="Roads"),
        fields(during(2005, enhedsnavn="", integrationsdata=None)),
        fields(during(1990, 2007, brugervendtnoegle="new")),
    )
    assert timeline(current["attributter"][FIELDS]) == [
        ("1990", "2000", {"brugervendtnoegle": "new"}),
        ("2000", "2005", {"brugervendtnoegle": "new", "enhedsnavn": "Roads"}),
        ("2005", "2007", {"brugervendtnoegle": "new"}),
        ("2007", "infinity", {"brugervendtnoegle": "hr"}),
    ]


def test_states_and_single_relations_split_and_others_are_replaced(app):
    old = [during(uuid=TARGET, objekttype="enhed")]
    current = updated(
        app,
        unit() | relations(overordnet=old, adresser=old, opgaver=old),
        {"tilstande": {"gyldighed": [during(2005, 2010, gyldighed="")]}},
        relations(overordnet=[during(2005, uuid="", urn="any")], opgaver=[]),
        relations(adresser=[during(2005, 2010, urn="urn:a")] * 2),
    )
    active, kept = {"gyldighed": "Aktiv"}, {"uuid": TARGET, "objekttype": "enhed"}
    assert timeline(current["tilstande"][STATES]) == [
        ("2000", "2005", active),
        ("2005", "2010", {}),
        ("2010", "infinity", active),
    ]
    assert {name: timeline(group) for name, group in current["relationer"].items()} == {
        "overordnet": [("2000", "2005", kept), ("2005", "infinity", {"urn": "any"})],
        "adresser": [("2005", "2010", {"urn": "urn:a"})] * 2,
        "opgaver": [("2000", "infinity", kept)],
    }


def test_an_update_that_changes_nothing_is_stored_only_to_change_the_code(app):
    a, b = during(urn="urn:a"), during(urn="urn:b")
    id_ = put(app, unit(enhedsnavn="Roads") | relations(adresser=[a, b]))
    read_back = registrations(app, id_)[0]
    for body in (read_back, read_back, relations(adresser=[b, a]) | {"note": "lost"}):
        app.patch_json(f"{UNITS}/{id_}", body)
    assert codes(app, id_) == ["Importeret", "Rettet"]
    app.patch_json(f"{UNITS}/{id_}", relations(adresser=[a, b, b]))
    assert codes(app, id_) == ["Importeret", "Rettet", "Rettet"]


def test_now_is_one_instant_throughout_a_body(app):
    update = states(during("now", gyldighed="Inaktiv"), during(2000, "now", gyldighed="Aktiv"))
    before, after = timeline(updated(app, unit(), update)["tilstande"][STATES])
    assert before[1] == after[0]


def test_list_fields_keep_their_order_and_are_inherited(app):
    path = "/organisation/itsystem"
    id_ = put(app, whole("itsystem", "gyldighed", konfigurationreference=["z", "a"]), path)
    update = [during(2005, 2010, itsystemnavn="Løn"), during(2010, konfigurationreference=[])]
    app.patch_json(f"{path}/{id_}", {"attributter": {"itsystemegenskaber": update}})
    shown = timeline(registrations(app, id_, path=path)[0]["attributter"]["itsystemegenskaber"])
    assert [each.get("konfigurationreference") for *_, each in shown] == [["z", "a"]] * 2 + [None]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({}, "attributter is required"),
        ([1], "The body must be an object"),
        (unit() | {"id": TARGET}, "unknown member `id`"),
        (unit() | {"note": None}, "note must be text"),
        (unit() | states(), f"tilstande.{STATES} must have an entry"),
        (unit() | states(during(gyldighed="")), "gyldighed must be one of Aktiv, Inaktiv"),
        (unit() | fields(during(enhedsnavn="x")), "[0].brugervendtnoegle is required"),
        (unit(enhedsnavn=None), "[0].enhedsnavn must be text"),
        (unit("a\0b"), "U+0000"),
        (unit() | relations(adresser=[during()]), "adresser[0] must have either"),
        (unit() | relations(adresser=[during(urn="urn:")]), "adresser[0].urn must be"),
        (unit() | relations(adresser=[during(uuid="")]), "adresser[0].uuid must be a UUID"),
    ],
)
def test_a_bad_import_names_the_member_and_stores_nothing(app, body, message):
    path = f"{UNITS}/{new_uuid()}"
    assert message in app.put_json(path, body, status=400).json["message"]
    app.get(path, status=404)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({}, "empty"),
        ({"livscyklus": 1}, "livscyklus must be text"),
        ({"livscyklus": "Passiv", "note": 7}, "note must be text"),
        (fields(during(colour=None)), "unknown member `colour`"),
        (fields({"enhedsnavn": "x"}), "[0].virkning is required"),
        (fields(during("soon")), "[0].virkning.from is not a date"),
        (fields(during(2005, 2005)), "from before to"),
        (fields(during(2001, 2002), during(2008), during(2002, 2009)), "entries, [2] and [1]"),
        (fields(during(1990, enhedsnavn="x")), "needs brugervendtnoegle from 1990-01-01"),
        (states(during()), "[0].gyldighed is required"),
        ({"tilstande": {"gyldighed": [], STATES: []}}, "both"),
        (relations(venner=[]), "unknown member `venner`"),
        (relations(adresser={}), "relationer.adresser must be a list"),
        (relations(overordnet=[during(), during(2005)]), "overordnet has overlapping"),
        (relations(adresser=[during(), during(uuid=TARGET, urn="x")]), "adresser[1] must have"),
    ],
)
def test_a_bad_update_names_the_member_and_stores_nothing(app, body, message):
    id_ = put(app, unit())
    assert message in app.patch_json(f"{UNITS}/{id_}", body, status=400).json["message"]
    assert codes(app, id_) == ["Importeret"]


def test_a_body_must_be_json_and_say_so(app):
    text = json.dumps(unit())
    app.post(UNITS, text, content_type="application/JSON; charset=utf-8", status=201)
    app.post(UNITS, text, content_type="text/plain", status=400)
    app.post(UNITS, text[:-1], content_type="application/json", status=400)
    app.post(UNITS, "", content_type="application/json", status=400)


def test_only_patch_ignores_parameters(app):
    path = f"{UNITS}/{put(app, unit())}?bvn=x"
    app.post_json(f"{UNITS}?bvn=x", unit(), status=400)
    app.put_json(path, unit(), status=400)
    app.delete(path, status=400)
    app.patch_json(path, {"note": "fine"}, status=200)


def test_concurrent_writes_to_one_object_are_serialised(app):
    id_, years = new_uuid(), range(2001, 2025)
    path = f"{UNITS}/{id_}"

    def rename(year):
        body = fields(during(year, year + 1, enhedsnavn=str(year)))
        app.as_user("admin").patch_json(path, body)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: app.as_user("admin").put_json(path, unit()), range(6)))
        list(pool.map(rename, years))

    history = registrations(app, id_)
    assert codes(app, id_) == ["Importeret"] + ["Rettet"] * (5 + len(years))
    names = [values.get("enhedsnavn") for *_, values in timeline(history[0]["attributter"][FIELDS])]
    assert names == [None, *map(str, years), None]
    for newer, older in pairwise(history):
        assert began(older) < began(newer) == older["tiltidspunkt"]["tidsstempeldatotid"]


def test_registrations_advance_while_the_clock_is_set_back(app, monkeypatch):
    id_ = put(app, unit())
    monkeypatch.setattr("gist.plugins.lora.writing.now", lambda: 0)
    app.put_json(f"{UNITS}/{id_}", unit())
    newer, older = registrations(app, id_)
    assert began(newer) > began(older)
