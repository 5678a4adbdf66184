"""Kinto, with accounts and permissions on as Gist has them, and nothing else that costs time."""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..harness import PASSWORD, Bench, Call, Client, Database
from ..harness.processes import HOST, execute, free_port, listening
from .install import from_pypi

VERSION = "26.5.0"

_INI = """\
[server:main]
use = egg:waitress#main
listen = {host}:{port}

[app:main]
use = egg:kinto
kinto.includes = kinto.plugins.accounts
kinto.storage_backend = kinto.core.storage.postgresql
kinto.storage_url = {url}
kinto.permission_backend = kinto.core.permission.postgresql
kinto.permission_url = {url}
# Verified passwords are kept here, so a request needs no hashing.
kinto.cache_backend = kinto.core.cache.memory
kinto.account_cache_ttl_seconds = 3600
# Saves a statement in each write: the author is not written to the permissions table.
kinto.explicit_permissions = false
kinto.userid_hmac_secret = {secret}
kinto.account_create_principals = system.Everyone
kinto.bucket_create_principals = system.Authenticated
multiauth.policies = account
multiauth.policy.account.use = kinto.plugins.accounts.AccountsPolicy

[loggers]
keys = root
[handlers]
keys =
[formatters]
keys =
[logger_root]
level = ERROR
handlers =
"""


def records(collection: str) -> str:
    return f"/v1/buckets/app/collections/{collection}/records"


@contextmanager
def serve(bench: Bench, database: Database, collections: Iterable[str]) -> Iterator[Client]:
    """A client that is signed in, and may write to these collections."""
    commands = from_pypi(bench, "kinto", [f"kinto[postgresql]=={VERSION}"])
    bench.versions["Kinto"] = VERSION
    port, ini = free_port(), bench.path("config", "kinto.ini")
    url = database.url.replace("postgresql:", "postgresql+psycopg2:").replace("%", "%%")
    ini.write_text(_INI.format(host=HOST, port=port, url=url, secret=secrets.token_hex()))
    execute([commands / "kinto", "migrate", "--ini", ini])
    with listening([commands / "pserve", ini], port, bench.path("logs", "kinto.log")) as server:
        Client(server).json(Call("/v1/accounts/analyst", "PUT", {"data": {"password": PASSWORD}}))
        client = Client(server, ("analyst", PASSWORD))
        rights = {"permissions": {"write": ["account:analyst"]}}
        client.json(Call("/v1/buckets/app", "PUT", rights))
        for collection in collections:
            client.json(Call(records(collection).removesuffix("/records"), "PUT", rights))
        yield client
