"""Typed fields, indexed relations, and documents with their variants and files."""

import json

import jsonschema
import pytest

from tests.plugins.lora.support import (
    ACTIVITIES,
    CASES,
    DOCUMENTS,
    activity,
    began,
    body_of,
    case,
    current,
    document,
    during,
    new_uuid,
    part,
    put,
    registrations,
    relations,
    search,
    timeline,
    variant,
)

KEYED = {"brugervendtnoegle": "x"}
BODIES = {
    CASES: case(),
    DOCUMENTS: document(variant("PDF", part("1", indeks=1), produktion=True)),
    ACTIVITIES: activity(),
    "/indsats/indsats": body_of("indsats", KEYED, publiceret="Normal", fremdrift="Leveret"),
    "/tilstand/tilstand": body_of("tilstand", KEYED, status="Aktiv", publiceret="Normal")
    | relations(tilstandsvaerdi=[during(tilstandsvaerdiattr={"forventet": False})]),
    "/log/loghaendelse": body_of("loghaendelse", {"tidspunkt": "now"}, gyldighed="Ikke rettet"),
}


@pytest.mark.parametrize("path", BODIES)
def test_each_service_has_every_operation_on_both_axes(app, path):
    name, mark = path.split("/")[2], new_uuid()
    id_ = app.post_json(path, BODIES[path], status=201).json["uuid"]
    change = {"attributter": {f"{name}egenskaber": [during(2010, integrationsdata=mark)]}}
    app.patch_json(f"{path}/{id_}", change)
    first = began(registrations(app, id_, path=path)[1]).replace("+", "%2B")

    assert search(app, f"integrationsdata={mark}", path) == [id_]
    assert search(app, f"integrationsdata={mark}&virkningstid=2005-01-01", path) == []
    assert search(app, f"integrationsdata={mark}&registreringstid={first}", path) == []
    assert app.items(name, f"fields=id&filter=integrationsdata:eq:{mark}") == [id_]
    app.patch_json(f"{path}/{id_}", {"livscyklus": "Passiv"})
    app.delete(f"{path}/{id_}", status=202)
    app.get(f"{path}/{id_}", status=410)


@pytest.mark.parametrize("path", BODIES)
def test_the_json_schema_agrees_with_create(app, path):
    schema = app.get(f"{path}/schema").json
    jsonschema.Draft4Validator.check_schema(schema)
    is_valid = jsonschema.Draft4Validator(schema).is_valid
    assert is_valid(BODIES[path])
    one = schema["properties"]["relationer"]["properties"].popitem()[0]
    both = relations(**{one: [during(urn="urn:a", uuid=new_uuid())]})
    for bad in ({"tilstande": {}}, {"other": 1}, both):
        assert not is_valid(BODIES[path] | bad)
        app.post_json(path, BODIES[path] | bad, status=400)


def test_the_log_has_no_user_key(app):
    app.get("/log/loghaendelse?bvn=%25", status=400)
    assert "brugervendtnoegle" not in app.get("/log/loghaendelse/fields").text


def test_typed_values_are_shown_searched_and_filtered(app):
    key = new_uuid()
    early = put(app, document(brugervendtnoegle=key, major=9, minor=0), DOCUMENTS)
    late = put(app, document(brugervendtnoegle=key, major=10, brevdato="2021-1-2"), DOCUMENTS)
    [shown] = current(app, early, DOCUMENTS)["attributter"]["dokumentegenskaber"]
    assert (shown["major"], shown["minor"], shown["brevdato"]) == (9, 0, "2020-03-04")
    assert search(app, f"bvn={key}&major=010&brevdato=2021-01-02", DOCUMENTS) == [late]
    app.get(f"{DOCUMENTS}?major=1%25", status=400)

    ours = f"filter=brugervendtnoegle:eq:{key}"
    assert app.items("dokument", f"{ours}&fields=major&order=major:desc") == [10, 9]
    assert app.items("dokument", f"{ours}&fields=id&filter=brevdato:gt:2020-03-04") == [late]
    assert app.items("dokument", f"{ours}&fields=id&filter=brevdato:eq:2020-03-04") == [early]
    assert late in app.items("dokument", "fields=id&filter=major:in:[010]")


