"""The parts of the data store, put together once for a service."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

from gist import Caller, Service
from gist.plugins.datastore.entries import SHARED, Address
from gist.plugins.datastore.protection import BUILT_IN, OPEN, Protection
from gist.plugins.datastore.query.answers import Queries
from gist.plugins.datastore.query.operators import StoreOperator
from gist.plugins.datastore.reads import Reads
from gist.plugins.datastore.settings import keyring_of
from gist.plugins.datastore.values import Codec
from gist.plugins.datastore.vault import Vault
from gist.plugins.datastore.writes import Writes


class Store:
    def __init__(self, service: Service, settings: Mapping[str, Any]) -> None:
        self.database = database = service.database
        self.protections: dict[str, Protection] = {
            protection.namespace: protection for protection in (*BUILT_IN, *settings["reserved"])
        }
        #: By name in lower case.
        self.operators: dict[str, StoreOperator] = {}
        self.codec = Codec(service.settings.limits)
        self.vault = Vault(keyring_of(settings, database))
        self._queries = partial(
            Queries, database, service.settings.plan_cache, settings["wrap_unpaged"]
        )

    # These three compile their statements, which start-up need not wait for.
    @cached_property
    def reads(self) -> Reads:
        return Reads(self.database)

    @cached_property
    def writes(self) -> Writes:
        return Writes(self.database, self.vault, self.codec)

    @cached_property
    def queries(self) -> Queries:
        return self._queries()

    def address(self, caller: Caller, user: str, namespace: str, key: str = "") -> Address:
        protection = self.protections.get(namespace, OPEN) if user == SHARED else OPEN
        return Address(caller, user, namespace, key, protection)


def store_of(service: Service) -> Store:
    store: Store = service.registry.gist_datastore
    return store
