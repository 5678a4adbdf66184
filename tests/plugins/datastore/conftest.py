import pytest

from tests.plugins.datastore.support import Namespace


@pytest.fixture
def space(admin):
    """An unused namespace of the shared store, as the superuser."""
    return Namespace(admin)
