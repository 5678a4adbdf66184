"""A schema change from end to end: new models, `gist revision`, and databases of before.

Models can't be taken back within a process, so the next release is a copy in a process of its own.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gist
from tests.plugins.exchange.helpers import export, named, ref, uid, unit
from tests.plugins.history.stories import load

MODELS = """
from gist.plugins.types import metadata
from gist.plugins.types.base import Attributed, LinkObject, Named, Object, Shared
from gist.plugins.types.columns import Integer, Reference, flag, holder, integer, internal
from gist.plugins.types.sharing import Shareable

requires = ("dhis2",)


class Ward(Named, Attributed, Shared, Object):
    plural = "wards"
    shareable = Shareable("F_WARD")

    floor = integer()
    unit = Reference("OrganisationUnit", inverse="wards", ordered_by=("position",))
    position = internal(Integer)


class Supplier(Object):
    plural = "suppliers"


class Delivery(LinkObject):
    plural = "deliveries"

    unit = holder("OrganisationUnit", "deliveries")
    supplier = Reference("Supplier", required=True)
    days = integer()


def includeme(config):
    config.add_gist_tables("wards", metadata, "wards:migrations")
    for model in (Ward, Supplier, Delivery):
        config.add_gist_type(model)
"""
PROPERTIES = """\
    beds = integer()
    staffed = flag()
    referral = Reference("OrganisationUnit", inverse="referrers")
    partners = Members("OrganisationUnit", inverse="partner_of")
"""
# Upgrades a database and answers the paths. Then imports a document that it has already.
ASK = """
import json, sys
from gist.plugins.exchange import import_metadata
from gist.plugins.history.moments import NEVER
from gist.plugins.history.recording import record
from tests.support import Client

url, is_late, paths, document = json.load(sys.stdin)
if is_late:
    Client.start(url, {"gist.disabled": "history"}).load({"wards": [is_late]})
app = Client.start(url)
answers = {path: app.get("/api/" + path).json for path in paths}
with app.service.database.transaction() as connection:
    answers["drift"] = record(connection, NEVER - 1, None)
