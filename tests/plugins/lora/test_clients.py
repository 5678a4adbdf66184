"""What later clients send, the time zone, and the profile for OS2mo."""

import json
from urllib.parse import urlencode

import pytest

import gist
from tests.plugins.lora.support import (
    ACTIVITIES,
    ALWAYS,
    CASES,
    FIELDS,
    UNITS,
    activity,
    began,
    case,
    current,
    during,
    fields,
    new_uuid,
    put,
    registrations,
    relations,
    search,
    timeline,
    unit,
    whole,
)
from tests.support import PASSWORD

FUNCTIONS = "/organisation/organisationfunktion"
FORM = "application/x-www-form-urlencoded"


def test_neighbours_are_joined_before_the_window_selects(app):
    addresses = [during(2000, 2005, urn="urn:a"), during(2005, urn="urn:a"), during(urn="urn:a")]
    id_ = put(app, unit(enhedsnavn="A") | relations(adresser=addresses))
    restated = during(2005, 2010, enhedsnavn="A"), during(2015, enhedsnavn="B")
    app.patch_json(f"{UNITS}/{id_}", fields(*restated))

    [joined] = registrations(app, id_, "virkningstid=2007-01-01&konsolider=True")

    named = {"brugervendtnoegle": "hr", "enhedsnavn": "A"}
    assert timeline(joined["attributter"][FIELDS]) == [("2000", "2015", named)]
    assert (
        timeline(joined["relationer"]["adresser"]) == [("2000", "infinity", {"urn": "urn:a"})] * 2
    )
    read = app.get(f"{UNITS}/{id_}?virkningstid=2007-01-01&Konsolider=1").json
    assert read[id_][0]["registreringer"] == [joined]
    [apart] = registrations(app, id_, f"{ALWAYS}&konsolider=false")
    assert len(apart["attributter"][FIELDS]) == 4
    assert "attributter" not in registrations(app, id_, "virkningstid=1990-01-01&konsolider=1")[0]


def test_with_list_a_search_answers_whole_objects(app):
    key = new_uuid()
    ids = [put(app, unit(key)) for _ in range(2)]
    listed = app.get(f"{UNITS}?uuid={ids[0]}&uuid={ids[1]}").json
    assert app.get(f"{UNITS}?bvn={key}&list=1").json == listed
    assert sorted(search(app, f"bvn={key}&list=0&konsolider=1")) == sorted(ids)
    assert app.get(f"{UNITS}?bvn={key}x&list=true").json == {"results": []}


def get(app, path, body, status=200):
    sent = body if isinstance(body, bytes) else json.dumps(body).encode()
    return app.request(path, body=sent, content_type="application/json", status=status).json


def test_parameters_may_be_in_the_body_of_a_get(app):
    key = new_uuid()
    ids = sorted(put(app, unit(key)) for _ in range(2))
    asked = {"BVN": key, "maximalantalresultater": 1, "list": False, "enhedsnavn": None}
    assert get(app, UNITS, asked) == {"results": [ids[:1]]}
    assert [
        e["id"] for e in get(app, f"{UNITS}?uuid={ids[0]}", {"uuid": ids[1:]})["results"][0]
    ] == ids
    early = get(app, f"{UNITS}/{ids[0]}", {"virkningstid": "1990-01-01"})
    assert "attributter" not in early[ids[0]][0]["registreringer"][0]
    get(app, f"{UNITS}/{ids[0]}", {"bvn": key}, status=400)
    for bad in ([], {"bvn": {}}, {"adresser:\0": "urn:a"}, {"other": 1}, b"{", b"[" * 1000):
        get(app, UNITS, bad, status=400)
    get(app, UNITS, {"bvn": "x" * 2_000_000}, status=413)


def test_json_may_be_a_field_of_a_form(app):
    name = "Æ+&=%" * 20_000
    id_ = app.post(UNITS, {"json": json.dumps(unit(name), ensure_ascii=False)}).json["uuid"]
    assert current(app, id_)["attributter"][FIELDS][0]["brugervendtnoegle"] == name
    app.patch(f"{UNITS}/{id_}", {"json": '{"livscyklus": "Passiv"}'})
    app.delete(f"{UNITS}/{id_}", urlencode({"json": '{"note": "gone"}'}), content_type=FORM)
    assert registrations(app, id_)[0]["note"] == "gone"


@pytest.mark.parametrize(
    ("content_type", "body"),
    [
        (FORM, b"other=1"),
        (FORM, b"json=%22%ff%22"),
        (FORM, b"json=" + b"[" * 1000),
        (FORM, b"a&" * 2000),
        ("multipart/form-data", b"x"),
        ("multipart/form-data; boundary=b", b"--b\r\n\r\n{}\r\n--b--"),
        ("multipart/form-data; boundary=b", b"--b\r\nContent-Disposition: x; name=json\r\n\r\n{}"),
    ],
    ids=range(7),
)
def test_a_broken_form_is_refused(app, content_type, body):
    app.request(UNITS, method="POST", body=body, headers={"Content-Type": content_type}, status=400)


@pytest.mark.parametrize("files", [[], [("f", "f.txt", b"x")]])
def test_another_site_cannot_post_a_form(app, files):
    session = app.as_user(None)
    session.post_json("/api/auth/login", {"username": "admin", "password": PASSWORD})
    key = new_uuid()
    form = {"json": json.dumps(unit(key))}
    for client in (app, session):
        for headers in ({"Origin": "https://other.test"}, {"Sec-Fetch-Site": "cross-site"}):
            client.post(UNITS, form, headers, upload_files=files, status=403)
    assert search(app, f"bvn={key}") == []
    session.post(UNITS, form, {"Sec-Fetch-Site": "same-origin"}, upload_files=files, status=201)


