"""What a command imports. Each module costs time at every start, and memory in a server."""

import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from gist.cli import main
from gist.discovery import commands

RUN = """
import sys
from gist.cli import main

try:
    main(prog_name="gist", terminal_width=80)
finally:
    print(*sys.modules, file=sys.stderr)
"""

THEIRS = '''
import click

@click.command()
def plain():
    """Count the trails."""

@click.command(short_help="Says another thing.")
def worded():
    """Not this."""

@click.command(hidden=True)
def secret():
    """Not listed."""

made = click.Command("made", help="Made without a decorator.")
'''

UNCLOSED = """
import click

log = open({path!r}, "w")

@click.command()
def note():
    log.write("noted")

def includeme(config):
    config.add_subscriber(lambda event: None)
    log.write("noted")
"""


def run(*arguments):
    """What a new process prints, and the modules that it has loaded by its end."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", RUN, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return done.stdout, set(done.stderr.split())


def help_with_all_loaded():
    for point in commands().values():
        point.load()
    return CliRunner().invoke(main, ["--help"], prog_name="gist").stdout


def test_the_help_loads_no_plugin(install):
    install("acme-walks", THEIRS, commands="plain = {module}:plain")
    shown, modules = run("--help")
    assert [name for name in modules if name.startswith(("gist.plugins", "acme"))] == []
    assert "Count the trails." in shown
    assert shown == help_with_all_loaded()


def test_a_command_whose_source_does_not_tell_its_help_is_loaded(install):
    names = ("worded", "secret", "made")
    for name in names:
        install(f"acme-{name}", THEIRS, commands=f"{name} = {{module}}:{name}")
    shown = CliRunner().invoke(main, ["--help"]).stdout
    assert "Says another thing." in shown
    assert "Made without a decorator." in shown
    assert "secret" not in shown


def test_a_start_loads_no_library_that_it_does_not_use(tmp_path):
    unused = {"alembic", "babel", "cryptography", "gunicorn", "python_calamine", "rich", "urllib3"}
    migrate = ("migrate", "--database", tmp_path / "new.sqlite")
    assert not unused & run(*migrate)[1]
    assert not {*unused, "psycopg"} & run(*migrate)[1]


@pytest.mark.parametrize("backend", ["sqlite"], indirect=True)
def test_a_start_builds_none_of_the_tables_of_versions(new_database):
    program = (
        "import sys, gist, gist.plugins.history.tables as tables\n"
        "gist.main(**{'gist.database': sys.argv[1]})\n"
        "print(len(tables.versions._built))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, new_database(True)]) == b"0\n"


def test_a_file_that_a_third_party_leaves_open_is_written(install, tmp_path):
    log = tmp_path / "log"
    install("acme-notes", UNCLOSED.format(path=str(log)), commands="note = {module}:note")
    run("note")
    assert log.read_text() == "noted"


@pytest.mark.parametrize("backend", ["sqlite"], indirect=True)
def test_so_is_one_of_code_that_the_settings_include(install, tmp_path, new_database):
    log, ini = tmp_path / "log", tmp_path / "gist.ini"
    install("acme-notes", UNCLOSED.format(path=str(log)))
    ini.write_text("[app:main]\npyramid.includes = acme_notes\n")
    run("user", "list", "--config", ini, "--database", new_database(True))
    assert log.read_text() == "noted"


def test_of_two_commands_with_one_name_the_later_on_the_path_counts(install):
    for name in ("plain", "made"):  # Each goes to the front of the path.
        install(f"acme-{name}", THEIRS, commands=f"walk = {{module}}:{name}")
    assert commands()["walk"].attr == "plain"
