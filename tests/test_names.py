"""Names that Gist adds yield to third parties'. Made-up entry points stand for a later release."""

import sqlite3
import sys
from contextlib import closing
from importlib.metadata import EntryPoint
from types import ModuleType

import click
import colander
import pytest
import sqlalchemy as sa
from click.testing import CliRunner
from pyramid.config import Configurator
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

import gist
from gist import discovery
from gist.cli import main
from gist.plugins.datastore import store_operator
from gist.plugins.exchange import import_metadata
from gist.plugins.lora import LoraClass
from gist.released import RELEASE_1
from gist.testing import App, make_app

BARE = {"gist.disabled": "plugins.* !later !rival"}


class Base(DeclarativeBase):
    pass


class Scroll(Base):
    __tablename__ = "our_scrolls"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]


class Shelf(Base):
    __tablename__ = "shelves"
    id: Mapped[int] = mapped_column(primary_key=True)
    scroll_id: Mapped[int] = mapped_column(sa.ForeignKey(Scroll.id))
    scroll: Mapped[Scroll] = relationship()


class Papyrus(Base):
    __tablename__ = "their_scrolls"
    id: Mapped[int] = mapped_column(primary_key=True)


def add_names(config, who, model):
    """The same names for both sides, each of which tells whose it is."""

    class Kiosk(gist.Resource):
        pass

    def said(*_):
        return gist.constant(who)

    def keep(endpoint, query, grammar):
        raise gist.ApiError(409, who)

    config.add_gist_type(model, "scrolls")
    config.add_gist_transformer(gist.transformer("whose", kinds=gist.ORDERED)(said))
    config.add_gist_field(gist.field("author")(said))
    is_by = gist.operator("isBy" if who == "ours" else "isby", kinds=gist.ORDERED, values=0)
    config.add_gist_operator(is_by(lambda _: said() == "theirs"))
    config.add_gist_switch("shelves", "dusty", keep)
    config.add_gist_resource("kiosk", Kiosk)
    config.add_view(lambda _: gist.json_response(who), context=Kiosk)


def ours(config):
    add_names(config, "ours", Scroll)
    config.add_gist_type(Shelf)


def theirs(config):
    add_names(config, "theirs", Papyrus)


@pytest.fixture
def release(monkeypatch):
    """`release(target, name, group)`: an entry point of Gist's own, or of another package."""
    points = list(discovery.installed())
    monkeypatch.setattr(discovery, "_installed", lambda _: points)

    def add(target, name="later", group="plugins", by="pyramid-gist", requires=()):
        module = ModuleType(f"{'gist.plugins' if by == 'pyramid-gist' else by}.{name}")
        module.__file__, module.requires = __file__, requires
        module.target = target
        if group == "plugins":
            module.target = lambda config: target(config)
            module.target.__module__ = module.__name__
        monkeypatch.setitem(sys.modules, module.__name__, module)
        monkeypatch.setitem(sys.modules, "acme", sys.modules[__name__])
        point = EntryPoint(name, f"{module.__name__}:target", f"gist.{group}")
        points.append(point._for(type("Distribution", (), {"name": by})()))

    return add


def host(database, configure, **options):
    settings = {"gist.database": database, "gist.disabled": "plugins.* !later"}
    config = Configurator(settings=settings, **options)
    config.include("gist")
    configure(config)
    app = App(config.make_wsgi_app())
    Base.metadata.create_all(app.service.database.engine)
    return app


def commit_then_theirs(config):
    config.commit()
    config.include(theirs)


@pytest.mark.parametrize("way", ["entry point", "include", "host", "host after a commit"])
def test_a_third_party_wins_and_our_type_stays_reachable(release, new_database, way):
    release(ours)
    release(theirs if way == "entry point" else lambda _: None, "rival", by="acme")
    if way.startswith("host"):
        app = host(new_database(), theirs if way == "host" else commit_then_theirs)
    else:
        parts = [theirs] if way == "include" else []
        app = make_app(*parts, database=new_database(), settings=BARE)
    with app:
        app.add(Papyrus(id=7), Shelf(id=1, scroll=Scroll(id=2, title="Odes")))
        found = app.items("scrolls", fields="id,author,id::whose~rename(by)", filter="id:isBy")
        assert found == [{"id": 7, "author": "theirs", "by": "theirs"}]
        assert app.gist("shelves", 409, dusty="true")["message"] == "theirs"
        assert app.get("/api/kiosk").json == "theirs"
        assert app.items("shelves", fields="scroll.title") == ["Odes"]
        link = app.gist("shelves/1", fields="id,scroll")["apiEndpoints"]["scroll"]
        assert link == "/scrolls_/2/gist"
        assert app.get(f"/api{link}").json["title"] == "Odes"


def test_without_a_rival_ours_hold_and_an_overridden_model_is_served_once(release):
    release(ours)
    hidden = gist.model_type(Scroll, "scrolls", visible=lambda _: sa.false())
    with make_app(hidden, settings={"gist.disabled": "plugins.* !later"}) as app:
        assert app.get("/api/kiosk").json == "ours"
        assert sorted(app.service.types) == ["scrolls", "shelves"]


