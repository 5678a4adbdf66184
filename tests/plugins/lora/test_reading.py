"""List, Read, and the routes around them."""

from urllib.parse import quote

import pytest

from tests.plugins.lora.support import (
    ALWAYS,
    EVER,
    FIELDS,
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


def listed(app, *uuids, query="", status=200):
    return app.get(f"{UNITS}?{'&'.join(f'uuid={each}' for each in uuids)}&{query}", status=status)


def test_the_shape_of_an_object(app):
    parent = new_uuid()
    body = unit("sø", enhedsnavn='"Ærø" \\ 50%', integrationsdata="") | {"note": "first\nline"}
    body |= relations(overordnet=[during(uuid=parent.upper(), objekttype="")], adresser=[])
    body["tilstande"]["organisationenhedgyldighed"][0]["virkning"] = {
        "from": "2000-01-01T09:30:00.120+01:00",
        "to": "Infinity",
        "to_included": True,
        "aktoerref": parent,
        "aktoertypekode": "Bruger",
        "notetekst": "by decree",
    }
    id_ = put(app, body)

    answer = listed(app, id_)

    [[found]] = answer.json["results"]
    since, author = began(found["registreringer"][0]), found["registreringer"][0]["brugerref"]
    period = {"from": "2000-01-01 00:00:00+00", "from_included": True}
    period |= {"to": "infinity", "to_included": False}
    decree = {"aktoerref": parent, "aktoertypekode": "Bruger", "notetekst": "by decree"}
    decree |= {"from": "2000-01-01 08:30:00.12+00"}
    assert answer.content_type == "application/json"
    assert since[10] == "T" and since.endswith("+00:00")
    assert found == {
        "id": id_,
        "registreringer": [
            {
                "fratidspunkt": {"tidsstempeldatotid": since, "graenseindikator": True},
                "tiltidspunkt": {"tidsstempeldatotid": "infinity"},
                "livscykluskode": "Importeret",
                "brugerref": author,
                "note": "first\nline",
                "attributter": {
                    FIELDS: [
                        {
                            "brugervendtnoegle": "sø",
                            "enhedsnavn": '"Ærø" \\ 50%',
                            "virkning": period,
                        }
                    ]
                },
                "tilstande": {
                    "organisationenhedgyldighed": [
                        {"gyldighed": "Aktiv", "virkning": period | decree}
                    ]
                },
                "relationer": {"overordnet": [{"uuid": parent, "virkning": period}]},
            }
        ],
    }
    assert app.get(f"{UNITS}/{id_.upper()}/").json == {id_.upper(): [found]}


def test_objects_come_once_and_in_order_however_they_are_spelt(app):
    ids = sorted(put(app, unit()) for _ in range(3))
    spelt = [ids[2].upper(), new_uuid(), ids[0].replace("-", ""), f"{{{ids[1]}}}", ids[2]]
    assert [each["id"] for each in listed(app, *spelt).json["results"][0]] == ids


def test_two_thousand_uuids_take_as_many_statements_as_one(app):
    ids, statements = [put(app, unit()) for _ in range(5)], []
    app.service.database.observers.append(lambda sql, _: statements.append(sql))
    listed(app, ids[0])
    many = listed(app, *ids, *(new_uuid() for _ in range(2000)), query=f"{ALWAYS}&{EVER}")
    app.get(f"{UNITS}/{ids[0]}")
    app.service.database.observers.pop()
    assert len(many.json["results"][0]) == 5
    assert len([sql for sql in statements if "lora_" in sql]) == 3


def test_unknown_absent_and_deleted_objects(app):
    living, deleted, unknown = put(app, unit()), put(app, unit()), new_uuid()
    app.delete(f"{UNITS}/{deleted}", status=202)
    alive = quote(began(registrations(app, deleted)[1]))

    assert app.get(f"{UNITS}?{ALWAYS}").json == {"results": []}
    assert listed(app, living, query="registreringstid=2001-01-01").json == {"results": []}
    assert list(listed(app, unknown, status=404).json) == ["message"]
    listed(app, deleted, unknown, status=410)
    assert len(listed(app, deleted, living).json["results"][0]) == 2
    app.get(f"/organisation/bruger?uuid={living}", status=404)
    app.get(f"{UNITS}/{unknown}", status=404)
    app.get(f"{UNITS}/{living}?registreringstid=2001-01-01", status=404)
    app.get(f"{UNITS}/{deleted}?{EVER}", status=410)
    app.get(f"{UNITS}/{deleted}?registreringstid={alive}", status=200)


@pytest.mark.parametrize(
    ("query", "keys"),
    [
        ("", "c"),
        ("virkningstid=", "c"),
        ("virkningstid=2005-01-01", "b"),
        ("VIRKNINGSTID=Dec 31 2004 23:59:59.999999&virkningstid=2020-01-01", "a"),
        ("virkningstid=-infinity", "a"),
        ("virkningstid=infinity", ""),
        ("virkningFra=2005-01-01", "bc"),
        ("virkningTil=2005-01-01", "a"),
        ("virkningFra=2004-01-01&virkningTil=2010-01-01", "ab"),
        ("virkningFra=2006-01-01&virkningTil=2006-01-01", ""),
        ("virkningFra=now&virkningTil=now", ""),
    ],
)
def test_valid_time_selects_entries(app, query, keys):
    periods = {"a": ("-infinity", 2005), "b": (2005, 2010), "c": (2010, "infinity")}
    entries = [during(*period, brugervendtnoegle=key) for key, period in periods.items()]
    id_ = put(app, fields(*entries) | states(during(gyldighed="Aktiv")))
    [registration] = registrations(app, id_, query)
    shown = timeline(registration.get("attributter", {}).get(FIELDS, []))
    assert "".join(values["brugervendtnoegle"] for *_, values in shown) == keys


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("uuid=", "uuid"),
        ("uuid=parks", "uuid"),
        ("virkningFra=", "virkningFra"),
        ("registreringstid=1999-02-29", "registreringstid"),
        ("virkningFra=2006-01-01&virkningTil=2004-01-01", "virkningFra"),
        ("registreringstid=now&registreretTil=now", "registreretTil"),
        ("virkningstid=1999-01-08T14:05:06+02:00", "%2B"),
        ("virkningTil=1999-01-08+02", "%2B"),
        ("virkningstd=now", "`virkningstid`"),
    ],
)
def test_a_bad_parameter_is_named(app, query, named):
    assert named in listed(app, new_uuid(), query=query, status=400).json["message"]


