"""A 304 without a query, and every way in which an answer changes."""

import sqlite3
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
from pyramid.interfaces import INewResponse
from pyramid.tweens import EXCVIEW

import gist
from gist import app as wiring
from gist.plugins.history.moments import BEGINNING, first_of
from gist.plugins.history.tables import state
from gist.plugins.reflect import stamps
from gist.plugins.types import last_change, run_change
from gist.traversal import installation
from tests.support import Client
from tests.world import ANA, ASH, NORTH, OAK, world

pytestmark = pytest.mark.usefixtures("lasting_caches")

UNITS = "/api/organisationUnits"
PAGE = f"{UNITS}/gist?fields=id,name,comment"


@pytest.fixture(scope="module")
def url(new_database):
    return new_database(migrated=True)


@pytest.fixture(scope="module")
def one(make_app, url):
    client = make_app(database=url)
    client.load(world())
    return client


@pytest.fixture(scope="module")
def other(make_app, url, one):
    """It shares nothing with `one` but the database, like another process."""
    return make_app(database=url)


@contextmanager
def statements(client):
    seen, observers = [], client.service.database.observers
    observers.append(lambda sql, _: seen.append(sql))
    yield seen
    observers.pop()


def tag_of(client, path, **options):
    return client.get(path, **options).headers["ETag"]


def again(client, path, tag, status, **headers):
    return client.get(path, headers={"If-None-Match": tag, **headers}, status=status)


def is_quick(client, path, tag):
    """Whether the 304 leaves all tables alone but those of the check and the sign-in."""
    with statements(client) as seen:
        again(client, path, tag, 304)
    return not any("json" in sql for sql in seen)


def change(client, path, **values):
    patch = [{"op": "add", "path": f"/{name}", "value": value} for name, value in values.items()]
    client.patch_json(path, patch, content_type="application/json-patch+json")


def comment(client, id_):
    change(client, f"{UNITS}/{id_}", comment=str(datetime.now(UTC)))


@pytest.mark.parametrize(
    "path",
    [
        f"{PAGE}&total=true&filter=name:ilike:north",
        f"{UNITS}/gist.csv",
        f"{UNITS}/{ASH}/gist",
        f"{UNITS}/{NORTH}/children/gist?asOf=2999-01-01",
        f"{UNITS}?query=north&fields=id,unknown",
        f"{UNITS}/{ASH}",
        f"{UNITS}/{NORTH}/children",
        "/api/dataElements?fields=id,access",
    ],
)
def test_another_process_answers_with_nothing_but_the_check(one, other, path):
    ana = other.as_user("ana")
    ana.get("/api/me")
    first = one.as_user("ana").get(path)
    with statements(other) as seen:
        same = again(ana, path, f'"else", {first.headers["ETag"]}', 304)
    assert len(seen) == 1 and set(seen[0].split()) >= {"FROM", "dhis2_last_change)"}
    assert "json" not in seen[0]
    assert same.body == b"" and "Content-Type" not in same.headers
    for name in ("ETag", "Cache-Control"):
        assert same.headers[name] == first.headers[name]


def test_a_page_still_takes_one_statement(one):
    one.get(PAGE)
    with statements(one) as seen:
        one.get(PAGE)
    assert len(seen) == 1


def test_a_change_shows_at_once_in_another_process(one, other):
    tag = tag_of(other, PAGE)
    comment(one, ASH)
    assert is_quick(one, PAGE, again(other, PAGE, tag, 200).headers["ETag"])


def test_an_unrelated_change_costs_one_query(one, other):
    path = f"{UNITS}/{ASH}/gist?fields=name"
    old = tag_of(one, path)
    comment(one, OAK)
    new = again(one, path, old, 304).headers["ETag"]
    assert is_quick(one, path, old) and is_quick(other, path, new)
    change(other, f"{UNITS}/{ASH}", name="Ash Hill")
    again(one, path, old, 200)


def test_a_change_of_nothing_gives_a_new_signature_too(one):
    """So a new signature doesn't tell that something hidden has changed."""
    tags = [tag_of(one, PAGE)]
    run_change(one.service, lambda _: None, caller=None, source="nothing")
    tags.append(tag_of(one, PAGE))
    assert tags[0] != tags[1] and tags[0].partition(".")[0] == tags[1].partition(".")[0]


def test_a_tag_of_release_1_is_still_good(one):
    again(one, PAGE, tag_of(one, PAGE).partition(".")[0] + '"', 304)


def test_if_match_minds_only_its_own_object(one):
    held = {"If-Match": tag_of(one, f"{UNITS}/{ASH}"), "If-None-Match": '"other"'}
    comment(one, OAK)
    patch = [{"op": "add", "path": "/email", "value": "ash@example.org"}]
    for status in (200, 412):
        sent = {"headers": held, "content_type": "application/json-patch+json"}
        one.patch_json(f"{UNITS}/{ASH}", patch, status=status, **sent)


