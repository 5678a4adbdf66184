"""A client for the app, and a real server process."""

import http.client
import json
import os
import secrets
import socket
import string
import subprocess
import sys
import time
import uuid
from base64 import b64encode
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import webtest

import gist
from gist.settings import SettingsReader

PASSWORD = "Test-passw0rd"
DEFAULT_LIMITS = SettingsReader({}).core().limits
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
    """Below the system's own range, where an outgoing connection could take it meanwhile."""
    while True:
        port = 10_000 + secrets.randbelow(22_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


class Answer(NamedTuple):
    status: int
    headers: object
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


def signed_in(user="admin"):
    """The headers of a JSON request by this user, or by nobody."""
    basic = b64encode(f"{user}:{PASSWORD}".encode()).decode()
    return {"Content-Type": "application/json"} | (
        {"Authorization": f"Basic {basic}"} if user else {}
    )


def eventually(check, seconds=60):
    """Wait until `check` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.05)
    return found


class Process:
    """A command that serves on a loopback port. Its output is in `log`."""

    def __init__(self, command, folder, port, env=None, **options):
        self.port, self.url, self.log = port, f"http://127.0.0.1:{port}", folder / f"{port}.log"
        with self.log.open("wb") as output:
            environ = {**os.environ, **(env or {})}
            self.process = subprocess.Popen(
                command, cwd=folder, env=environ, stdout=output, stderr=output, **options
            )

    def wait(self):
        for _ in range(6000):
            assert self.process.poll() is None, self.log.read_text()
            try:
                socket.create_connection(("127.0.0.1", self.port)).close()
                return self
            except OSError:
                time.sleep(0.02)
        raise AssertionError(f"The server didn't start:\n{self.log.read_text()}")

    def connect(self, source="127.0.0.1"):
        return http.client.HTTPConnection("127.0.0.1", self.port, 120, (source, 0))

    def call(self, method, target, body=None, headers=None, user="admin", source="127.0.0.1"):
        """One request over HTTP, from a loopback address. A body that is not bytes is JSON."""
        sent = {**signed_in(user), **(headers or {})}
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body).encode()
        with closing(self.connect(source)) as link:
            link.request(method, target, body, sent)
            response = link.getresponse()
            return Answer(response.status, response.headers, response.read())

    def stop(self):
        self.process.terminate()
        self.process.wait()


class Server(Process):
    """`gist serve` on loopback."""

    def __init__(self, folder, database, arguments=(), settings=None, env=None):
        ini, port = folder / f"{uuid.uuid4().hex[:8]}.ini", free_port()
        lines = [f"{key} = {value}".replace("%", "%%") for key, value in (settings or {}).items()]
        ini.write_text("\n".join(["[app:main]", "use = egg:pyramid-gist", *lines]) + "\n")
        self.database = database
        command = [GIST, "serve", "--config", ini, "--database", database, "--port", str(port)]
        super().__init__([*command, *arguments], folder, port, env)


def assert_real_counts(client):
    """The stored counts of org units are those of the lists that they stand for."""
    total = client.gist("organisationUnits", "fields=id&total")["pager"]["total"]
    listed = client.get("/api/organisationUnits?paging=false&order=displayName:iasc").json
    first = client.get("/api/organisationUnits?order=displayName:iasc").json
    assert total == len(listed["organisationUnits"]) > 0
    assert first["organisationUnits"] == listed["organisationUnits"][:50]
    holders = dict.fromkeys(("organisationUnitGroups", "dataSets", "users"), "organisationUnits")
    for type_, name in {**holders, "organisationUnits": "children"}.items():
        fields = f"fields={name}[id],{name}::size~rename(size)&paging=false"
        for each in client.get(f"/api/{type_}?{fields}").json[type_]:
            assert each["size"] == len(each[name]), type_