def test_the_site_map_lists_routes_that_answer(app):
    routes = app.get("/site-map").json["site-map"]
    assert sum(route.endswith(":uuid>") for route in routes) == 15
    for route in routes:
        if "<" not in route:
            app.get(route)
    assert app.get("/version").json["lora_version"]
    app.as_user(None).get("/site-map", status=401)


def test_times_are_read_and_shown_in_the_zone(app, os2mo):
    body = activity(starttidspunkt="2020-06-01 12:00")
    body["tilstande"]["aktivitetstatus"] = [during("1800-01-01", "2020-07-01", status="Aktiv")]
    id_ = put(os2mo, body, ACTIVITIES)

    local, utc = (current(client, id_, ACTIVITIES) for client in (os2mo, app))

    [here], [there] = (each["attributter"]["aktivitetegenskaber"] for each in (local, utc))
    assert (here["starttidspunkt"], here["virkning"]["from"]) == (
        "2020-06-01T12:00:00+02:00",
        "2000-01-01 00:00:00+01",
    )
    assert (there["starttidspunkt"], there["virkning"]["from"]) == (
        "2020-06-01T10:00:00+00:00",
        "1999-12-31 23:00:00+00",
    )
    period = local["tilstande"]["aktivitetstatus"][0]["virkning"]
    assert (period["from"][:23], period["to"]) == (
        "1800-01-01 00:00:00+00:",
        "2020-07-01 00:00:00+02",
    )
    assert began(local)[-6:] in ("+01:00", "+02:00")
    query = f"uuid={id_}&status=Aktiv&virkningstid=2020-06-30T23:00"
    assert (search(os2mo, query, ACTIVITIES), search(app, query, ACTIVITIES)) == ([id_], [])
    assert id_ in search(os2mo, "starttidspunkt=2020-06-01T12:00", ACTIVITIES)


def test_os2mo_gets_unknown_and_deleted_objects_without_a_refusal(app, os2mo):
    assert os2mo.get(f"{UNITS}?uuid={new_uuid()}").json == {"results": []}
    id_ = put(app, unit())
    app.delete(f"{UNITS}/{id_}")
    assert current(os2mo, id_)["livscykluskode"] == "Slettet"
    os2mo.get(f"{UNITS}/{id_}", status=410)


def test_os2mo_gets_entries_by_value_and_then_by_period(os2mo):
    names = {2030: "A", 2000: "B", 2020: None, 2010: "A"}
    id_ = put(os2mo, unit())
    changes = [during(y, y + 10, enhedsnavn=name) for y, name in names.items() if name]
    os2mo.patch_json(f"{UNITS}/{id_}", fields(*changes))
    years = [each["virkning"]["from"][:4] for each in current(os2mo, id_)["attributter"][FIELDS]]
    assert years == ["2010", "2030", "2000", "2020", "2040"]


def test_os2mo_gets_no_false_and_a_site_map_at_the_root(app, os2mo):
    id_ = put(app, case(afleveret=False, principiel=True), CASES)
    for client, is_shown in ((app, True), (os2mo, False)):
        [shown] = current(client, id_, CASES)["attributter"]["sagegenskaber"]
        assert ("afleveret" in shown, shown["principiel"]) == (is_shown, True)
        assert shown["virkning"]["to_included"] is False
    assert os2mo.get("/").json == os2mo.get("/site-map").json
    assert os2mo.get("/", headers={"Accept": "text/html,*/*"}).content_type == "text/html"
    assert app.get("/").content_type == "text/html"


def test_os2mos_extensions_are_there_with_the_profile_only(app, os2mo):
    body, target = whole("organisationfunktion", "gyldighed"), new_uuid()
    body["attributter"]["organisationfunktionudvidelser"] = [during(primær=True, fraktion=50)]
    body |= relations(primær=[during(uuid=target)])
    app.post_json(FUNCTIONS, body, status=400)

    id_ = put(os2mo, body, FUNCTIONS)

    assert search(os2mo, f"prim%C3%A6r=true&PRIM%C3%86R={target}&fraktion=50", FUNCTIONS) == [id_]
    query = "fields=primær,fraktion&filter=primær:eq:true"
    assert os2mo.items("organisationfunktion", query) == [{"primær": True, "fraktion": 50}]
    assert "opmærkning" in os2mo.get(f"{UNITS}/fields").json["relationer_nul_til_mange"]
    assert "udvidelser" not in app.get(f"{FUNCTIONS}/fields").json["attributter"]
    # Without the profile, what was stored with it is still shown and kept.
    app.patch_json(f"{FUNCTIONS}/{id_}", {"note": "plain"})
    [held] = registrations(app, id_, "konsolider=1", FUNCTIONS)
    assert held["attributter"]["organisationfunktionudvidelser"][0]["fraktion"] == 50


@pytest.mark.parametrize("name", ["time_zone", "profile", "extensions"])
def test_a_bad_setting_is_named(tmp_path, name):
    with pytest.raises(Exception, match=f"Bad setting.* gist.lora.{name}"):
        gist.main(**{"gist.database": f"{tmp_path}/a.sqlite", f"gist.lora.{name}": "nothing"})
