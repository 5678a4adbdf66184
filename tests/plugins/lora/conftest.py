import pytest


@pytest.fixture(scope="module")
def app(make_app):
    return make_app()
