"""`gist lora export` and `gist lora import`."""

import copy
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from gist.cli import main
from gist.plugins.lora.tables import entries
from tests.plugins.lora.support import (
    ALWAYS,
    CASES,
    DOCUMENTS,
    EVER,
    FIELDS,
    STATES,
    UNITS,
    case,
    document,
    during,
    fields,
    new_uuid,
    part,
    put,
    registrations,
    relations,
    search,
    states,
    unit,
    variant,
    whole,
)

CLASSES = "/klassifikation/klasse"


def run(app, *words):
    database = app.service.settings.database
    return CliRunner().invoke(main, ["lora", *map(str, words), "--database", database])


@pytest.fixture(scope="module")
def target(make_app):
    return make_app()


def test_an_export_moves_everything(app, target, tmp_path):
    twice = relations(adresser=[during(urn="urn:a")] * 2)
    renamed = put(app, unit(enhedsnavn="Old") | twice | {"note": "first"})
    app.patch_json(f"{UNITS}/{renamed}", fields(during(2010, enhedsnavn="")))
    app.patch_json(f"{UNITS}/{renamed}", states(during(2015, gyldighed="")))
    app.delete(f"{UNITS}/{renamed}")
    app.put_json(f"{UNITS}/{renamed}", unit(enhedsnavn="Old"))
    worded = put(app, whole("klasse", "publiceret", titel="t", soegeord=[["a", "", "c"]]), CLASSES)
    numbered = put(
        app, case(afleveret=False) | relations(byggeri=twice["relationer"]["adresser"]), CASES
    )
    app.patch_json(f"{CASES}/{numbered}", relations(byggeri=[during(urn="", indeks=1)]))
    form = {"json": json.dumps(document(variant("v", part("p", indhold="field:f"))))}
    filed = app.post(DOCUMENTS, form, upload_files=[("f", "f", b"\0\xff")]).json["uuid"]

    assert run(app, "export", "-o", tmp_path / "all.jsonl").exit_code == 0
    imported = run(target, "import", tmp_path / "all.jsonl")

    assert imported.output == "Imported objects: 4, registrations: 9, files: 1\n"
    assert run(target, "export").stdout_bytes == (tmp_path / "all.jsonl").read_bytes()
    for id_, path in {renamed: UNITS, worded: CLASSES, numbered: CASES, filed: DOCUMENTS}.items():
        query = f"{path}?uuid={id_}&{ALWAYS}&{EVER}"
        assert unordered(target.get(query).json) == unordered(app.get(query).json)
    assert search(target, f"enhedsnavn=&{EVER}") == [renamed]
    assert count_entries(target) == count_entries(app)
    stored = json.loads((tmp_path / "all.jsonl").read_bytes().splitlines()[0])["file"]
    assert target.get(f"{DOCUMENTS}/{stored}").body == b"\0\xff"
    target.patch_json(f"{UNITS}/{renamed}", fields(during(enhedsnavn="New")))
    assert len(registrations(target, renamed)) == 6


def unordered(value):
    if isinstance(value, dict):
        return sorted((name, unordered(each)) for name, each in value.items())
    return sorted(map(unordered, value), key=repr) if isinstance(value, list) else value


def count_entries(app):
    with app.service.database.read() as connection:
        return len(connection.execute(entries.select()).all())


def registration(start, end, content):
    return {
        "fratidspunkt": {"tidsstempeldatotid": start, "graenseindikator": True},
        "tiltidspunkt": {"tidsstempeldatotid": end},
        "livscykluskode": "Rettet",
        "brugerref": "42c432e8-0000-4000-8000-000000000001",
        **copy.deepcopy(content),
    }


def listed(*objects):
    return {"results": [[{"id": new_uuid(), "registreringer": each} for each in objects]]}


SWITCH = "2019-03-18T17:51:01.034639+01:00"
PAST = [
    registration(SWITCH, "infinity", fields(during(enhedsnavn="New")) | states(during())),
    registration("2018-01-01T00:00:00+01:00", SWITCH, unit(enhedsnavn="Old") | {"note": "n"}),
]


