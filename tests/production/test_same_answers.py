"""Random valid queries give the same answer on SQLite and PostgreSQL."""

import re

from tests.queries import Requests
from tests.support import Client
from tests.world import world

_STAMPED = re.compile(r'"(created|lastUpdated|passwordLastUpdated)":"[^"]*"')


def test_same_answers(new_database_on):
    clients = [Client.start(new_database_on(backend, True)) for backend in ("sqlite", "postgresql")]
    for client in clients:
        client.load(world())
    requests, answered = Requests(clients[0].service, seed=1), 0
    urls = [requests.url(requests.pick(["/gist", "/gist", ""]), ["cursor="]) for _ in range(500)]
    for url in urls + [requests.question() for _ in range(100)]:
        name = requests.pick(["admin", "bo"])
        first, second = (client.as_user(name).get(url, status="*") for client in clients)
        assert first.status_int == second.status_int < 500, url
        assert _STAMPED.sub("", first.text) == _STAMPED.sub("", second.text), url
        answered += first.status_int == 200
    assert answered > 250
    for client in clients:
        client.service.database.close()
