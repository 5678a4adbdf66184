"""What a command imports. Each module costs time at every start, and memory in a server."""

import os
import subprocess
import sys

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
