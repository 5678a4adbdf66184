import pytest

from gist.plugins.demo.commands import write
from gist.plugins.demo.plan import Plan
from tests.plugins.pull.support import Country, Front
from tests.support import PASSWORD, Server


@pytest.fixture(scope="package")
def country(tmp_path_factory):
    """One source for all tests. They edit it, so none may count on what another left."""
    folder = tmp_path_factory.mktemp("source")
    write(Plan(units=40, data_elements=12), str(folder / "country.json"))
    settings = {"gist.operations.access_log": "false"}
    server = Server(folder, str(folder / "source.sqlite"), ["country.json"], settings)
    try:
        yield Country(server.wait())
    finally:
        server.stop()


@pytest.fixture(scope="module")
def _front(country):
    """Its thread must not outlive the module: a fork that Python does not know of would hang."""
    front = Front(country.server)
    yield front
    front.close()


@pytest.fixture
def front(_front):
    _front.reset()
    return _front


@pytest.fixture(autouse=True)
def _credentials(monkeypatch):
    for name in ("GIST_PULL_TOKEN", "HTTPS_PROXY", "https_proxy", "NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("GIST_PULL_PASSWORD", PASSWORD)
    monkeypatch.setattr("gist.plugins.pull.client.BACK_OFF", (0, 0))
