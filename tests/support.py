"""A client for the app, and a real server process."""

import os
import socket
import string
import subprocess
import sys
import time
import uuid
from pathlib import Path
from urllib.parse import quote

import webtest

import gist

PASSWORD = "Test-passw0rd"
GIST = str(Path(sys.executable).with_name("gist"))


class Client(webtest.TestApp):
    @classmethod
    def start(cls, database, settings=None):
        return cls(
            gist.main(**{"gist.database": database, **(settings or {})}), lint=False
        ).as_user("admin")

    @property
    def service(self):
        return self.app.registry.gist

    def as_user(self, username, password=PASSWORD):
        """Another client of the same app; with None, an anonymous one."""
        other = type(self)(self.app, lint=False)
        if username is not None:
            other.authorization = ("Basic", (username, password))
        return other

    def gist(self, path, query="", **options):
        """The JSON of `/api/{path}/gist?{query}`; only what a URL can't hold is escaped."""
        query = quote(query, safe=string.punctuation.replace("#", ""))
        return self.get(f"/api/{path}/gist?{query}", **options).json

    def items(self, path, query=""):
        return self.gist(path, f"headless=true&{query}")

    def load(self, metadata):
        return self.post_json("/api/metadata", metadata).json


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """`gist serve` on loopback. Its output is in `log`."""

    def __init__(self, folder, database, arguments=(), settings=None, env=None):
        name = uuid.uuid4().hex[:8]
        self.database, self.port, self.log = database, free_port(), folder / f"{name}.log"
        self.url = f"http://127.0.0.1:{self.port}"
        ini = folder / f"{name}.ini"
        lines = [f"{key} = {value}".replace("%", "%%") for key, value in (settings or {}).items()]
        ini.write_text("\n".join(["[app:main]", "use = egg:pyramid-gist", *lines]) + "\n")
        command = [GIST, "serve", "--config", ini, "--database", database, "--port", str(self.port)]
        with self.log.open("wb") as output:
            self.process = subprocess.Popen(
                [*command, *arguments],
                cwd=folder,
                env={**os.environ, **(env or {})},
                stdout=output,
                stderr=output,
            )

    def wait(self):
        for _ in range(2400):
            assert self.process.poll() is None, self.log.read_text()
            try:
                socket.create_connection(("127.0.0.1", self.port)).close()
                return self
            except OSError:
                time.sleep(0.05)
        raise AssertionError(f"The server didn't start:\n{self.log.read_text()}")

    def stop(self):
        self.process.terminate()
        self.process.wait()