def test_a_tag_is_for_one_request_by_one_caller(one):
    path = "/api/dataElements/gist?absoluteUrls=true&fields=id,href"
    tag = tag_of(one, path)
    again(one, f"{path},name", tag, 200)
    again(one, path.replace("dataElements", "users"), tag, 200)
    again(one, path, tag, 200, Accept="text/csv")
    again(one, path, tag, 200, Host="other.example")
    assert tag_of(one, PAGE) == tag_of(one, PAGE, headers={"Host": "other.example"})
    again(one.as_user("ana"), path, tag, 200)
    again(one.as_user(None), path, tag, 401)
    again(one.as_user("admin", "wrong"), path, tag, 401)


@pytest.mark.parametrize(
    ("path", "values", "status"),
    [
        ("/api/dataElements", {"userGroups": []}, 200),
        (UNITS, {"settings": {"keyDbLocale": "en"}}, 200),
        (UNITS, {"disabled": True}, 401),
    ],
)
def test_rights_that_a_process_remembers_do_not_delay_it(one, other, path, values, status):
    ana = other.as_user("ana")
    tag = again(ana, path, '"none"', 200).headers["ETag"]
    change(one, f"/api/users/{ANA}", **values)
    try:
        again(ana, path, tag, status)
    finally:
        one.load({name: world()[name] for name in ("users", "userGroups")})
        change(one, f"/api/users/{ANA}", disabled=False)


@pytest.mark.parametrize("extra", ["", "&filter=created:lt:now"], ids=["signed", "unsigned"])
def test_a_csv_page_has_changed_when_it_gets_a_next_one(one, extra):
    name = f"Legends{len(extra)}"
    path = f"/api/legendSets/gist.csv?fields=name&order=name&pageSize=1&filter=name:like:{name}"
    one.load({"legendSets": [{"name": f"{name} a"}]})
    last = one.get(path + extra)
    one.load({"legendSets": [{"name": f"{name} b"}]})
    first = again(one, path + extra, last.headers["ETag"], 200)
    assert first.body == last.body and "Link" in first.headers and "Link" not in last.headers
    again(one, path + extra, first.headers["ETag"], 304)
    moved = again(one, path + extra, first.headers["ETag"], 200, Host="other.example")
    assert "//other.example/" in moved.headers["Link"]


def test_a_horizon_that_another_process_has_just_moved_is_not_missed_for_good(
    make_app, url, one, monkeypatch
):
    """As when a prune is interrupted after it has moved the horizon."""
    path, remembers = f"{PAGE}&asOf=2001-01-01", make_app(database=url)

    def move_horizon(to):
        update = state.update().values(horizon=to)
        run_change(
            one.service, lambda made: made.connection.execute(update), caller=None, source=""
        )

    remembers.get(path)
    move_horizon(first_of(datetime(2002, 1, 1)))
    try:
        tag = tag_of(remembers, path)
        monkeypatch.setattr("gist.plugins.history.past._FRESH_SECONDS", 0)
        again(remembers, path, tag, 400)
    finally:
        move_horizon(BEGINNING)


def test_a_name_that_another_process_has_just_kept_is_not_missed_for_good(one, other):
    path = "/api/constants?fields=id,novel"
    one.load({"constants": [{"id": "Constant001", "name": "Pi", "value": 3}]})
    other.get(path)
    one.load({"constants": [{"id": "Constant001", "name": "Pi", "value": 3, "novel": 1}]})
    outdated = other.get(path)
    assert "novel" not in outdated.text
    assert "novel" in again(one, path, outdated.headers["ETag"], 200).text


@pytest.mark.parametrize(
    "path",
    [
        f"{PAGE}&filter=created:lt:now",
        f"{PAGE}&asOf=%4eOW",
        f'{PAGE}&where=created:!in:["\\u006eow"]',
        f"{PAGE}&describe=true",
        "/api/users?inactiveMonths=1",
        f"/api/dataElements/gist?filter=id:canRead:{ANA}",
        "/api/organisationenhed/gist",
    ],
)
def test_what_may_change_by_itself_has_a_bare_digest(one, path):
    tag = tag_of(one, path)
    assert "." not in tag
    again(one, path, tag, 304)


