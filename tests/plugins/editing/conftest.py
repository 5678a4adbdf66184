import pytest

from tests.world import world


@pytest.fixture(scope="module")
def app(make_app):
    """The superuser's client of tests/world.py, for a module that writes."""
    client = make_app()
    client.load(world())
    return client
