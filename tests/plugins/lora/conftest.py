import pytest


@pytest.fixture(scope="module")
def app(make_app):
    return make_app()


@pytest.fixture(scope="module")
def os2mo(app, make_app):
    """The same database, as config/os2mo.ini serves it."""
    settings = {"gist.lora.profile": "os2mo", "gist.lora.time_zone": "Europe/Copenhagen"}
    return make_app(settings, app.service.settings.database)
