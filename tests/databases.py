"""New databases for tests: empty ones, or copies of one that Gist has migrated."""

import shutil
import uuid

import sqlalchemy as sa

from tests.support import Client


def _new_name():
    return f"test_{uuid.uuid4().hex[:12]}"


_TEMPLATE = _new_name()


def _run(server, sql):
    url = sa.make_url(server).set(drivername="postgresql+psycopg")
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        connection.exec_driver_sql(sql)


def drop_template(server):
    _run(server, f"DROP DATABASE IF EXISTS {_TEMPLATE} WITH (FORCE)")


class Databases:
    def __init__(self, folder, find_server):
        self._folder, self._find_server, self._has_template = folder, find_server, set()

    def make(self, backend, stack, migrated):
        """Returns the URL of a database that lasts until `stack` closes."""
        if migrated and backend not in self._has_template:
            Client.start(self._create(backend, _TEMPLATE, copied=False)).service.database.close()
            self._has_template.add(backend)
        url = self._create(backend, name := _new_name(), migrated)
        if backend == "postgresql":
            stack.callback(_run, self._find_server(), f"DROP DATABASE {name} WITH (FORCE)")
        return url

    def _create(self, backend, name, copied):
        if backend == "sqlite":
            if copied:
                shutil.copy(self._folder / f"{_TEMPLATE}.sqlite", self._folder / f"{name}.sqlite")
            return f"sqlite:///{self._folder}/{name}.sqlite"
        server = self._find_server()
        source = f"TEMPLATE {_TEMPLATE} STRATEGY FILE_COPY" if copied else ""
        _run(server, f"CREATE DATABASE {name} {source}")
        url = sa.make_url(server).set(drivername="postgresql", database=name)
        return url.render_as_string(False)