def test_list_fields_are_shown_without_what_is_empty(app):
    words = [["s1", "skole", ""], ["", "", ""]]
    id_ = put(
        app, whole("klasse", "publiceret", titel="", soegeord=words), "/klassifikation/klasse"
    )
    [found] = registrations(app, id_, path="/klassifikation/klasse")
    shown = {"soegeord": [{"soegeordidentifikator": "s1", "beskrivelse": "skole"}]}
    assert timeline(found["attributter"]["klasseegenskaber"]) == [
        ("2000", "infinity", {"brugervendtnoegle": "key", **shown})
    ]


def test_class_definitions(app):
    classes = app.get("/klassifikation/classes").json
    assert sorted(classes) == ["facet", "klasse", "klassifikation"]
    assert app.get("/klassifikation/klasse/fields").json == classes["klasse"]
    assert classes["klasse"]["attributter"]["egenskaber"][-2:] == ["integrationsdata", "soegeord"]
    assert classes["klasse"]["attributter_metadata"]["egenskaber"] == {
        "brugervendtnoegle": {"mandatory": True},
        "titel": {"mandatory": True},
        "soegeord": {"type": "soegeord"},
    }
    assert len(app.get("/organisation/classes").json) == 6


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/organisation", 404),
        ("GET", "/organisation/klasse", 404),
        ("GET", "/organisation/OrganisationEnhed", 404),
        ("GET", f"{UNITS}/parks", 404),
        ("GET", f"{UNITS}/{'0' * 32}", 404),
        ("GET", f"{UNITS}/fields?bvn=x", 400),
        ("GET", f"{UNITS}/00000000-0000-0000-0000-000000000000?bvn=x", 400),
        ("DELETE", UNITS, 405),
        ("POST", f"{UNITS}/fields", 405),
    ],
)
def test_refusals_are_only_a_message(app, method, path, status):
    assert list(app.request(path, method=method, status=status).json) == ["message"]
