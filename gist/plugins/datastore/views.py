"""The routes of `/api/dataStore` and `/api/userDataStore`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import chain

import msgspec
from pyramid.config import Configurator
from pyramid.response import Response

from gist import (
    ApiError,
    Request,
    json_response,
    parse_boolean,
    parse_instant,
    parse_integer,
    respond,
)
from gist.plugins.datastore.describe import describe
from gist.plugins.datastore.entries import SHARED, Address
from gist.plugins.datastore.patch import Patch
from gist.plugins.datastore.paths import split_path
from gist.plugins.datastore.preconditions import Precondition, etag
from gist.plugins.datastore.protection import APP_MANAGEMENT
from gist.plugins.datastore.query.parameters import read_query
from gist.plugins.datastore.reads import KEYS_PER_BATCH
from gist.plugins.datastore.resources import (
    KeyResource,
    NamespaceResource,
    SharedKey,
    StoreResource,
)
from gist.plugins.datastore.store import store_of
from gist.plugins.datastore.writes import Write
from gist.plugins.sharing.http import json_body, option, takes, web_message

_NO_STORE = {"Cache-Control": "no-store"}


def includeme(config: Configurator) -> None:
    add = config.add_view
    add(list_namespaces, context=StoreResource, request_method="GET")
    add(get_namespace, context=NamespaceResource, request_method="GET")
    add(delete_namespace, context=NamespaceResource, request_method="DELETE")
    add(get_value, context=KeyResource, request_method="GET")
    add(write_value, context=KeyResource, request_method=("POST", "PUT"))
    add(delete_key, context=KeyResource, request_method="DELETE")
    add(get_metadata, context=SharedKey, name="metaData", request_method="GET")


def list_namespaces(context: StoreResource, request: Request) -> Response:
    """The namespaces that have entries."""
    caller, store, user = request.caller, store_of(request.gist), context.user()
    names = [
        name
        for name in store.reads.namespaces(user)
        if not store.address(caller, user, name).protection.hides_from(caller)
    ]
    return json_response(names, headers=_NO_STORE)


@takes(
    **dict.fromkeys(("fields", "filter", "rootJunction", "order", "lastUpdated"), "string"),
    **dict.fromkeys(("includeAll", "headless", "paging"), "boolean"),
    page="integer",
    pageSize="integer",
)
def get_namespace(context: NamespaceResource, request: Request) -> Response:
    """The keys of a namespace or, with `fields`, a query of its entries."""
    address, store = context.address(), store_of(request.gist)
    # `protections` and `keys` are routes only to GET, so they can't be views with a name.
    if address.namespace == "protections" and address.user == SHARED:
        return _protections(request)
    if "fields" not in request.parameters:
        return _keys(address, request)
    answer = store.queries.answer(address, read_query(request, store.operators))
    return respond(answer, headers=_NO_STORE)


def get_value(context: KeyResource, request: Request) -> Response:
    """The value of a key."""
    if context.__name__ == "keys":
        return _keys(context.namespace.address(), request)
    address, store = context.address(), store_of(request.gist)
    entry, precondition = store.reads.entry(address), Precondition.of(request)
    headers = {"ETag": etag(entry.revision), **(_NO_STORE if entry.content.sealed else {})}
    precondition.check_match(entry.revision)
    if precondition.is_known(entry.revision):
        unchanged = respond(b"", 304, headers=headers)
        del unchanged.content_length, unchanged.content_type
        return unchanged
    return respond(store.vault.open(address, entry.content), headers=headers)


def get_metadata(context: SharedKey, request: Request) -> Response:
    """An entry's id, dates, creator and sharing."""
    return json_response(describe(request.gist.database, context.address()))


@takes(encrypt="boolean", path="string", roll="integer")
def write_value(context: KeyResource, request: Request) -> Response:
    """Create an entry or, with PUT, change all or part of its value."""
    address, store = context.address(), store_of(request.gist)
    is_post, patch = request.method == "POST", Patch()
    if not is_post:
        path = split_path(option(request, "path", str, ""))
        patch = Patch(path, option(request, "roll", parse_integer, None))
    encrypt = option(request, "encrypt", parse_boolean, False)
    body = store.codec.read(json_body(request))
    written = store.writes.store(
        Write(address, body, is_post, patch, encrypt, Precondition.of(request))
    )
    headers = {"ETag": etag(written.revision)} if written.revision else None
    if written.created:
        return web_message(_said(context.store.created, address), 201, headers)
    return web_message(_said(context.store.updated, address), 200, headers)


def delete_key(context: KeyResource, request: Request) -> Response:
    """Delete an entry."""
    address = context.address()
    store_of(request.gist).writes.delete(address, Precondition.of(request))
    return web_message(_said(context.store.deleted, address))


def delete_namespace(context: NamespaceResource, request: Request) -> Response:
    """Delete every entry of a namespace."""
    address = context.address()
    store_of(request.gist).writes.delete_namespace(address, Precondition.of(request))
    return web_message(_said(context.store.namespace_deleted, address))


def _said(message: str, address: Address) -> str:
    return message.format(key=address.key, namespace=address.namespace)


def _keys(address: Address, request: Request) -> Response:
    since = datetime.min
    if address.user == SHARED:
        since = option(request, "lastUpdated", _parse_since, since)
    batches = store_of(request.gist).reads.keys(address, since)
    first = next(batches)
    if len(first) < KEYS_PER_BATCH:
        return json_response(first, headers=_NO_STORE)

    def rest() -> Iterator[bytes]:
        return (b"," + msgspec.json.encode(keys)[1:-1] for keys in batches if keys)

    return respond(chain([msgspec.json.encode(first)[:-1]], rest(), [b"]"]), headers=_NO_STORE)


def _parse_since(text: str) -> datetime:
    return parse_instant(re.sub(r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", text))


def _protections(request: Request) -> Response:
    if not request.caller.has(APP_MANAGEMENT):
        raise ApiError(403, f"Reading protections needs the authority {APP_MANAGEMENT}.")
    protections = store_of(request.gist).protections
    namespace = option(request, "namespace", str, "")
    if not namespace:
        return json_response([protections[name].as_json() for name in sorted(protections)])
    if namespace not in protections:
        raise ApiError(404, f"The namespace '{namespace}' has no protection.", "E1005")
    return json_response(protections[namespace].as_json())
