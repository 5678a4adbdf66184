"""The tables of versions."""

from tests.support import Client
from tests.world import world


def test_sqlite_finds_them_sound(tmp_path):
    client = Client.start(str(tmp_path / "gist.sqlite"))
    client.load(world())
    with client.service.database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA integrity_check").scalars().all() == ["ok"]
    client.service.database.close()
