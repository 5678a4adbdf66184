"""Search."""

import re
from urllib.parse import quote

import pytest
import sqlalchemy as sa

from tests.plugins.lora.support import (
    ALWAYS,
    EVER,
    UNITS,
    began,
    during,
    fields,
    put,
    registrations,
    relations,
    search,
    states,
    unit,
    whole,
)

PARENT = "f0000000-0000-4000-8000-000000000002"
TASK = "f0000000-0000-4000-8000-000000000003"
LONG = "".join(chr(0x4E00 + number * 7919 % 20000) for number in range(1500))


@pytest.fixture(scope="module")
def ids(app):
    mail = during(urn="urn:mail:north", objekttype="Email")
    bodies = {
        "north": unit("north", enhedsnavn="Nørre Skole")
        | relations(overordnet=[during(uuid=PARENT)], adresser=[mail])
        | {"note": "Spring import"},
        "east": unit("east", enhedsnavn="Østre Skole", integrationsdata="")
        | relations(opgaver=[during(uuid=TASK, objekttype="care")]),
        "harbour": unit("harbour", enhedsnavn="Old Harbour"),
        "fund": unit("fund", enhedsnavn="50% a_b\\[x]"),
        "long": unit("long", enhedsnavn=LONG) | relations(adresser=[during(urn=f"urn:{LONG}")]),
        "mill": fields(during(2000, 2005, brugervendtnoegle="mill"))
        | states(during(2000, 2005, gyldighed="Aktiv")),
        "telex": unit("telex"),
    }
    ids = {key: put(app, body) for key, body in bodies.items()}
    reform = fields(during(2010, enhedsnavn="Marina")) | states(during(2010, gyldighed="Inaktiv"))
    app.patch_json(f"{UNITS}/{ids['harbour']}", reform | {"note": "Reform"})
    app.delete(f"{UNITS}/{ids['telex']}")
    return ids


@pytest.mark.parametrize(
    ("query", "keys"),
    [
        ("BVN=NORTH", "north"),
        ("bvn=nor", ""),
        ("bvn=%25", "east fund harbour long north"),
        ("enhedsnavn=%C3%B8STRE%25", "east"),
        ("enhedsnavn=_%25re skole", "east north"),
        ("enhedsnavn=50%5C%25 a%5C_b%5C%5C[x]", "fund"),
        ("enhedsnavn=50%5C%25_a%5C_c%25", ""),
        ("bvn=n.rth", ""),
        ("bvn=n*", ""),
        ("bvn=%25t%25&bvn=e%25", "east"),
        ("integrationsdata=%25", "east"),
        ("integrationsdata=", "east"),
        ("vilkaarligattr=marin_", "harbour"),
        ("vilkaarligattr=aktiv", ""),
        ("gyldighed=Inaktiv", "harbour"),
        ("gyldighed=Aktiv&enhedsnavn=%25skole", "east north"),
        (f"overordnet={PARENT.upper()}", "north"),
        (f"vilkaarligrel={TASK}", "east"),
        (f"opgaver:care={TASK}", "east"),
        ("ADRESSER:Email=urn:mail:north", "north"),
        ("adresser:email=urn:mail:north", ""),
        ("adresser=urn:mail:NORTH", ""),
        ("adresser=urn:mail:%25", ""),
        ("bvn=mill", ""),
        ("bvn=mill&virkningFra=2004-01-01", "mill"),
        ("enhedsnavn=Marina&gyldighed=Aktiv", ""),
        (f"enhedsnavn=Marina&gyldighed=Aktiv&{ALWAYS}", "harbour"),
        (f"enhedsnavn=Marina&enhedsnavn=Old%25&{EVER}", "harbour"),
        (f"enhedsnavn=Marina&livscykluskode=Importeret&{EVER}", ""),
        ("bvn=telex", ""),
        (f"bvn=telex&{EVER}", "telex"),
        ("livscykluskode=Slettet", "telex"),
        ("livscykluskode=Rettet&virkningstid=1990-01-01", "harbour"),
        ("notetekst=%25IMPORT", "north"),
        ("notetekst=", "east fund long mill"),
        (f"brugerref={TASK}", ""),
    ],
)
def test_criteria(app, ids, query, keys):
    assert sorted(search(app, query)) == sorted(ids[key] for key in keys.split())


def test_values_longer_than_an_index_entry(app, ids):
    assert search(app, f"enhedsnavn={quote(LONG)}") == [ids["long"]]
    assert search(app, f"enhedsnavn={quote(LONG[:500])}%25") == [ids["long"]]
    assert search(app, f"enhedsnavn={quote(LONG[:500])}") == []
    assert search(app, f"adresser=urn:{quote(LONG)}") == [ids["long"]]


