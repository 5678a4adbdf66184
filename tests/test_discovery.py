"""Each test puts distributions of its own on the path."""

import sys

import pytest
from click.testing import CliRunner

from gist import GistError, model_type
from gist.cli import main
from gist.testing import make_app

MODEL = """
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column
class Base(DeclarativeBase): pass
class Boat(Base):
    __tablename__ = "boats"
    id: Mapped[int] = mapped_column(primary_key=True)
"""
OPERATOR = """
import gist
odd = gist.operator("odd", kinds={gist.Kind.INTEGER}, values=0)(lambda column: column % 2 == 1)
"""


def start(*parts, disabled="", **settings):
    return make_app(*parts, settings={"gist.disabled": f"dhis2 lora {disabled}", **settings})


def test_an_entry_point_names_the_type_and_its_table_is_created(install):
    install(
        "harbour", MODEL + OPERATOR, types="ships = {module}:Boat", operators="o = {module}:odd"
    )
    with start() as app:
        app.add(*(sys.modules["harbour"].Boat(id=number) for number in (1, 2, 3)))
        assert app.items("ships", fields="id", filter="id:odd") == [1, 3]


@pytest.mark.parametrize(
    ("source", "group", "cause"),
    [
        ("import no_such_module", "plugins", "ModuleNotFoundError: No module named"),
        ("def thing(:", "types", "SyntaxError"),
        ("", "operators", "has no attribute 'thing'"),
        ("thing = 3", "types", "3 is not a SQLAlchemy model"),
        ("def thing(column): pass", "operators", "Expected a gist.Operator"),
        ("def thing(config): 1 / 0", "plugins", "ZeroDivisionError"),
        ("requires = ('sails',)\nthing = print", "plugins", "`sails`, which is not installed"),
        ("import gist\nthing = gist.operator('a:b', kinds=())(print)", "operators", "can't spell"),
    ],
)
def test_a_broken_package_is_named_and_can_be_switched_off(install, source, group, cause):
    install("leaky-boat", source, **{group: "thing = {module}:thing"})
    with pytest.raises(GistError, match="The package leaky-boat is broken") as caught:
        start()
    assert cause in str(caught.value)
    with start(disabled="Leaky_Boat") as app:
        app.get("/api/openapi.json")


def test_a_model_that_can_not_be_mapped_names_its_package(install):
    source = MODEL + "    from sqlalchemy.orm import relationship\n    crew = relationship('Crew')"
    install("harbour", source, types="boats = {module}:Boat")
    with pytest.raises(GistError, match=r"`boats` from harbour can't be served.*'Crew'"):
        start()
    sys.modules["harbour"].Base.registry.dispose()


@pytest.mark.parametrize(
    ("source", "groups"),
    [
        (MODEL, {"types": "boats = {module}:Boat"}),
        (OPERATOR, {"operators": "odd = {module}:odd"}),
        ("def includeme(config): pass", {"plugins": "sails = {module}"}),
    ],
)
def test_a_clash_names_both_packages_and_either_can_be_switched_off(install, source, groups):
    install("port", source, **groups)
    install("starboard", source, **groups)
    with pytest.raises(GistError, match=r"Names clash(?=.*port\b)(?=.*starboard)"):
        start()
    for off, on in (("port", "starboard"), ("starboard", "port")):
        with start(disabled=off) as app:
            assert {r.origin for r in app.service.registrations} & {off, on} == {on}


def test_a_type_clashes_with_a_route_of_its_name(install):
    install("harbour", MODEL, types="metadata = {module}:Boat")
    with pytest.raises(GistError, match=r"(?=.*`metadata` from harbour)(?=.*from pyramid-gist)"):
        make_app()


def test_an_application_overrides_what_packages_register(install):
    install("harbour", MODEL, types="boats = {module}:Boat")
    from harbour import Boat

    with start(model_type(Boat, visible=lambda boat: boat.c.id > 1)) as app:
        app.add(Boat(id=1), Boat(id=2))
        assert app.items("boats", fields="id") == [2]


def test_one_operator_can_be_switched_off_and_the_last_pattern_decides(install):
    install("harbour", MODEL, types="boats = {module}:Boat")
    with start(disabled="operators.* !operators.eq") as app:
        app.gist("boats", filter="id:eq:1")
        assert "no operator `gt`" in app.gist("boats", 400, filter="id:gt:1")["message"]


def test_a_misspelt_name_in_disabled_is_refused():
    with pytest.raises(GistError, match=r"nothing is called `opneapi`. Did you mean `openapi`"):
        start(disabled="opneapi")


SAILS = """
import colander

class Settings(colander.MappingSchema):
    knots = colander.SchemaNode(colander.Int(), missing=4)

def includeme(config):
    config.registry.knots = config.add_gist_settings("sails", Settings)["knots"]
"""


def test_a_plugin_has_settings_that_may_stay_while_it_is_off(install):
    install("harbour", SAILS, plugins="sails = {module}")
    with start(**{"gist.sails.knots": "9"}) as app:
        assert app.app.registry.knots == 9
    with start(disabled="sails", **{"gist.sails.knots": "many"}) as app:
        assert not hasattr(app.app.registry, "knots")
    with pytest.raises(GistError, match=r"^Bad setting gist\.sails\.knots"):
        start(**{"gist.sails.knots": "many"})
    with pytest.raises(GistError, match=r"Did you mean `gist\.sails\.knots`"):
        start(**{"gist.sails.nots": "9"})


def test_gist_plugins_lists_what_is_on_and_off_and_creates_nothing(install, tmp_path):
    install("harbour", "requires = ('lora',)\n" + SAILS, plugins="sails = {module}")
    (tmp_path / "gist.ini").write_text("[app:main]\ngist.disabled = lora\n")
    options = ["--config", f"{tmp_path}/gist.ini", "--database", f"{tmp_path}/new.sqlite"]
    rows = [
        " ".join(row.split())
        for row in CliRunner().invoke(main, ["plugins", *options]).stdout.splitlines()
    ]
    assert "plugin sails harbour (switched off)" in rows
    assert "plugin openapi pyramid-gist" in rows
    assert "type dataElements pyramid-gist" in rows
    assert not (tmp_path / "new.sqlite").exists()
