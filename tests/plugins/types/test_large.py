"""Stored counts, sorted names and narrowings give the answers of a server that has none."""

from random import Random

import pytest

from gist.plugins.types import Record, Rules, run_change, store_records
from gist.plugins.types.large.tables import HEAD_LENGTH
from tests.world import element, names_in, refs, sharing, unit, user

UNITS, GROUPS, ELEMENTS = "organisationUnits", "organisationUnitGroups", "dataElements"
IDS = [f"unit{number:07}" for number in range(24)]
LONG = "x" * HEAD_LENGTH
NAMES = ["ash", "Ash", "Ærø", "ærø", "Élan", "elm", "ΟΔΟΣ", "Zed", f"{LONG}b", f"{LONG}A", LONG]
ANA, NURSES = "userAna0000", "groupNurses"

COUNTS = [
    f"{UNITS}/gist?fields=id,parent,children::size&total=true&pageSize=5",
    f"{UNITS}/gist?fields=id,parent,children::size&order=children::size:desc",
    f"{UNITS}/gist?fields=id&filter=children:gt:1&total=true&pageSize=2&page=2",
    f"{GROUPS}/gist?fields=id,organisationUnits::size",
    f"{ELEMENTS}/gist?fields=id&total=true&pageSize=2",
]
ORDERS = [
    f"{type_}?order={order}&locale={locale}&pageSize=4&page={page}"
    for type_, page in ((UNITS, 1), (UNITS, 3), (ELEMENTS, 2))
    for order in ("displayName:iasc", "displayName:idesc", "displayName:asc", "name:iasc")
    for locale in ("en", "pt", "pt_AO")
]
FILTERS = [
    *(f"{UNITS}/gist?fields=id&order=name&total&filter=path:like:{id_}" for id_ in IDS[::2]),
    f"{UNITS}/gist?fields=id&filter=path:like:*{IDS[1]}/*",
    f"{UNITS}/gist?fields=id&filter=lastUpdated:gt:2020-01-05&filter=lastUpdated:le:2020-01-07",
    f"{UNITS}/gist?fields=id&total&filter=organisationUnitGroups.id:in:[group000000,group000001]",
    f"{UNITS}?withinUserHierarchy=true",
    f"{UNITS}?userOnly=true",
]


@pytest.fixture(scope="module")
def apps(make_app, new_database):
    url = new_database(migrated=True)
    app, plain = make_app(database=url), make_app(database=url)
    for type_ in plain.service.types.values():
        type_.precomputed, type_.narrowings = None, ()
    plain.service.types[UNITS].traits["below_caller"] = lambda *_: None
    return app, plain


@pytest.fixture
def all_are_few(monkeypatch):
    monkeypatch.setattr("gist.plugins.types.large.candidates.most_matches", lambda *_, **__: 1000)


def load(app, metadata):
    """As the command imports, which lets a reference wait for its object."""
    records = [Record(name, data) for name, objects in metadata.items() for data in objects]
    run_change(app.service, lambda to: store_records(to, records, Rules()), caller=None, source="")


class Editor:
    """Parents come earlier in `IDS`, and may be missing, as members may."""

    def __init__(self, app):
        self.app, self.random, self.reverts = app, Random(7), 0

    def named(self):
        pick = self.random.choice
        locales = self.random.sample(["pt", "pt_AO", "pt_BR", "fr"], pick([0, 0, 1, 2]))
        translations = names_in(**{locale: pick(NAMES) for locale in locales})
        day = f"2020-01-0{pick(range(1, 10))}"
        return {"name": pick(NAMES), "translations": translations, "lastUpdated": day}

    def some_units(self):
        numbers = self.random.sample(range(len(IDS)), 7)
        parents = [n and self.random.choice(IDS[:n]) for n in numbers]
        made = zip(numbers, parents, strict=True)
        load(self.app, {UNITS: [unit(IDS[n], parent=p, **self.named()) for n, p in made]})

    def a_group(self):
        id_, members = f"group00000{self.random.randrange(3)}", self.random.sample(IDS, 6)
        group = {"id": id_, "name": id_, "shortName": id_, UNITS: refs(*members)}
        load(self.app, {GROUPS: [group]})

    def some_elements(self):
        ways = [sharing(), sharing("--------"), sharing("--------", owner=ANA)]
        ways += [sharing(public, users={ANA: "r-------"}) for public in ("--------", "r-------")]
        ways.append(sharing("--------", users={ANA: "r-------"}, groups={NURSES: "rw------"}))
        ids = [f"element{number:04}" for number in self.random.sample(range(14), 5)]
        made = [element(id_, sharing=self.random.choice(ways), **self.named()) for id_ in ids]
        load(self.app, {ELEMENTS: made})

    def a_deletion(self):
        gone = {UNITS: refs(*self.random.sample(IDS, 3)), ELEMENTS: refs("element0003")}
        self.app.post_json("/api/metadata?importStrategy=DELETE", gone, status="*")

    def an_edit(self):
        child, parent = sorted(self.random.sample(IDS, 2), reverse=True)
        patch = [{"op": "add", "path": "/parent", "value": {"id": parent}}]
        self.app.patch_json(f"/api/{UNITS}/{child}", patch, status="*")
        method = self.random.choice([self.app.post, self.app.delete])
        method(f"/api/{GROUPS}/group000000/{UNITS}/{child}", status="*")

    def a_revert(self):
        latest = self.app.get("/api/revisions").json["revisions"][0]
        answer = self.app.post(f"/api/revisions/{latest['revision']}/revert", status=(200, 409))
        self.reverts += answer.status_code == 200


