import pytest

from tests.plugins.exchange.helpers import export, run


@pytest.fixture(scope="module")
def shared_app(make_app):
    return make_app()


@pytest.fixture
def app(shared_app):
    """The module's app, emptied after each test by mirroring lists with nothing in them."""
    yield shared_app
    run(shared_app, {name: [] for name in export(shared_app)}, mirror=True)
