"""What release 1 kept of the types that are now declared; `kept_story.py` made the databases."""

import gzip
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from gist.cli import main
from gist.plugins.history.moments import NEVER
from gist.plugins.history.recording import record
from tests.plugins.exchange.helpers import export, named, run, shown, uid
from tests.plugins.history.stories import listed, outline
from tests.releases.kept_story import imports
from tests.releases.test_releases import holds, restore

FOLDER = Path(__file__).with_name("1-kept")


@pytest.fixture(scope="module")
def app(backend, new_database, make_app):
    url = new_database()
    restore(FOLDER, backend, url)
    said = CliRunner().invoke(main, ["migrate", "--database", url]).stdout.splitlines()
    assert "Applied dhis2 0002 Declare the other metadata types." in [
        " ".join(line.split()) for line in said
    ]
    assert not any("0001" in line and "dhis2" in line for line in said)
    return make_app(database=url).as_user("admin", "district")


def test_the_export_has_lost_nothing(app):
    before, after = (
        json.loads(gzip.decompress((FOLDER / "export.json.gz").read_bytes())),
        export(app),
    )
    assert before.keys() == after.keys()
    for name in imports()[2020]:
        for old, new in zip(before[name], after[name], strict=True):
            # Release 1 gave every kept object a sharing, also where DHIS2 has none.
            if name.startswith(("programRule", "programNotification")):
                del old["sharing"]
            assert holds(old, new), (old, new)


def test_kept_ids_are_references_at_every_date(app):
    fields = "displayName,priority,program,programRuleActions::ids&locale=fr"
    fever = {"displayName": "Fièvre", "program": uid("visits")}
    now = {"priority": 2, "programRuleActions": [uid("a2")]}
    then = {"priority": 1, "programRuleActions": [uid("a1"), uid("a2")]}
    assert shown(app, "programRules", "fever", fields) == fever | now
    assert shown(app, "programRules", "fever", f"{fields}&asOf=2020-06-01") == fever | then
    assert shown(app, "programs", "visits", "programRules::size") == 1
    assert shown(app, "programs", "visits", "programRules::size&asOf=2020-06-01") == 2
    assert shown(app, "programs", "visits", "notificationTemplates::ids") == [uid("remind")]
    assert shown(app, "visualizations", "pie", "type,colour") == {"type": "PIE", "colour": "red"}
    assert shown(app, "visualizations", "pie", "sharing")["public"] == "--------"


def test_a_maps_views_are_objects(app):
    views, fields = f"maps/{uid('atlas')}/mapViews", "fields=layer,classes&order=layer"
    assert app.items(views, fields) == [{"layer": "thematic", "classes": 5}]
    then = app.items(views, f"{fields}&asOf=2020-06-01")
    assert then == [{"layer": "external"}, {"layer": "thematic"}]
    assert shown(app, "mapViews", "cases", "organisationUnits::ids") == [uid("north")]


def test_the_history_is_whole_and_has_no_new_revision(app):
    assert len(listed(app, "revisions")) == 3
    assert outline(listed(app, "programRules/changes", since="2020-06-01")) == [
        ("2021-01-01", uid("fever"), "changed"),
        ("2021-01-01", uid("old"), "deleted"),
        ("2022-01-01", uid("fever"), "changed"),
    ]
    with app.service.database.transaction() as connection:
        assert record(connection, NEVER - 1, None) is False


def test_a_reference_goes_on_waiting(app):
    assert shown(app, "programIndicators", "late", "program,decimals") == {"program": uid("later")}
    run(app, {"programs": [named("later")]})
    assert shown(app, "programs", "later", "programIndicators::ids") == [uid("late")]
