"""The tutorial runs, and the reference is complete."""

import importlib
import re
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

from click.testing import CliRunner

import gist
import gist.testing
from gist.registry import DIRECTIVES

DOCS = Path(__file__).parents[1] / "docs"
WITH_MIGRATION = """
import functools, shlex, sys
import gist.testing
from gist.cli import main

url, command = sys.argv[1:]
main(shlex.split(command), standalone_mode=False)
gist.testing.make_app = functools.partial(gist.testing.make_app, database=url)
import test_wards

test_wards.test_wards()
"""


def install_from_the_tutorial(root, package=""):
    """Writes the files that its code blocks name, and the metadata of one of its packages."""
    blocks = re.findall(
        r"^```\w+\n# (\S+)\n(.*?)^```", (DOCS / "plugins.md").read_text(), re.M | re.S
    )
    for name, code in blocks:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        with (root / name).open("a") as file:
            file.write(code)
    project = tomllib.loads((root / package / "pyproject.toml").read_text())["project"]
    info = root / package / f"{project['name'].replace('-', '_')}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {project['name']}\n")
    (info / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
            for group, points in project["entry-points"].items()
        )
    )
    return root / package


def test_the_tutorials_metadata_type_runs(tmp_path, new_database):
    """In a process of its own, since a model can't be taken back."""
    folder = install_from_the_tutorial(tmp_path, "gist-wards")
    (command,) = re.findall(r"^gist (revision wards.*)", (DOCS / "plugins.md").read_text(), re.M)
    python = [sys.executable, "-c", WITH_MIGRATION, new_database(), command]
    done = subprocess.run(python, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "dhis2_ward" in (folder / "wards/migrations/0001_add_wards.sqlite.sql").read_text()


def test_the_tutorial_runs(tmp_path, monkeypatch, new_database):
    install_from_the_tutorial(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    on_this_backend = partial(gist.testing.make_app, database=new_database())
    monkeypatch.setattr(gist.testing, "make_app", on_this_backend)
    try:
        importlib.import_module("test_trails").test_trails()
    finally:
        for module in ("trails", "test_trails"):
            sys.modules.pop(module, None)


def named(heading, column=0):
    """The names in one column of the tables under a heading of the reference."""
    section = (DOCS / "python-api.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    cells = (line.split("|")[column + 1] for line in section.splitlines() if line.startswith("|"))
    return sorted(name for cell in cells for name in re.findall(r"`(\w+)[^`]*`", cell))


def test_the_reference_names_exactly_what_is_public():
    assert named("`gist`") == sorted(gist.__all__)
    assert named("`gist.testing`") == sorted(gist.testing.__all__)
    directives = ["include", "load_gist_entry_points", *(found.__name__ for found in DIRECTIVES)]
    assert named("Entry points and directives", column=1) == sorted(directives)


def test_the_reference_has_what_the_manual_imports_from_plugins():
    pages = "".join(page.read_text() for page in DOCS.glob("*.md"))
    imports = re.findall(r"^from gist\.plugins\.\w+ import (.+)", pages, re.M)
    imported = {name for names in imports for name in names.split(", ")}
    assert {"LoraClass"} <= imported <= set(named("`gist.plugins`", column=1))


def test_the_opening_examples_run(tmp_path, monkeypatch):
    blocks = re.findall(r"^```python\n(.*?)^```", (DOCS / "python-api.md").read_text(), re.M | re.S)
    (tmp_path / "opening.py").write_text("\n".join(blocks))
    monkeypatch.syspath_prepend(tmp_path)
    try:
        opening = importlib.import_module("opening")
        opening.test_notes()
        listed = CliRunner().invoke(opening.types, ["--database", f"{tmp_path}/gist.sqlite"])
        assert "dataElements" in listed.stdout.split()
    finally:
        sys.modules.pop("opening", None)