def test_by_uuid_writer_and_transaction_time(app, ids):
    _, first = registrations(app, ids["harbour"])
    harbour = [ids["harbour"]]
    assert search(app, f"uuid={ids['harbour']}&brugerref={first['brugerref']}") == harbour
    assert search(app, f"uuid={ids['harbour']}&bvn=north") == []
    assert search(app, f"enhedsnavn=old%25&registreringstid={quote(began(first))}") == harbour


def test_pages_are_in_the_order_of_keys_with_the_keyless_last(app, ids):
    in_order = [ids[key] for key in ("east", "fund", "harbour", "long", "north", "mill")]
    assert search(app, "foersteresultat=0") == in_order
    assert search(app, "bvn=%25&foersteresultat=1&maximalantalresultater=2") == in_order[1:3]
    assert search(app, f"maximalantalresultater={'9' * 5000}") == in_order
    assert search(app, "maximalantalresultater=0") == []


def test_several_keys_sort_as_a_list_and_by_code_point(app):
    path, lists = "/organisation/bruger", [["Z"], ["a"], ["z", "a", "z"], ["a\x01"], ["a b"], ["æ"]]

    def add(keys):
        entries = [during(2000 + n, 2001 + n, brugervendtnoegle=key) for n, key in enumerate(keys)]
        body = whole("bruger", "gyldighed") | {"attributter": {"brugeregenskaber": entries}}
        return put(app, body, path)

    added = [add(keys) for keys in reversed(lists)]
    assert search(app, f"foersteresultat=0&{ALWAYS}", path) == added[::-1]


def test_list_fields_and_a_name_that_is_both_field_and_relation(app):
    classes, groups = "/klassifikation/klasse", "/organisation/interessefaellesskab"
    word = put(
        app, whole("klasse", "publiceret", titel="T", soegeord=[["s", "École", ""]]), classes
    )
    club = whole("interessefaellesskab", "gyldighed", interessefaellesskabstype=TASK + "!")
    named = put(app, club, groups)
    related = put(app, club | relations(interessefaellesskabstype=[during(uuid=TASK)]), groups)
    assert search(app, "soegeord=%C3%A9cole", classes) == [word]
    assert search(app, "vilkaarligattr=%25cole", classes) == [word]
    assert search(app, f"interessefaellesskabstype={TASK}", groups) == [related]
    assert set(search(app, f"interessefaellesskabstype={TASK}!", groups)) == {named, related}


@pytest.mark.parametrize(
    "query",
    [
        *("gyldighed=aktiv", "livscykluskode=slettet", "vilkaarligrel=urn:a", "brugerref=admin"),
        *("overordnet=harbour", "titel=x", "virkning=2000", "bvn=%25%5C", "enhedsnavn:x=y"),
        *("foersteresultat=-1", "maximalantalresultater=1.0", f"uuid={TASK}&uuid={TASK}&bvn=x"),
        pytest.param(f"bvn={'x' * 5000}", id="a long pattern"),
    ],
)
def test_a_bad_criterion_is_named(app, query):
    assert query.partition("=")[0] in app.get(f"{UNITS}?{query}", status=400).json["message"]


def test_as_many_criteria_as_the_limit_allows(app, ids):
    query = "&".join(["bvn=north", "gyldighed=Aktiv"] * 100)
    assert search(app, query) == [ids["north"]]
    assert "at most 200" in app.get(f"{UNITS}?{query}&bvn=x", status=400).json["message"]


@pytest.mark.parametrize(
    "path",
    [
        f"{UNITS}?bvn=nor%25&gyldighed=Aktiv&foersteresultat=0",
        f"{UNITS}?vilkaarligrel={TASK}",
        f"{UNITS}?livscykluskode=Rettet",
        f"{UNITS}?uuid={TASK}",
        "/api/organisationenhed/gist?fields=*,overordnet[enhedsnavn],opgaver::ids",
    ],
)
def test_no_table_has_to_be_scanned(app, ids, path):
    database, seen = app.service.database, []
    fetch = database.fetch

    def recording(sql, parameters, **options):
        seen.append((sql, parameters))
        return fetch(sql, parameters, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(database, "fetch", recording)
        app.get(path, status=(200, 404))
    [(sql, parameters)] = [given for given in seen if "lora_" in given[0]]
    with database.transaction() as connection:
        cursor = connection.connection.cursor()
        if not database.is_sqlite:
            connection.execute(sa.text("SET LOCAL enable_seqscan = off"))
        explain = "EXPLAIN QUERY PLAN" if database.is_sqlite else "EXPLAIN"
        plan = "\n".join(row[-1] for row in cursor.execute(f"{explain} {sql}", parameters))
    assert "lora_objects" in plan
    assert not re.search("(SCAN|Seq Scan on) lora_", plan), plan
    assert plan.count("(class_name=?)") <= 1, "Only the listed class is walked as a whole."