def test_after_random_imports_edits_and_reverts(apps, all_are_few):
    editor = Editor(apps[0])
    role = {"id": "roleNurse00", "name": "Nurse"}
    ana = user(ANA, "ana", "Lind", role["id"], organisationUnits=refs(IDS[1], IDS[5], IDS[9]))
    nurses = {"id": NURSES, "name": "Nurses", "users": refs(ANA)}
    load(apps[0], {"userRoles": [role], "users": [ana], "userGroups": [nurses]})
    readers = [app.as_user("ana") for app in apps]
    steps = [editor.some_units, editor.some_units, editor.a_group, editor.some_elements]
    steps += [editor.a_deletion, editor.an_edit, editor.a_revert]
    answered = set()
    for _ in range(4):
        for step in steps:
            step()
            for path in COUNTS + editor.random.sample(ORDERS + FILTERS, 8):
                ours, theirs = (reader.get(f"/api/{path}").json for reader in readers)
                assert ours == theirs, (step.__name__, path)
                answered |= {path} if ours.get(path.partition("/")[0].partition("?")[0]) else set()
        steps = editor.random.sample(steps, len(steps))
    assert editor.reverts > 1
    assert answered >= set(COUNTS) and len(answered) > 0.8 * len(COUNTS + ORDERS + FILTERS)


def test_a_stored_count_serves_only_today_and_without_a_visibility_filter(apps, make_app):
    def stored(app, more=""):
        paths = [f"{UNITS}/gist?fields=id&total", f"{GROUPS}/gist?fields=organisationUnits::size"]
        paths.append(f"{UNITS}/gist?fields=children::size&references=false")
        texts = [str(app.get(f"/api/{path}&describe{more}").json["hql"]) for path in paths]
        return ["dhis2_size" in text or "unit_parent" in text for text in texts]

    guarded = make_app()
    guarded.service.types[UNITS].visible = lambda row: row.c.level > 1
    assert stored(apps[0]) == [True] * 3
    assert stored(apps[0], "&asOf=2100-01-01") == stored(guarded) == [False] * 3


def test_a_locale_without_a_language_is_sorted_as_it_is_shown(apps):
    odd = names_in(**{"": "!", "_x": "!!"})
    load(apps[0], {UNITS: [unit(f"unitOddity{n}", "Odd", translations=[odd[n]]) for n in (0, 1)]})
    for locale in ("_", "_x"):
        path = f"/api/{UNITS}?order=displayName:iasc&pageSize=1&locale={locale}"
        assert apps[0].get(path).json == apps[1].get(path).json


def test_a_list_that_is_short_anyway_does_not_start_from_many_candidates(apps, monkeypatch):
    def scans(path, more=""):
        apps[0].get(f"/api/{UNITS}{path}/gist?total&filter=path:like:{IDS[0]}{more}", status="*")
        return asked[-1]

    asked = []
    spy = lambda *_, scans: asked.append(scans) or 0  # noqa: E731
    monkeypatch.setattr("gist.plugins.types.large.candidates.most_matches", spy)
    assert scans("") and scans("", "&filter=level:eq:4")
    assert not scans(f"/{IDS[0]}/children")
    assert not scans("", f"&filter=parent.id:eq:{IDS[0]}")
    assert scans("", f"&filter=path:startsWith:/{IDS[0]}/")
    assert not scans("", f"&filter=path:startsWith:/{IDS[0]}/{IDS[1]}")


def test_a_subtree_is_read_from_its_index_unless_it_is_that_of_a_root(apps, all_are_few):
    def uses_index(id_):
        return "lower(" in apps[0].gist(UNITS, f"describe&filter=path:like:{id_}")["hql"]["fetch"]

    load(apps[0], {UNITS: [unit("unitTop0000", "Top"), unit("unitUnder00", "In", "unitTop0000")]})
    assert uses_index("unitUnder00") and not uses_index("unitTop0000")


def test_an_id_within_a_longer_one_is_still_found(apps, all_are_few):
    """It goes last, since the longer id stays."""
    load(apps[0], {UNITS: [unit("unitOrphan0", "Orphan", f"The{IDS[2]}")]})
    ours, theirs = (app.items(UNITS, f"fields=id&filter=path:like:{IDS[2]}") for app in apps)
    assert ours == theirs and "unitOrphan0" in ours