def test_time_passes_for_a_request_that_names_now(one, monkeypatch):
    change(one, f"{UNITS}/{OAK}", closedDate="2900-01-01")
    path = f"{PAGE}&filter=closedDate:gt:now"
    tag = tag_of(one, path)

    class Later(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(zone) + timedelta(days=365_000)

    monkeypatch.setattr("gist.schema.kinds.datetime", Later)
    assert again(one, path, tag, 200).json["organisationUnits"] == []


def test_a_write_between_two_statements_leaves_the_answer_unsigned(one, other):
    path, observers = f"{UNITS}?query=north", one.service.database.observers
    one.get(path)
    observers.append(lambda *_: comment(other, OAK))
    try:
        assert "." not in tag_of(one, path)
    finally:
        observers.pop()


def test_a_change_that_touches_no_object_counts(one):
    tag = tag_of(one, PAGE)
    edit = sa.text("UPDATE dhis2_organisation_unit SET comment = 'by a plugin'")
    run_change(one.service, lambda change: change.connection.execute(edit), caller=None, source="x")
    again(one, PAGE, tag, 200)


def test_the_same_number_of_changes_is_not_the_same_state(one):
    """As when a backup is restored, and then changed in another way."""
    tag = tag_of(one, PAGE)
    with one.service.database.transaction() as connection:
        connection.execute(last_change.update().values(number=last_change.c.number - 1))
    comment(one, ASH)
    again(one, PAGE, tag, 200)


def test_without_a_stamp_the_query_is_run(one):
    tag = tag_of(one, PAGE)
    with one.service.database.transaction() as connection:
        connection.execute(last_change.update().values(stamp=None))
    assert not is_quick(one, PAGE, tag) and not is_quick(one, PAGE, tag_of(one, PAGE))
    comment(one, ASH)


def restarted(client, *includes, **settings):
    config = wiring.configure({"gist.database": client.service.settings.database, **settings})
    for include in includes:
        config.include(include)
    wiring.commit(config)
    return Client(config.make_wsgi_app(), lint=False).as_user("admin")


def random_field(config):
    config.add_gist_field(gist.field("drawn")(lambda row: sa.func.random()))


def only_a_subscriber(config):
    config.add_subscriber(lambda event: None, gist.TypesRead)


def only_a_handler(config):
    """Pyramid keeps no record of this one."""
    config.registry.registerHandler(lambda event: None, (INewResponse,))


def idle_tween(handler, registry):
    return handler


@pytest.mark.parametrize("backend", ["sqlite"], scope="module")
class TestAnotherInstallation:
    def test_other_code_runs_the_query(self, one, monkeypatch):
        monkeypatch.setattr(installation, "_source", lambda: "the next release")
        assert not is_quick(restarted(one), PAGE, tag_of(one, PAGE))

    def test_other_settings_run_it_and_a_trusted_plugin_is_signed_for(self, one):
        trusting = restarted(one, random_field, **{"gist.web.trust_plugins": "true"})
        assert not is_quick(trusting, PAGE, tag_of(one, PAGE))
        assert is_quick(trusting, PAGE, tag_of(trusting, PAGE))

    @pytest.mark.parametrize("plugin", [random_field, only_a_subscriber])
    def test_with_a_plugin_nothing_is_signed(self, one, plugin):
        client = restarted(one, plugin)
        assert "." not in tag_of(client, PAGE)
        assert not is_quick(client, PAGE, tag_of(one, PAGE))

    @pytest.mark.parametrize(
        "settings",
        [
            {"pyramid.includes": f"{__name__}.only_a_handler"},
            {"pyramid.tweens": f"gist.plugins.web.tween {__name__}.idle_tween {EXCVIEW}"},
        ],
    )
    def test_nor_with_code_that_a_setting_names(self, one, settings):
        assert "." not in tag_of(restarted(one, **settings), PAGE)


@pytest.mark.parametrize("backend", ["sqlite"], scope="module")
def test_a_reflected_file_is_signed_while_it_is_at_rest(make_app, tmp_path, monkeypatch):
    file, path = tmp_path / "shop.sqlite", "/api/item/gist"
    with closing(sqlite3.connect(file, isolation_level=None)) as shop:
        shop.executescript(
            "CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT);"
            "INSERT INTO item VALUES (1, 'a');"
            "CREATE VIEW today AS SELECT 1 AS id, date('now') AS day"
        )
        client = make_app({"gist.reflect.url": str(file)})
        monkeypatch.setattr(stamps, "QUIET_SECONDS", 3600)
        assert "." not in tag_of(client, path)
        monkeypatch.setattr(stamps, "QUIET_SECONDS", 0)
        assert "." not in tag_of(client, "/api/today/gist")
        tag = tag_of(client, path)
        assert is_quick(client, path, tag)
        for mode, name in [("DELETE", "b"), ("WAL", "c"), ("WAL", "d")]:
            shop.executescript(f"PRAGMA journal_mode = {mode}; UPDATE item SET name = '{name}'")
            tag = again(client, path, tag, 200).headers["ETag"]
            assert ("." in tag) == (mode == "DELETE")
        shop.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        assert is_quick(client, path, tag_of(client, path))
        (copy := tmp_path / "copy").write_bytes(file.read_bytes())
        copy.replace(file)
        assert "." not in tag_of(client, path)


@pytest.mark.parametrize("backend", ["sqlite"], scope="module")
def test_a_restart_may_give_a_reflected_column_another_type(make_app, tmp_path, monkeypatch):
    """The rows that are there at start-up decide it."""
    monkeypatch.setattr(stamps, "QUIET_SECONDS", 0)
    file, path = tmp_path / "shop.sqlite", "/api/item/gist?order=size&filter=size:gt:5"
    with closing(sqlite3.connect(file, isolation_level=None)) as shop:
        shop.executescript(
            "CREATE TABLE item (id INTEGER PRIMARY KEY, size); INSERT INTO item VALUES (1, 'big')"
        )
        before = make_app({"gist.reflect.url": str(file)})
        shop.execute("UPDATE item SET size = 10")
    after, old = make_app({"gist.reflect.url": str(file)}), before.get(path)
    assert "." in old.headers["ETag"] and after.get(path).body != old.body
    again(after, path, old.headers["ETag"], 200)
