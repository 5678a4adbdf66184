"""Installs Gist as a user would, into clean environments outside the checkout, and runs it.

python tools/check_wheel.py [PYTHON]

One environment gets a wheel of the working tree, another the last commit by its git URL.
"""

from __future__ import annotations

import base64
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
START_SECONDS = 180
UNIT = {"id": "Wheel000001", "name": "Wheelton", "shortName": "W", "openingDate": "2020-01-01"}
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
    "GIST_ADMIN_PASSWORD": "district",
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
}


def run(*command: str | Path, cwd: Path) -> str:
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{done.stdout}")
    return done.stdout


def new_environment(python: str, folder: Path) -> Path:
    folder.mkdir()
    run(python, "-m", "venv", "venv", cwd=folder)
    return folder / "venv" / "bin"


def build_wheel(pip: Path, folder: Path) -> Path:
    """From a copy of the tracked files, since stale build folders hide what a wheel lacks."""
    tracked = run("git", "ls-files", "-z", cwd=ROOT).split("\0")
    names = [name for name in tracked if (ROOT / name).is_file()]
    for name in names:
        (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / "source" / name)
    run(pip, "wheel", "--quiet", "--no-deps", "./source", cwd=folder)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        missing = {name for name in names if name.startswith("gist/")} - set(archive.namelist())
    if missing:
        sys.exit(f"The wheel lacks {', '.join(sorted(missing))}.")
    return wheel


@contextmanager
def serving(gist: Path, *arguments: str, cwd: Path) -> Iterator[Callable[[str], bytes]]:
    """Runs a server, and gives a function that gets a path from it as admin."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    opener.addheaders = [("Authorization", f"Basic {base64.b64encode(b'admin:district').decode()}")]

    def get(path: str) -> bytes:
        with opener.open(f"http://127.0.0.1:{port}{path}", timeout=60) as response:
            return bytes(response.read())

    with subprocess.Popen([gist, *arguments, f"--port={port}"], cwd=cwd, env=ENVIRONMENT) as server:
        try:
            deadline = time.monotonic() + START_SECONDS
            while not is_listening(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"`gist {arguments[0]}` didn't start.")
                time.sleep(0.2)
            yield get
        finally:
            server.terminate()


def is_listening(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def check(gist: Path, folder: Path) -> None:
    names = "/api/organisationUnits/gist?fields=name&headless"
    with serving(gist, "demo", cwd=folder) as get:
        if not json.loads(get(names)) or b"<html" not in get("/"):
            sys.exit("The demo has no data, or no explorer.")
    (folder / "export.json").write_text(json.dumps({"organisationUnits": [UNIT]}))
    with serving(gist, "serve", "export.json", cwd=folder) as get:
        if json.loads(get(names)) != [UNIT["name"]]:
            sys.exit("`gist serve FILE` doesn't serve the file.")


def main(python: str = sys.executable) -> None:
    python = os.path.abspath(shutil.which(python) or python)
    with tempfile.TemporaryDirectory(prefix="gist-wheel-") as scratch:
        for way in ("wheel", "git"):
            folder = Path(scratch, way)
            tools = new_environment(python, folder)
            pip = tools / "pip"
            source = build_wheel(pip, folder) if way == "wheel" else f"git+{ROOT.as_uri()}"
            run(pip, "install", "--quiet", "--no-compile", source, cwd=folder)
            check(tools / "gist", folder)
            print(f"Installed by {way}, Gist runs on {run(python, '-V', cwd=folder).strip()}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