def test_false_is_a_value_and_empty_text_clears_it(app):
    id_ = put(app, case(afleveret=False, principiel=True), CASES)
    assert id_ in search(app, "afleveret=0&principiel=True", CASES)
    app.get(f"{CASES}?afleveret=42", status=400)
    found = app.gist(f"sag/{id_}", "fields=afleveret,principiel")
    assert (found["afleveret"] is False, found["principiel"] is True) == (True, True)
    assert id_ in app.items("sag", "fields=id&filter=afleveret:eq:false")
    app.patch_json(f"{CASES}/{id_}", {"attributter": {"sagegenskaber": [during(afleveret="")]}})
    assert id_ in app.items("sag", "fields=id&filter=afleveret:null")


@pytest.mark.parametrize(
    ("path", "body"),
    [
        (CASES, case(afleveret=1)),
        (CASES, case(offentlighedundtaget={"other": "x"})),
        (CASES, case() | relations(journalpost=[during(urn="urn:a")])),
        (DOCUMENTS, document(major=True)),
        (DOCUMENTS, document(major=2**31)),
        (DOCUMENTS, document(brevdato="2021-02-29")),
        (DOCUMENTS, document(variant("a"), variant("a"))),
        (ACTIVITIES, activity(starttidspunkt="infinity")),
        (ACTIVITIES, activity(tidsforbrug="a while")),
        (ACTIVITIES, activity() | relations(emne=[during(urn="urn:a", aktoerattr={"x": 1})])),
    ],
)
def test_a_value_of_the_wrong_type_is_refused(app, path, body):
    app.post_json(path, body, status=400)


def test_an_empty_object_keeps_the_old_one(app):
    exemption = {"alternativtitel": new_uuid(), "hjemmel": "§ 12"}
    id_ = put(app, case(offentlighedundtaget=exemption), CASES)
    change = during(titel="New", offentlighedundtaget={})
    app.patch_json(f"{CASES}/{id_}", {"attributter": {"sagegenskaber": [change]}})
    assert app.gist(f"sag/{id_}", "fields=offentlighedundtaget") == exemption
    query = f"offentlighedundtaget.alternativtitel={exemption['alternativtitel']}"
    assert search(app, query, CASES) == [id_]


def test_an_update_replaces_only_the_entry_whose_number_it_gives(app):
    given = [during(urn=f"urn:{name}", indeks=7) for name in "abc"]
    owner = [during(urn="urn:o", indeks=3)]
    id_ = put(app, case() | relations(byggeri=given, ejer=owner), CASES)
    changes = [during(2010, urn="urn:B", indeks=2), during(uuid="", indeks=3)]
    changes += [during(urn="urn:d", indeks=99), during(urn="urn:e")]
    app.patch_json(f"{CASES}/{id_}", relations(byggeri=changes))

    held = current(app, id_, CASES)["relationer"]
    assert sorted(
        (e["indeks"], e.get("urn"), e["virkning"]["from"][:4]) for e in held["byggeri"]
    ) == [
        (1, "urn:a", "2000"),
        (2, "urn:B", "2010"),
        (3, None, "2000"),
        (4, "urn:d", "2000"),
        (5, "urn:e", "2000"),
    ]
    assert "indeks" not in held["ejer"][0]
    app.patch_json(f"{CASES}/{id_}", relations(byggeri=[changes[0]] * 2), status=400)


def test_a_relations_fields_are_searchable_and_are_no_targets(app):
    other, title = put(app, document(), DOCUMENTS), new_uuid()
    post = during(urn="urn:n", journalpostkode="journalnotat", journalnotat={"titel": title})
    id_ = put(app, case() | relations(journalpost=[post]), CASES)
    assert search(app, f"journalpostkode=journalnotat&journalnotat.titel={title}", CASES) == [id_]
    assert search(app, f"journalpostkode=vedlagtdokument&uuid={id_}", CASES) == []

    linked = during(uuid=new_uuid(), aktoerattr={"repraesentation_uuid": other})
    id_ = put(app, activity() | relations(aktivitetdokument=[linked]), ACTIVITIES)
    assert search(app, f"vilkaarligrel={other}", ACTIVITIES) == []
    assert app.items(f"aktivitet/{id_}/aktivitetdokument") == []


def variants_of(app, id_):
    return {
        each["varianttekst"]: each for each in current(app, id_, DOCUMENTS).get("varianter", ())
    }


