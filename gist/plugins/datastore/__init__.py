"""DHIS2's data store and user data store: JSON values by namespace and key."""

from __future__ import annotations

from functools import partial

from pyramid.config import Configurator

from gist import DemoCreated, GistError
from gist.plugins.datastore import views
from gist.plugins.datastore.demo import add_demo_entries
from gist.plugins.datastore.json_sql import Node
from gist.plugins.datastore.query.operators import BUILT_IN, StoreOperator, store_operator
from gist.plugins.datastore.resources import SharedStore, UserStore
from gist.plugins.datastore.settings import StoreSchema
from gist.plugins.datastore.store import Store
from gist.plugins.datastore.subjects import EntrySubjects
from gist.plugins.datastore.tables import metadata
from gist.plugins.types import add_subjects

__all__ = ["Node", "StoreOperator", "store_operator"]

requires = ("dhis2", "accounts")


def includeme(config: Configurator) -> None:
    settings = config.add_gist_settings("datastore", StoreSchema)
    store = config.registry.gist_datastore = Store(config.registry.gist, settings)
    config.add_gist_tables("datastore", metadata, "gist.plugins.datastore:migrations")
    config.add_gist_resource("dataStore", SharedStore)
    config.add_gist_resource("userDataStore", UserStore)
    config.include(views)
    add_subjects(config, "dataStore", EntrySubjects(store))
    config.add_subscriber(add_demo_entries, DemoCreated)

    config.add_directive("add_gist_datastore_operator", add_gist_datastore_operator)
    config.include(_add_built_in_operators)
    config.load_gist_entry_points(
        "gist.datastore_operators",
        lambda config, _, operator: config.add_gist_datastore_operator(operator),
    )


def _add_built_in_operators(config: Configurator) -> None:
    """An include of their own, so that a package's operator of the same name is a clash."""
    for operator in BUILT_IN:
        config.add_gist_datastore_operator(operator)


def add_gist_datastore_operator(config: Configurator, operator: StoreOperator) -> None:
    """Add a filter operator to the queries of both stores."""
    if not isinstance(operator, StoreOperator):
        raise GistError(f"Expected a StoreOperator, not {operator!r}.")
    operators = config.registry.gist_datastore.operators
    for name in map(str.lower, operator.names):
        # There is nothing to withdraw, since the winner takes the same place.
        store = partial(operators.__setitem__, name, operator)
        config.claim_gist_name("data store operator", name, store, lambda: None)
