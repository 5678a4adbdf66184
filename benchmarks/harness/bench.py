"""One run: its options, its folder, and the data and servers that it hands to the sections."""

import hashlib
import platform
import sqlite3
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path

import msgspec

import gist
from gist.plugins.demo.export import generate
from gist.plugins.demo.plan import Plan

from .databases import Database, Engine, PostgreSQL, SQLite, run_sql
from .postgres import own_server
from .processes import Server, Usage, execute, free_port, listening
from .report import note

#: Of `admin` in every database, and of the generated users in those that `country` makes.
PASSWORD = "Benchmark-1"
ADMIN = ("admin", PASSWORD)

_GENERATOR = "plugins/demo/*.py"
_GIST = Path(sys.executable).with_name("gist")
_ENVIRONMENT = {"GIST_ADMIN_PASSWORD": PASSWORD}


class Bench(ExitStack):
    def __init__(
        self,
        folder: Path,
        quick: bool,
        engines: tuple[Engine, ...],
        postgres: str | None,
        reuse: bool,
    ) -> None:
        super().__init__()
        self.folder, self.quick, self.engines = folder.resolve(), quick, engines
        self._postgres, self._reuse = postgres, reuse
        #: Printed under the tables.
        self.versions = {"Python": platform.python_version(), "SQLite": sqlite3.sqlite_version}

    def path(self, folder: str, name: str) -> Path:
        (self.folder / folder).mkdir(parents=True, exist_ok=True)
        return self.folder / folder / name

    def size(self, full: int) -> int:
        """A number of objects: a fiftieth of it in a quick run."""
        return full // 50 if self.quick else full

    def export(self, units: int, data_elements: int = Plan.data_elements) -> Path:
        """A file from `gist generate`."""
        path = self.path("exports", f"{units}-{data_elements}.json")
        with self.stamp(path.name, path.exists(), _source(_GENERATOR)) as fresh:
            if not fresh:
                sizes = ["--units", units, "--data-elements", data_elements]
                execute([_GIST, "generate", *sizes, "-o", path])
        return path

    def scratch(self, engine: Engine, name: str, like: Database | None = None) -> Database:
        """A database to write to: empty, or a copy. The next call with its name replaces it."""
        database = self._database(engine, name)
        database.reset(like)
        return database

    def cached(self, engine: Engine, name: str, build: Callable[[Database], object]) -> Database:
        """A database that `build` fills, once for each state of the schema and the generator."""
        database = self._database(engine, name)
        recipe = _source(_GENERATOR) + _source("**/migrations/**/*.py")
        if self._postgres and engine == "PostgreSQL":
            recipe += self._postgres.encode()
        with self.stamp(f"{name}.{engine}", database.exists(), recipe) as fresh:
            if not fresh:
                database.reset()
                build(database)
                database.settle()
        return database

    def country(self, engine: Engine, units: int) -> Database:
        """A generated country with as many data elements as units. Leave it as it is."""

        def build(database: Database) -> None:
            users = self.path("exports", "users.json")
            with_passwords = dict(generate(Plan(password=PASSWORD)))["users"]
            users.write_bytes(msgspec.json.encode({"users": with_passwords}))
            self.gist(database, "import", self.export(units, units))
            self.gist(database, "import", users)

        return self.cached(engine, f"country_{units}", build)

    def gist(
        self, database: Database, *arguments: object, settings: Mapping[str, str] | None = None
    ) -> Usage:
        """Run a `gist` command. `settings` are lines for its ini file."""
        return execute(
            [_GIST, *arguments, *self._options(database, settings)], _ENVIRONMENT, cwd=self.folder
        )

    @contextmanager
    def serve(
        self,
        database: Database,
        settings: Mapping[str, str] | None = None,
        options: Sequence[str] = (),
    ) -> Iterator[Server]:
        """`gist serve`, as shipped but for `settings` and `options`."""
        port = free_port()
        command = [_GIST, "serve", "--port", port, *options, *self._options(database, settings)]
        log = self.path("logs", f"gist-{port}.log")
        with listening(command, port, log, _ENVIRONMENT, cwd=self.folder) as server:
            yield server
        log.unlink()  # It stays only when something went wrong.

    def _options(self, database: Database, settings: Mapping[str, str] | None) -> list[object]:
        if not settings:
            return ["--database", database.url]
        lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
        ini = self.path("config", f"{hashlib.sha256(lines.encode()).hexdigest()[:8]}.ini")
        ini.write_text(f"[app:main]\nuse = egg:pyramid-gist\n{lines}")
        return ["--database", database.url, "--config", ini]

    def _database(self, engine: Engine, name: str) -> Database:
        if engine == "SQLite":
            return SQLite(self.path("sqlite", f"{name}.sqlite"))
        return PostgreSQL(self._postgres_url, f"gist_bench_{name}")

    @cached_property
    def _postgres_url(self) -> str:
        url = self._postgres or self.enter_context(own_server(self.path("", "postgresql")))
        self.versions["PostgreSQL"] = run_sql(url, "SHOW server_version")[0][0].split()[0]
        return url

    @contextmanager
    def stamp(self, name: str, exists: bool, recipe: bytes) -> Iterator[bool]:
        """Tell whether a thing is still good, and if not, mark it so once the block has made it."""
        stamp = self.path("stamps", name)
        digest = hashlib.sha256(recipe).hexdigest()
        if exists and stamp.exists() and (self._reuse or stamp.read_text() == digest):
            yield True
            return
        note(f"making {name}")
        stamp.unlink(missing_ok=True)
        yield False
        stamp.write_text(digest)


def _source(pattern: str) -> bytes:
    return b"".join(map(Path.read_bytes, sorted(Path(gist.__file__).parent.glob(pattern))))
