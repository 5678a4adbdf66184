"""Starts the example configurations as real processes. Only addresses and paths are changed."""

import itertools
import os
import re
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support import GIST, PASSWORD, Process, free_port

PROJECT = Path(__file__).parents[2]
PSERVE = str(Path(GIST).with_name("pserve"))
_HOSTS = re.compile(r"(?:@|host=|(?:listen|bind|server|listen_addr) =? ?)([\w.-]+)")
_numbers = itertools.count()


def installed(name):
    found = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
    return found or pytest.skip(f"{name} is not installed")


class Site(ExitStack):
    """A folder, and the processes that run in it. `used` names the files that were started."""

    def __init__(self):
        super().__init__()
        self.folder, self.used = Path(tempfile.mkdtemp(prefix="gist-site-")), set()
        self.folder.chmod(0o755)  # Started by root, nginx and PgBouncer run as other users.
        self.callback(shutil.rmtree, self.folder)
        #: The database, reached directly.
        self.database = f"sqlite:///{self.folder}/gist.sqlite"

    def copy(self, name, changes):
        text = (PROJECT / name).read_text()
        for old, new in changes.items():
            assert old in text, f"{name} has no {old}"
            text = text.replace(old, str(new))
        active = re.sub(r"(?m)^\s*[#;].*", "", text)
        assert set(_HOSTS.findall(active)) == {"127.0.0.1"}
        self.used.add(name)
        copy = self.folder / Path(name).name
        copy.write_text(text)
        return copy

    def start(self, command, port, **options):
        process = Process(command, self.folder, port, {"PGPASSWORD": PASSWORD}, **options)
        self.callback(process.stop)
        return process.wait()

    def ini(self, name, changes=None, program=(PSERVE,)):
        port = free_port()
        return self.start(
            [*program, self.copy(name, {":8080": f":{port}", **(changes or {})})], port
        )

    def serve(self, *arguments):
        port = free_port()
        command = [GIST, "serve", "--database", self.database, "--port", str(port), *arguments]
        return self.start(command, port)

    def postgresql(self, primary):
        """A new database of the user `gist`. Returns its name."""
        name = f"gist{next(_numbers)}"
        if not primary.sql("SELECT 1 FROM pg_roles WHERE rolname = 'gist'"):
            primary.sql(f"CREATE ROLE gist LOGIN PASSWORD '{PASSWORD}'")
        primary.sql(f"CREATE DATABASE {name} OWNER gist")
        self.database = f"postgresql://gist@127.0.0.1:{primary.port}/{name}"
        return name

    def nginx(self, server, changes=None):
        port = free_port()
        addresses = {":8080": f":{server.port}", ":8000": f":{port}", **(changes or {})}
        conf = self.copy("config/nginx.conf", addresses)
        command = [installed("nginx"), "-p", self.folder, "-c", conf, "-g", "daemon off;"]
        return self.start(command, port)

    def pgbouncer(self, primary, name):
        port, users = free_port(), self.folder / "userlist.txt"
        users.write_text(f'"gist" "{PASSWORD}"\n')
        changes = {
            "port=5432 dbname=gist": f"port={primary.port} dbname={name}",
            "= 6432": f"= {port}",
            "/etc/pgbouncer/userlist.txt": users,
        }
        command = [installed("pgbouncer"), self.copy("config/pgbouncer.ini", changes)]
        return self.start(command, port, user=primary.user)
