import contextlib

import pytest
import sqlalchemy as sa

from gist import parse_url
from gist.testing import make_app


@pytest.fixture(scope="module")
def create(new_database_on):
    """`create(backend, script)`: the URL of a new database in which the script has run."""

    def run(backend, script):
        url = new_database_on(backend)
        engine = sa.create_engine(parse_url(url), poolclass=sa.NullPool)
        with contextlib.closing(engine.raw_connection()) as connection:
            driver = connection.driver_connection
            (driver.executescript if backend == "sqlite" else driver.execute)(script)
            driver.commit()
        return url

    return run


@pytest.fixture(scope="module")
def reflect():
    """`reflect(url, exclude=...)`: a client of an app that has nothing but that database."""
    with contextlib.ExitStack() as stack:

        def start(url, **options):
            settings = {f"gist.reflect.{name}": value for name, value in options.items()}
            settings |= {"gist.reflect.url": url, "gist.disabled": "plugins.* !reflect"}
            return stack.enter_context(make_app(settings=settings))

        yield start
