"""Pulls of everything from a Gist that keeps changing."""

from random import Random

import pytest

from gist import GistError
from gist.plugins.pull import state
from gist.plugins.pull.options import Options, authorization
from gist.plugins.pull.pulling import Pull
from gist.plugins.pull.source import Source
from tests.plugins.pull.support import UNITS, export, new_id, pull, revisions
from tests.support import PASSWORD, assert_real_counts

EDITED = (UNITS, "organisationUnitGroups", "dataElements")


@pytest.fixture(scope="module")
def copy(make_app, country):
    client = make_app({"gist.metrics.enabled": "true"})
    assert "pullAgeSeconds" not in client.get("/health").json
    pull(client, country.url)
    return client


def test_a_first_pull_copies_everything_and_a_second_finds_nothing(copy, country):
    assert export(copy) == country.export()
    assert [each["source"] for each in revisions(copy)] == [country.url]
    for options in ({}, {"full_after": 0}):
        outcome = pull(copy, country.url, *EDITED, "users", "dataSets", **options)
        assert (outcome.created, outcome.updated, outcome.deleted) == (0, 0, 0)
    assert len(revisions(copy)) == 1


def test_the_exports_agree_after_any_edits(copy, country, backend):
    random = Random(backend)

    def rename(now):
        name = random.choice([UNITS, "dataElements"])
        country.edit(name, random.choice(now[name]), name=f"Ŋ {new_id()}", description=None)

    def move(now):
        unit = random.choice([each for each in now[UNITS] if each["level"] > 1])
        others = [each for each in now[UNITS] if unit["id"] not in each["path"]]
        country.edit(UNITS, unit, parent={"id": random.choice(others)["id"]})

    def add(now):
        # An import keeps the date that its file states.
        dated = random.choice([{}, {"lastUpdated": "2001-01-01"}])
        country.add_units(2, random.choice(now[UNITS])["id"], **dated)

    def regroup(now):
        members = [{"id": each["id"]} for each in random.sample(now[UNITS], 5)]
        country.edit(EDITED[1], random.choice(now[EDITED[1]]), organisationUnits=members)

    def replace(now):
        """The new unit takes the code of the one that goes."""
        code = new_id()
        (old,) = country.add_units(1, now[UNITS][0]["id"], code=code)
        pull(copy, country.url, UNITS)
        country.delete(UNITS, old)
        country.add_units(1, code=code)

    for edit in random.sample([rename, move, add, regroup, replace] * 2, 7):
        edit(country.export())
        if edit in (add, replace) or random.random() < 0.5:
            pull(copy, country.url, *EDITED)
    pull(copy, country.url, *EDITED)
    assert export(copy) == country.export()
    assert_real_counts(copy)


def test_only_a_full_pull_finds_a_change_that_left_the_date_alone(copy, country):
    element = country.export()["dataElements"][0]
    country.put("dataElements", {**element, "name": new_id()})
    assert pull(copy, country.url, "dataElements").updated == 0
    assert pull(copy, country.url, "dataElements", full_after=0).updated == 1
    assert export(copy)["dataElements"] == country.export()["dataElements"]


def test_history_names_the_sources_editor(copy, country):
    editor, unit = new_id(), country.export()[UNITS][0]
    names = {"username": editor, "firstName": "E", "surname": "D", "password": PASSWORD}
    country.put("users", {"id": editor, **names, "userRoles": [{"id": "gistSuper00"}]})
    for _ in range(2):
        edited = {**unit, "name": new_id(), "lastUpdated": None, "lastUpdatedBy": None}
        country.server.call("POST", "/api/metadata", {UNITS: [edited]}, user=editor)
        pull(copy, country.url, UNITS, "users")
        entry = copy.get(f"/api/{UNITS}/{unit['id']}/history").json["history"][0]
        assert (entry["user"], entry["source"]) == (editor, country.url)
    assert copy.gist(f"{UNITS}/{unit['id']}", "fields=lastUpdatedBy")["lastUpdatedBy"] == editor