def test_a_type_that_yielded_is_still_shared_and_keeps_unknown_properties(monkeypatch):
    monkeypatch.setitem(RELEASE_1, "type", RELEASE_1["type"].replace("constants", ""))
    with make_app(gist.model_type(Papyrus, "constants")) as app:
        one = {"id": "constant001", "name": "a", "value": 1, "more": "kept"}
        import_metadata(app.service, {"constants": [one], "odd_": [one]})
        shared = {"object": {"publicAccess": "r-------"}}
        app.post_json("/api/sharing?type=constant&id=constant001", shared)
        assert app.gist("constants_/constant001/sharing")["public"] == "r-------"
        for name in ("constants_", "odd_"):
            assert app.items(name, fields="more") == ["kept"]


def test_a_hosts_route_and_a_plain_view_win(release, tmp_path):
    def configure(config):
        config.add_route("scroll", "/api/scrolls/{id}")
        config.add_view(lambda _: gist.json_response("route"), route_name="scroll")
        config.add_view(lambda _: gist.json_response(1), context=gist.ApiResource, name="kiosk")

    release(ours)
    with host(f"{tmp_path}/db", configure) as app:
        assert app.get("/api/scrolls/3").json == "route"
        assert app.get("/api/kiosk").json == 1
        assert {entry.name for entry in app.service.names.yielded} == {"scrolls", "kiosk"}


def test_a_provided_type_wins(release):
    release(ours)
    provided = gist.read_models([gist.model_type(Papyrus, "scrolls")])
    with make_app(
        lambda config: config.add_gist_type_provider(lambda _: provided),
        settings={"gist.disabled": "plugins.* !later"},
    ) as app:
        app.add(Papyrus(id=7))
        assert app.items("scrolls", fields="id") == [7]


def test_a_reflected_table_wins_except_over_release_1(release, tmp_path):
    release(ours)
    with closing(sqlite3.connect(tmp_path / "db")) as connection:
        for name in ("scrolls", "kiosk", "users"):
            connection.executescript(f"CREATE TABLE {name} (id INT); INSERT INTO {name} VALUES (7)")
    with make_app(settings={"gist.reflect.url": f"{tmp_path}/db"}) as app:
        for name in ("scrolls", "kiosk", "users_"):
            assert app.items(name, fields="id") == [7]
        assert app.items("scrolls_") == []


def test_a_lora_class_and_a_data_store_operator_win(release):
    def declare(state):
        return LoraClass("arkiv", "mappe", states={state: ["Ja"]})

    operators = [store_operator("odd")(lambda *_: sa.true()) for _ in range(2)]
    for by, state, operator in zip(("acme", "pyramid-gist"), "ab", operators, strict=True):
        release(declare(state), "mappe", "lora_classes", by)
        release(operator, "odd", "datastore_operators", by)
    with make_app() as app:
        assert list(app.get("/arkiv/mappe/fields").json["tilstande"]) == ["a"]
        assert "a" in app.service.types["mappe"].properties
        assert "mappe_" not in app.service.types
        assert app.app.registry.gist_datastore.operators["odd"] is operators[0]


def test_settings_are_the_third_partys(release):
    read = {}

    def reading(who, type_):
        schema = colander.Schema(colander.SchemaNode(type_, name="size", missing=1))
        return lambda config: read.update({who: config.add_gist_settings("later", schema)["size"]})

    release(reading("ours", colander.Int()))
    settings = {"gist.disabled": "plugins.* !later", "gist.later.size": "large"}
    with pytest.raises(gist.GistError, match=r"^Bad setting gist\.later\.size"):
        make_app(settings=settings)
    with make_app(reading("theirs", colander.String()), settings=settings):
        assert read == {"ours": 1, "theirs": "large"}


def test_a_plugin_and_a_command_win_and_gist_plugins_says_so(release):
    for by in ("pyramid-gist", "acme"):
        release(click.command()(lambda by=by: click.echo(by)), "fetch", "commands", by)
        release(lambda _: None, "twin", by=by)
        release(lambda _: None, f"needs_{by[0]}", by=by, requires=("twin",))
    release(ours)
    release(theirs, "rival", by="acme")
    assert CliRunner().invoke(main, ["fetch"]).stdout == "acme\n"
    rows = {" ".join(r.split()) for r in CliRunner().invoke(main, ["plugins"]).stdout.splitlines()}
    assert rows >= {
        "command fetch pyramid-gist (yields to acme)",
        "plugin twin pyramid-gist (yields to acme)",
        "plugin needs_p pyramid-gist (switched off)",
        "plugin needs_a acme",
        "type scrolls pyramid-gist (yields to acme)",
        "type scrolls acme",
    }
    assert "type scrolls pyramid-gist" not in rows


def test_a_dhis2_type_that_yields_is_still_imported_and_exported(monkeypatch, new_database):
    monkeypatch.setitem(RELEASE_1, "type", RELEASE_1["type"].replace("legendSets", ""))
    legends = {"id": "Ls000000001", "name": "Ages", "unknown": 1}
    element = {"id": "In000000001", "name": "Rate", "legendSets": [{"id": legends["id"]}]}
    with make_app(gist.model_type(Papyrus, "legendSets"), database=new_database()) as app:
        import_metadata(app.service, {"legendSets": [legends], "dataElements": [element]})
        assert app.items("legendSets") == []
        assert app.items("legendSets_", fields="id,name,unknown") == [legends]
        assert app.items("dataElements", fields="id", filter="legendSets.name:eq:Ages")
        assert app.get("/api/metadata").json["legendSets"][0].items() >= legends.items()
