"""New databases for tests: empty ones, or copies of one that Gist has migrated."""

import shutil
import uuid

import sqlalchemy as sa

from tests.support import Client


def _new_name():
    return f"test_{uuid.uuid4().hex[:12]}"


def _run(server, sql):
    url = sa.make_url(server).set(drivername="postgresql+psycopg")
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        connection.exec_driver_sql(sql)


class Databases:
    def __init__(self, folder, find_server, ending):
        self._folder, self._find_server, self._ending = folder, find_server, ending
        self._templates = {}

    def make(self, stack, backend, migrated=False, settings=None):
        """Returns the URL of a database that lasts until `stack` closes."""
        disabled = (settings or {}).get("gist.disabled", "")
        template = self._template(backend, disabled) if migrated else None
        return self._create(backend, _new_name(), stack, template)

    def _template(self, backend, disabled):
        if (backend, disabled) not in self._templates:
            url = self._create(backend, name := _new_name(), self._ending)
            Client.start(url, {"gist.disabled": disabled}).service.database.close()
            self._templates[backend, disabled] = name
        return self._templates[backend, disabled]

    def _create(self, backend, name, stack, template=None):
        if backend == "sqlite":
            if template:
                shutil.copy(self._folder / f"{template}.sqlite", self._folder / f"{name}.sqlite")
            return f"sqlite:///{self._folder}/{name}.sqlite"
        server = self._find_server()
        source = f"TEMPLATE {template} STRATEGY FILE_COPY" if template else ""
        _run(server, f"CREATE DATABASE {name} {source}")
        stack.callback(_run, server, f"DROP DATABASE {name} WITH (FORCE)")
        url = sa.make_url(server).set(drivername="postgresql", database=name)
        return url.render_as_string(False)