def test_what_lora_lists_is_imported(target, tmp_path):
    answers = [listed(PAST), {"results": []}, listed(PAST)]
    text = "\ufeff" + json.dumps(answers[0], indent=2) + "\r\n\r\n"
    (tmp_path / "list.json").write_text(text + "\n".join(map(json.dumps, answers[1:])))

    assert "objects: 2, registrations: 4" in run(target, "import", tmp_path / "list.json").output

    id_ = answers[0]["results"][0][0]["id"]
    [then] = registrations(target, id_, "registreringstid=2019-01-01")
    assert then["tiltidspunkt"] == {"tidsstempeldatotid": "2019-03-18T16:51:01.034639+00:00"}
    assert (then["note"], then["brugerref"]) == ("n", PAST[0]["brugerref"])
    assert then["attributter"][FIELDS][0]["enhedsnavn"] == "Old"
    assert list(registrations(target, id_)[0]["tilstande"][STATES][0]) == ["virkning"]
    again = run(target, "import", tmp_path / "list.json")
    assert (again.exit_code, "would overlap" in again.output) == (1, True)


def test_a_journal_post_is_taken_as_lora_shows_it(target, tmp_path):
    shown = {"reltypespec": "tilakteretdokument", "journaldokumentattr": {"dokumenttitel": "t"}}
    content = case() | relations(journalpost=[during(urn="urn:a", indeks=4, **shown)])
    answer = listed([registration(SWITCH, "infinity", content)])
    (tmp_path / "a.json").write_text(json.dumps(answer))
    run(target, "import", tmp_path / "a.json")
    [id_] = search(target, "journaldokument.dokumenttitel=t", CASES)
    [post] = registrations(target, id_, path=CASES)[0]["relationer"]["journalpost"]
    assert (post["indeks"], post["journalpostkode"]) == (4, "tilakteretdokument")


def test_files_come_from_loras_upload_folder(target, tmp_path):
    path = f"2019/03/18/16/51/{new_uuid()}.bin"
    content = document(variant("v", part("p", indhold=f"store:{path}")))
    (tmp_path / "a.json").write_text(
        json.dumps(listed([registration(SWITCH, "infinity", content)]))
    )
    assert "Can't read" in run(target, "import", tmp_path / "a.json", "--uploads", tmp_path).output
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_bytes(b"letter")
    run(target, "import", tmp_path / "a.json", "--uploads", tmp_path)
    assert target.get(f"{DOCUMENTS}/{path}").body == b"letter"


@pytest.mark.parametrize(
    ("bad", "problem"),
    [
        (listed([PAST[0], registration("2018-01-01", "2020-01-01", unit())]), "overlap"),
        (listed(PAST[1:]), "no current registration"),
        (listed([registration(SWITCH, "infinity", fields(during(other="x")))]), "`other`"),
        (listed([registration(SWITCH, "infinity", {})]), "--class"),
        ({"message": "Gone"}, "Expected a List's answer"),
        ('{"results": [[', "doesn't start JSON"),
        ("failed: klassifikation/facet", "doesn't start JSON"),
    ],
)
def test_one_fault_leaves_everything_out(target, tmp_path, bad, problem):
    good = listed(*[PAST] * 201 if problem == "overlap" else [PAST])
    lines = [json.dumps(good), bad if isinstance(bad, str) else json.dumps(bad)]
    (tmp_path / "a.json").write_text("\n".join(lines))

    refused = run(target, "import", tmp_path / "a.json")

    assert refused.exit_code == 1
    assert "line 2" in refused.output
    assert problem in refused.output
    target.get(f"{UNITS}/{good['results'][0][0]['id']}", status=404)


@pytest.mark.skipif(not shutil.which("jq"), reason="needs jq")
def test_the_manuals_script_lists_every_batch_and_marks_a_failure(tmp_path):
    manual = Path(__file__).parents[3] / "docs/lora-moving.md"
    [script] = re.findall(r"```sh\n(LORA=.*?)```", manual.read_text(), re.DOTALL)
    ids = sorted(new_uuid() for _ in range(83))
    # It finds the users, fails on the facets, and answers a List with its URL.
    curl = f"""curl() {{ case $2 in
        *bruger?bvn*) echo '{json.dumps({"results": [ids]})}';;
        *facet*) return 22;; *bvn*) echo '{{"results": [[]]}}';; *) printf %s "$2";; esac; }}
    """
    subprocess.run(["bash", "-c", curl + script], cwd=tmp_path, check=True)

    *urls, failure = (tmp_path / "listed.json").read_text().splitlines()
    batches = [url.split("&uuid=")[1:] for url in urls]
    assert ([len(each) for each in batches], sorted(batches[0] + batches[1])) == ([80, 3], ids)
    assert failure == "failed: klassifikation/facet"