counts = import_metadata(app.service, document).counts
answers["changed"] = sum(each.created + each.updated for each in counts.values())
print(json.dumps(answers))
"""
NORWEGIAN = [{"locale": "nb", "property": "NAME", "value": "Barsel"}]
PRIVATE = {"public": "--------", "users": {uid("someone"): {"access": "r-------"}}}
FIRST = {
    "organisationUnits": [
        unit("a", beds=10, referral=ref("b"), partners=[ref("b"), ref("c")], colour="red")
        | {"wards": [ref("w1"), ref("w2")], "deliveries": [{"supplier": ref("s1"), "days": 3}]},
        unit("b", beds="many", partners={"no": "list"}, referral=ref("never")),
    ],
    "wards": [
        named("w1", floor=1, translations=NORWEGIAN, sharing=PRIVATE),
        named("w2", floor="top"),
        named("gone"),
    ],
    "suppliers": [{"id": uid("s1"), "name": "Medicines"}],
    "atlases": [named("m")],
}
SECOND = FIRST | {
    "organisationUnits": [
        unit("a", beds="12", staffed=True, partners=[ref("c")], colour="red")
        | {"wards": [ref("w2"), ref("w1")], "deliveries": [{"supplier": ref("s1"), "days": 4}]},
        FIRST["organisationUnits"][1],
    ],
    "wards": FIRST["wards"][:2],
}
THIRD = {"organisationUnits": [unit("c")]}
FIELDS = "beds,staffed,colour,referral,partners::ids,wards::ids,deliveries::pluck(days)"
UNIT = f"organisationUnits/{uid('a')}/gist?references=false&fields={FIELDS}"
WARDS = "wards/gist?headless=true&fields=displayName,floor,unit&locale=nb&order=name"


@pytest.fixture(scope="session")
def next_release(tmp_path_factory):
    """Runs Python with a changed model, a third party's plugin, and their generated revisions."""
    folder, root = tmp_path_factory.mktemp("next"), Path(gist.__file__).parent
    types = shutil.copytree(root, folder / "gist") / "plugins/types"
    units = types / "organisation_units.py"
    units.write_text(units.read_text().replace("    comment = ", f"{PROPERTIES}    comment = ", 1))
    for name, text in {
        "wards/__init__.py": MODELS,
        "wards-1.dist-info/METADATA": "Name: wards\nVersion: 1\n",
        "wards-1.dist-info/entry_points.txt": "[gist.plugins]\nwards = wards\n",
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)

    def python(code, *arguments, given=None):
        env = {**os.environ, "PYTHONPATH": str(root.parent)}
        command = [sys.executable, "-c", code, *arguments]
        done = subprocess.run(command, cwd=folder, env=env, input=given, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    written = python("from gist.cli.admin import revision; revision()", "-m", "Add wards").split()
    assert [Path(path).parent for path in written] == [folder / "wards/migrations"] * 3 + [
        types / "migrations"
    ] * 3
    return python


@pytest.mark.parametrize("is_late", [False, True], ids=["history on", "history on later"])
def test_kept_values_move_into_what_becomes_declared(make_app, new_database, next_release, is_late):
    url = new_database(migrated=True)
    app = make_app(database=url)
    load(app, FIRST, "2020-01-01")
    load(app, SECOND, "2021-01-01", mirror=True)
    load(app, THIRD, "2022-01-01")
    before = export(app)
    history = f"organisationUnits/{uid('a')}/history"
    dates = [f"&asOf={year}-06-01" for year in (2020, 2021)]
    paths = ["metadata", "revisions", "wards/changes", history]
    paths += [path + date for path in (UNIT, WARDS) for date in ("", *dates)]
    late = is_late and named("w3")
    again = {name: SECOND[name][:1] for name in ("organisationUnits", "wards", "atlases")}
    got = json.loads(next_release(ASK, given=json.dumps([url, late, paths, again]).encode()))

    a, c, w1, w2 = map(uid, ("a", "c", "w1", "w2"))
    today = {
        "beds": 12,
        "staffed": True,
        "colour": "red",
        "wards": [w2, w1],
        "deliveries": [{"days": 4}],
    }
    assert got[UNIT] == today | {"partners": [c]}
    assert got[UNIT + dates[1]] == today
    assert got[UNIT + dates[0]] == {
        "beds": 10,
        "staffed": False,
        "colour": "red",
        "referral": uid("b"),
        "partners": [uid("b")],
        "wards": [w1, w2],
        "deliveries": [{"days": 3}],
    }
    wards = [{"displayName": "Barsel", "floor": 1, "unit": a}, {"displayName": "w2", "unit": a}]
    for path, expected in (
        (WARDS, wards + [{"displayName": "w3"}] * is_late),
        (WARDS + dates[0], [{"displayName": "gone"}, *wards]),
        (WARDS + dates[1], wards),
    ):
        assert [{k: v for k, v in w.items() if k != "apiEndpoints"} for w in got[path]] == expected

    # Nothing is lost, also of what doesn't fit.
    before["organisationUnits"][0] |= {"beds": 12}
    before["organisationUnits"][0]["deliveries"][0] |= {"unit": {"id": a}}
    for type_name in ("organisationUnits", "wards", "suppliers", "atlases"):
        for old, new in zip(before[type_name], got["metadata"][type_name], strict=False):
            lost = {name for name in old if new.get(name) != old[name]}
            assert lost <= ({"sharing"} if type_name == "suppliers" else set()), (old, new)
        assert len(got["metadata"][type_name]) >= len(before[type_name])

    assert len(got["revisions"]["revisions"]) == 3 + is_late
    assert got["drift"] is False
    changes = [(each["id"], each["revision"]) for each in got["wards/changes"]["changes"]]
    assert {(uid("gone"), 1), (uid("gone"), 2), (w1, 1)} <= set(changes)
    steps = {each["revision"]: each["properties"] for each in got[history]["history"]}
    assert steps[2]["beds"] == {"before": 10, "after": 12}
    assert steps[3] == {"partners": {"added": [c], "removed": []}}
    assert got["changed"] == 0