def test_variants_and_parts_are_merged_by_name(app):
    edited = part("b", indeks=2) | relations(underredigeringaf=[during(urn="urn:me")])
    name = 'P"DF' * 2000
    pdf = variant(name, edited, part("a", lokation="here"), produktion=True)
    id_ = put(app, document(pdf, variant("Word", part("a"))), DOCUMENTS)

    def change(*variants):
        app.patch_json(f"{DOCUMENTS}/{id_}", {"varianter": variants})
        return variants_of(app, id_)

    parts = [{"deltekst": "a", "egenskaber": [during(2010, indeks=1)]}]
    a, b = change({"varianttekst": name, "dele": parts})[name]["dele"]
    assert timeline(a["egenskaber"]) == [
        ("2000", "2010", {"lokation": "here"}),
        ("2010", "infinity", {"indeks": 1, "lokation": "here"}),
    ]
    assert b["relationer"]["underredigeringaf"][0]["urn"] == "urn:me"
    assert app.gist(f"dokument/{id_}", "fields=varianter::pluck") == [name, "Word"]

    freed = {"varianttekst": name, "dele": [{"deltekst": "b", "relationer": {}}]}
    found = change(freed, {"varianttekst": "Word", "dele": []})
    assert list(found[name]["dele"][1]) == ["deltekst", "egenskaber"]
    assert "dele" not in found["Word"]
    assert change() == {}


def test_a_search_stays_within_the_variant_and_the_part_that_it_names(app):
    edited = part("two", mimetype="b/b") | relations(underredigeringaf=[during(urn="urn:me")])
    pdf = variant("PDF", part("one", mimetype="a/a"), edited, produktion=True)
    id_ = put(app, document(pdf, variant("Word", part("three"), produktion=False)), DOCUMENTS)
    for query, is_found in {
        "varianttekst=pdf&produktion=true&deltekst=one&mimetype=a/%25": True,
        "varianttekst=Word&produktion=true": False,
        "varianttekst=Word&deltekst=one": False,
        "deltekst=one&mimetype=b/b": False,
        "deltekst=two&underredigeringaf=urn:me": True,
        "deltekst=one&underredigeringaf=urn:me": False,
    }.items():
        assert search(app, f"uuid={id_}&{query}", DOCUMENTS) == [id_] * is_found, query


def upload(app, content, mimetype, status=201, field="file"):
    parts = part("a", indhold="field:file", mimetype=mimetype), part("b", indhold="https://x.test/")
    form = {"json": json.dumps(document(variant("v", *parts)))}
    return app.post(DOCUMENTS, form, upload_files=[(field, "f.bin", content)], status=status)


@pytest.mark.parametrize(
    ("mimetype", "served"),
    [
        ("text/html", "text/html"),
        ("text/javascript", "application/octet-stream"),
        ("a/b\r\nSet-Cookie: c", "application/octet-stream"),
    ],
)
def test_a_file_comes_back_whole_and_inert(app, mimetype, served):
    content = b"\r\n<script>\r\n--\r\n\r\n" + bytes(range(256)) + b"\r\n"
    id_ = upload(app, content, mimetype).json["uuid"]
    stored, linked = (
        each["egenskaber"][0]["indhold"] for each in variants_of(app, id_)["v"]["dele"]
    )
    assert linked == "https://x.test/"

    path = f"{DOCUMENTS}/{stored.removeprefix('store:')}"
    answer = app.get(path)

    assert (answer.body, answer.headers["Content-Type"]) == (content, served)
    assert answer.headers["Content-Disposition"] == "attachment"
    assert answer.headers["Content-Security-Policy"].startswith("sandbox")
    app.as_user(None).get(path, status=401)
    app.get(f"{path[:-40]}{new_uuid()}.bin", status=404)


def test_a_file_must_be_there_and_within_the_limit(app, make_app):
    strict = make_app({"gist.lora.file_size": "3"}, app.service.settings.database)
    upload(strict, b"abc", "a/b")
    before = search(app, "bvn=%25", DOCUMENTS)
    upload(strict, b"abcd", "a/b", status=413)
    upload(strict, b"abc", "a/b", status=400, field="other")
    assert search(app, "bvn=%25", DOCUMENTS) == before
