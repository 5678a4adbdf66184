import pytest

from tests.plugins.datastore.support import LEAN, Namespace


@pytest.fixture(scope="module")
def make_app(make_app):
    return lambda settings=None, database=None: make_app(LEAN | (settings or {}), database)


@pytest.fixture
def space(admin):
    """An unused namespace of the shared store, as the superuser."""
    return Namespace(admin)
