"""The operations, as HTTP."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pyramid.config import Configurator
from pyramid.response import Response

from gist import (
    ApiError,
    Body,
    Parameters,
    Request,
    json_response,
)

from . import bodies
from .content import Lifecycle
from .criteria import read_search
from .parameters import TIME_PARAMETERS, ListSchema, Schema, TimeSchema, read_windows
from .reading import Selection
from .resources import WRITE_AUTHORITY, ClassResource, ObjectResource, ServiceResource
from .writing import Writer, author_of, exists, unknown_object

T = TypeVar("T")

_LIST_PARAMETERS = TIME_PARAMETERS | {"uuid"}
_NO_JSON = (400, "This request needs a JSON body, sent as application/json.")


def includeme(config: Configurator) -> None:
    none = Schema(refuse_unknown=True)
    # A write holds each text several times: as it was written, as it is shown, and for searching.
    body = Body(refusal=_NO_JSON, max_size=config.registry.gist.settings.limits.json_size // 2)
    config.add_gist_view(classes, ServiceResource, "classes")
    config.add_gist_view(fields, ClassResource, "fields", parameters=none)
    config.add_gist_view(list_or_search, ClassResource, parameters=ListSchema)
    config.add_gist_view(read, ObjectResource, parameters=TimeSchema(refuse_unknown=True))
    write = partial(
        config.add_gist_view, forbidden=f"Writing needs the authority {WRITE_AUTHORITY}."
    )
    write(create, ClassResource, method="POST", parameters=none, body=body)
    write(replace, ObjectResource, method="PUT", parameters=none, body=body)
    write(
        update_or_passivate,
        ObjectResource,
        method="PATCH",
        body=dataclasses.replace(body, lazy=True),
    )
    write(
        delete,
        ObjectResource,
        method="DELETE",
        parameters=none,
        body=dataclasses.replace(body, missing={}),
    )


def classes(context: ServiceResource) -> Response:
    """The definitions of a service's classes."""
    return json_response({name: each.definition for name, each in context.classes.items()})


def fields(context: ClassResource) -> Response:
    """The definition of a class."""
    return json_response(context.lora_class.definition)


def list_or_search(
    context: ClassResource, request: Request, parameters: Parameters
) -> dict[str, Any]:
    """List objects by `uuid`, or search for the UUIDs of those that match."""
    if parameters.texts.keys() <= _LIST_PARAMETERS:
        return {"results": _list(context, parameters)}
    search = read_search(context.lora_class, parameters, request.gist.settings.limits)
    return {"results": [context.registry.searcher.find(search)]}


def _list(context: ClassResource, parameters: Parameters) -> list[Any]:
    name, most = context.lora_class.name, context.request.gist.settings.limits.list_length
    uuids, windows = set(parameters["uuid"]), read_windows(parameters)
    if not uuids:
        return []
    if len(uuids) > most:
        raise ApiError(400, f"A List may have at most {most} values of uuid.")
    found = context.registry.reader.registrations(Selection(context.lora_class, uuids, windows))
    if not found:
        raise ApiError(404, f"There is no {name} with any of these UUIDs.")
    codes = {each["livscykluskode"] for selected in found.values() for each in selected}
    if codes == {Lifecycle.DELETED}:
        raise ApiError(410, f"Every {name} that was asked for has been deleted.")
    listed = [{"id": uuid, "registreringer": each} for uuid, each in found.items() if each]
    return [listed] if listed else []


def read(context: ObjectResource, parameters: Parameters) -> dict[str, Any]:
    """Read one object."""
    uuid, windows = context.uuid, read_windows(parameters)
    found = context.registry.reader.registrations(Selection(context.lora_class, [uuid], windows))
    if not found:
        raise unknown_object(context.lora_class, uuid)
    if not found[uuid]:
        raise ApiError(404, f"{uuid} has no registration at that transaction time.")
    if found[uuid][0]["livscykluskode"] == Lifecycle.DELETED:
        raise ApiError(410, f"{uuid} has been deleted.")
    return {context.__name__: [{"id": uuid, "registreringer": found[uuid]}]}


def create(context: ClassResource, request: Request, body: Any) -> Response:
    """Create an object with a new UUID."""
    whole = bodies.read_whole(context.lora_class, body, request.gist.settings.limits)
    return json_response({"uuid": _write(context, lambda writer: writer.create(whole))}, 201)


def replace(context: ObjectResource, request: Request, body: Any) -> Response:
    """Import an object, or replace its content."""
    whole = bodies.read_whole(context.lora_class, body, request.gist.settings.limits)
    _write(context, lambda writer: writer.replace(context.uuid, whole))
    return json_response({"uuid": context.__name__})


def update_or_passivate(
    context: ObjectResource, request: Request, body: Callable[[], Any]
) -> Response:
    """Update parts of an object, or passivate it."""
    if not exists(request.gist.database, context.lora_class, context.uuid):
        raise unknown_object(context.lora_class, context.uuid)
    given = body()
    if bodies.is_passivation(given):
        note = bodies.read_note(given)
        _write(context, lambda writer: writer.passivate(context.uuid, note))
    else:
        update = bodies.read_update(context.lora_class, given, request.gist.settings.limits)
        _write(context, lambda writer: writer.update(context.uuid, update))
    return json_response({"uuid": context.__name__})


def delete(context: ObjectResource, body: Any) -> Response:
    """Delete an object. Its past stays."""
    note = bodies.read_note(body)
    _write(context, lambda writer: writer.delete(context.uuid, note))
    return json_response({"uuid": context.__name__}, 202)


def _write(context: ClassResource | ObjectResource, work: Callable[[Writer], T]) -> T:
    service, author = context.request.gist, author_of(context.request.caller.id)
    return service.database.write(
        lambda connection: work(
            Writer(connection, context.lora_class, author, service.settings.limits)
        )
    )
