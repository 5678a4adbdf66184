"""The routes of `/api/dataStore` and `/api/userDataStore`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from itertools import chain

import colander
import msgspec
from pyramid.config import Configurator
from pyramid.response import Response

from gist import (
    ApiError,
    Body,
    Caller,
    Page,
    Parameters,
    Request,
    json_response,
    message_response,
    parameter,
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
from gist.plugins.datastore.query.parameters import PAGING, read_query
from gist.plugins.datastore.reads import KEYS_PER_BATCH
from gist.plugins.datastore.resources import (
    KeyResource,
    NamespaceResource,
    SharedKey,
    StoreResource,
)
from gist.plugins.datastore.store import store_of
from gist.plugins.datastore.writes import Write

_NO_STORE = {"Cache-Control": "no-store"}


def _parse_since(text: str) -> datetime:
    return parse_instant(re.sub(r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", text))


class _Schema(colander.MappingSchema):
    # As in DHIS2, a parameter that means nothing for this request is ignored.
    lazy = True

    username = parameter(description="For a superuser: whose user data store.")


class _KeysSchema(_Schema):
    lastUpdated = parameter(_parse_since, datetime.min, "List only the keys changed since.")


class _QuerySchema(_KeysSchema):
    fields = parameter(repeated=True)
    filter = parameter(repeated=True)
    rootJunction = parameter(("AND", "OR"), "AND")
    order = parameter(repeated=True)
    includeAll = parameter(parse_boolean, False)
    headless = parameter(parse_boolean, False)
    paging = parameter(parse_boolean, True)
    namespace = parameter(description="On `protections`: only that of this namespace.")


class _WriteSchema(_Schema):
    encrypt = parameter(parse_boolean, False)
    path = parameter(default="", description="With PUT: the part of the value to change.")
    roll = parameter(parse_integer, None, "With PUT: append to an array of at most this length.")


def includeme(config: Configurator) -> None:
    add = partial(config.add_gist_view, parameters=_Schema, default_permission=True)
    add(list_namespaces, StoreResource)
    add(get_namespace, NamespaceResource, parameters=_QuerySchema, paging=PAGING)
    add(delete_namespace, NamespaceResource, method="DELETE")
    add(get_value, KeyResource, parameters=_KeysSchema)
    body = Body(form="text", missing=b"", lazy=True)
    add(write_value, KeyResource, method=("POST", "PUT"), parameters=_WriteSchema, body=body)
    add(delete_key, KeyResource, method="DELETE")
    add(get_metadata, SharedKey, "metaData")


def list_namespaces(
    context: StoreResource, request: Request, caller: Caller, parameters: Parameters
) -> Response:
    """The namespaces that have entries."""
    store, user = store_of(request.gist), context.user(parameters)
    names = [
        name
        for name in store.reads.namespaces(user)
        if not store.address(caller, user, name).protection.hides_from(caller)
    ]
    return json_response(names, headers=_NO_STORE)


def get_namespace(
    context: NamespaceResource, request: Request, parameters: Parameters, page: Page
) -> Response:
    """The keys of a namespace or, with `fields`, a query of its entries."""
    address, store = context.address(parameters), store_of(request.gist)
    # `protections` and `keys` are routes only to GET, so they can't be views with a name.
    if address.namespace == "protections" and address.user == SHARED:
        return _protections(request, parameters)
    if "fields" not in parameters:
        return _keys(address, request, parameters)
    query = read_query(parameters, page, store.operators, request.gist.settings.limits)
    return respond(store.queries.answer(address, query), headers=_NO_STORE)


def get_value(context: KeyResource, request: Request, parameters: Parameters) -> Response:
    """The value of a key."""
    if context.__name__ == "keys":
        return _keys(context.namespace.address(parameters), request, parameters)
    address, store = context.address(parameters), store_of(request.gist)
    entry, precondition = store.reads.entry(address), Precondition.of(request)
    headers = {"ETag": etag(entry.revision), **(_NO_STORE if entry.content.sealed else {})}
    precondition.check_match(entry.revision)
    if precondition.is_known(entry.revision):
        unchanged = respond(b"", 304, headers=headers)
        del unchanged.content_length, unchanged.content_type
        return unchanged
    return respond(store.vault.open(address, entry.content), headers=headers)


def get_metadata(context: SharedKey, request: Request, parameters: Parameters) -> Response:
    """An entry's id, dates, creator and sharing."""
    return json_response(describe(request.gist.database, context.address(parameters)))


def write_value(
    context: KeyResource, request: Request, parameters: Parameters, body: Callable[[], bytes]
) -> Response:
    """Create an entry or, with PUT, change all or part of its value."""
    address, store = context.address(parameters), store_of(request.gist)
    is_post, patch = request.method == "POST", Patch()
    if not is_post:
        path = split_path(parameters["path"])
        patch = Patch(path, parameters["roll"])
    encrypt = parameters["encrypt"]
    value = store.codec.read(body())
    written = store.writes.store(
        Write(address, value, is_post, patch, encrypt, Precondition.of(request))
    )
    headers = {"ETag": etag(written.revision)} if written.revision else None
    if written.created:
        return message_response(_said(context.store.created, address), 201, headers)
    return message_response(_said(context.store.updated, address), 200, headers)


def delete_key(context: KeyResource, request: Request, parameters: Parameters) -> Response:
    """Delete an entry."""
    address = context.address(parameters)
    store_of(request.gist).writes.delete(address, Precondition.of(request))
    return message_response(_said(context.store.deleted, address))


def delete_namespace(
    context: NamespaceResource, request: Request, parameters: Parameters
) -> Response:
    """Delete every entry of a namespace."""
    address = context.address(parameters)
    store_of(request.gist).writes.delete_namespace(address, Precondition.of(request))
    return message_response(_said(context.store.namespace_deleted, address))


def _said(message: str, address: Address) -> str:
    return message.format(key=address.key, namespace=address.namespace)


def _keys(address: Address, request: Request, parameters: Parameters) -> Response:
    since = parameters["lastUpdated"] if address.user == SHARED else datetime.min
    batches = store_of(request.gist).reads.keys(address, since)
    first = next(batches)
    if len(first) < KEYS_PER_BATCH:
        return json_response(first, headers=_NO_STORE)

    def rest() -> Iterator[bytes]:
        return (b"," + msgspec.json.encode(keys)[1:-1] for keys in batches if keys)

    return respond(chain([msgspec.json.encode(first)[:-1]], rest(), [b"]"]), headers=_NO_STORE)


def _protections(request: Request, parameters: Parameters) -> Response:
    if not request.caller.has(APP_MANAGEMENT):
        raise ApiError(403, f"Reading protections needs the authority {APP_MANAGEMENT}.")
    protections = store_of(request.gist).protections
    namespace = parameters["namespace"]
    if not namespace:
        return json_response([protections[name].as_json() for name in sorted(protections)])
    if namespace not in protections:
        raise ApiError(404, f"The namespace '{namespace}' has no protection.", "E1005")
    return json_response(protections[namespace].as_json())
