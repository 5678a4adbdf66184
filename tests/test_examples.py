"""The example package is really installed, but out of the way of every other test."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import GIST

LIBRARY = Path(__file__).parents[1] / "examples" / "library"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a command with the package installed, and returns its output."""
    folder = tmp_path_factory.mktemp("library")
    shutil.copytree(LIBRARY, folder / "source")
    shutil.move(folder / "source" / "tests", folder / "tests")

    def run(*command, **variables):
        variables |= {"PYTHONPATH": str(folder / "site"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        environment = os.environ | variables
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    offline = ("--no-index", "--no-deps", "--no-build-isolation")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", "site", "./source")
    return run


def test_its_own_tests_pass(run, new_database):
    assert "6 passed" in run(
        sys.executable, "-m", "pytest", "tests", LIBRARY_DATABASE=new_database()
    )


def test_gist_plugins_names_the_distribution(run):
    rows = [line.split() for line in run(GIST, "plugins").splitlines()]
    assert [row[:2] for row in rows if row[2] == "gist-library"] == [
        ["field", "initial"],
        ["operator", "between"],
        ["transformer", "total"],
        ["type", "authors"],
        ["type", "books"],
    ]
    assert ["operator", "eq", "pyramid-gist"] in rows