def test_followed_types_are_read_only(copy, country):
    (added,) = country.add_units(1)
    pull(copy, country.url, UNITS)
    before = export(copy)
    unit, element = before[UNITS][0], before["dataElements"][0]
    user = next(user for user in before["users"] if user["id"] != "gistAdmin00")
    sharing = f"/api/sharing?type=dataElement&id={element['id']}"
    for path, body in [
        ("/api/metadata", {UNITS: [{**unit, "name": "Ours"}]}),
        ("/api/metadata", {"users": [{**user, "surname": "Ours"}]}),
        ("/api/metadata", {"constants": [{"name": "Ours", "shortName": "Ours", "value": 1}]}),
        (sharing, {"object": {"publicAccess": "-w------"}}),
    ]:
        assert country.url in copy.post_json(path, body, status=403).json["message"]
    edit = copy.put_json(f"/api/{UNITS}/{unit['id']}", {**unit, "name": "Ours"}, status=403)
    assert country.url in edit.json["message"]
    group, own = before[EDITED[1]][0], f"/api/dataElements/{element['id']}"
    words = {"translations": [{"locale": "fr", "property": "NAME", "value": "Notre"}]}
    rename = [{"op": "replace", "path": "/name", "value": "Ours"}]
    latest = max(each["revision"] for each in revisions(copy))
    for refused in (
        copy.patch_json(own, rename, content_type="application/json-patch+json", status=403),
        copy.put_json(f"{own}/translations", words, status=403),
        copy.put_json(f"{own}/sharing", {"public": "-w------"}, status=403),
        copy.post(f"/api/{EDITED[1]}/{group['id']}/{UNITS}/{added}", status=403),
        copy.delete(f"/api/{UNITS}/{added}", status=403),
        copy.post(f"/api/revisions/{latest}/revert", status=403),
    ):
        assert country.url in refused.json["message"]
    assert export(copy) == before


def test_access_says_what_is_read_only(copy):
    def writable(type_name):
        found = copy.get(f"/api/{type_name}?fields=id,access&paging=false").json[type_name]
        assert found and all(each["access"]["read"] for each in found)
        return [each["id"] for each in found if each["access"]["update"]]

    assert writable(UNITS) == writable("dataElements") == []
    assert writable("users") == ["gistAdmin00"]


def test_local_accounts_stay_and_hold_up_no_deletion(copy, country):
    (unit,) = country.add_units(1)
    pull(copy, country.url, UNITS)
    names = {"username": "local", "firstName": "Lo", "surname": "Cal", "password": PASSWORD}
    copy.load({"users": [{"id": "localUser01", **names, UNITS: [{"id": unit}]}]})
    country.delete(UNITS, unit)
    assert pull(copy, country.url, UNITS, "users", "userRoles", full_after=0).deleted == 1
    assert copy.as_user("local").get("/api/me").json[UNITS] == []


def test_a_deletion_and_a_move_out_of_the_way_come_in_one_pull(copy, country):
    (parent,) = country.add_units(1)
    (child,) = country.add_units(1, parent)
    pull(copy, country.url, UNITS)
    country.add_units(1, id=child)
    country.delete(UNITS, parent)
    assert pull(copy, country.url, UNITS).deleted == 1
    assert copy.gist(f"{UNITS}/{child}", "fields=path") == f"/{child}"


def test_a_pull_that_fails_while_writing_stores_nothing(copy, country, monkeypatch):
    gone = country.add_units(1)
    pull(copy, country.url, UNITS)
    country.delete(UNITS, *gone)
    (ring,) = country.add_units(1)
    before = copy.items(UNITS, "fields=id&pageSize=1000")
    with monkeypatch.context() as patch, pytest.raises(GistError, match=f"{ring}.*Nothing was"):
        own_parent = {"id": ring, "name": "Ring", "parent": {"id": ring}}
        patch.setattr(Source, "objects", lambda *_: [own_parent])
        pull(copy, country.url, UNITS)
    assert copy.items(UNITS, "fields=id&pageSize=1000") == before
    outcome = pull(copy, country.url, UNITS)
    assert (outcome.created, outcome.deleted) == (1, 1)


def test_a_pull_that_was_overtaken_stores_nothing(copy, country):
    slow = Pull(copy.service, Options(country.url, types=(UNITS,)))
    country.add_units(1)
    assert pull(copy, country.url, UNITS).created == 1
    with pytest.raises(GistError, match="Another pull ended"):
        slow.run(authorization("admin"))


def test_the_age_shows(copy, country):
    assert 0 <= copy.as_user(None).get("/health").json["pullAgeSeconds"] < 600
    assert "\ngist_pull_age_seconds " in copy.get("/metrics").text
    assert copy.get("/api/system/info").json["gist"]["pull"]["source"] == country.url


def test_another_source_is_refused_until_this_one_is_forgotten(copy, country, front):
    with pytest.raises(GistError, match=f"is a copy of {country.url}"):
        pull(copy, front.url)
    assert not front.seen
    state.forget(copy.service)
    ours = {"id": "ourConstant", "name": "Ours", "shortName": "Ours", "value": 1}
    copy.load({"constants": [ours]})
    with pytest.raises(GistError, match=r"1 of the .* constants here, which a first pull would"):
        pull(copy, front.url, "constants")
    assert pull(copy, front.url, "constants", allow_deletions=True).deleted == 1
