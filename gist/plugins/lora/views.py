"""The operations, as HTTP."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pyramid.config import Configurator
from pyramid.response import Response

from gist import ApiError, Parameters, Request, json_response

from . import bodies, files
from .content import Lifecycle
from .criteria import read_search
from .forms import JsonOrForm, Sent
from .parameters import (
    JOIN,
    TIME_PARAMETERS,
    WHOLE_OBJECTS,
    ListSchema,
    ReadSchema,
    Schema,
    Windows,
    is_on,
    read_windows,
    with_body,
)
from .reading import Selection
from .resources import WRITE_AUTHORITY, ClassResource, FileResource, ObjectResource
from .writing import Writer, author_of, exists, unknown_object

T = TypeVar("T")

_LIST_PARAMETERS = TIME_PARAMETERS | {"uuid"}
_READ_SCHEMA = ReadSchema(refuse_unknown=True)


def includeme(config: Configurator) -> None:
    none = Schema(refuse_unknown=True)
    limits = config.registry.gist.settings.limits
    # Room for as many UUIDs as a List takes, however they are indented.
    asked = JsonOrForm(missing={}, max_size=limits.url_length + 100 * limits.list_length)
    config.add_gist_view(list_or_search, ClassResource, parameters=ListSchema, body=asked)
    config.add_gist_view(read, ObjectResource, parameters=_READ_SCHEMA, body=asked)
    config.add_gist_view(download, FileResource)
    write = partial(
        config.add_gist_view, forbidden=f"Writing needs the authority {WRITE_AUTHORITY}."
    )
    # A write holds each text several times: as it was written, as it is shown, and for searching.
    body = partial(JsonOrForm, max_size=limits.json_size // 2, takes_files=True)
    write(create, ClassResource, method="POST", parameters=none, body=body())
    write(replace, ObjectResource, method="PUT", parameters=none, body=body())
    write(update_or_passivate, ObjectResource, method="PATCH", body=body(lazy=True))
    write(delete, ObjectResource, method="DELETE", parameters=none, body=body(missing={}))


def list_or_search(
    context: ClassResource, request: Request, parameters: Parameters, body: Sent
) -> dict[str, Any]:
    """List objects by `uuid`, or search for those that match."""
    lora_class, registry = context.lora_class, context.registry
    parameters = with_body(ListSchema, parameters, body.value)
    windows = read_windows(parameters, registry.settings.time_zone)
    # A class may have a field, a state or a relation of such a name, which is then a criterion.
    own = (lora_class.attributes, lora_class.states, lora_class.relations)
    options = {name for name in (JOIN, WHOLE_OBJECTS) if not any(name in each for each in own)}
    chosen = {name for name in options if is_on(parameters, name)}
    if parameters.texts.keys() <= _LIST_PARAMETERS | options and WHOLE_OBJECTS not in chosen:
        return {"results": _list(context, set(parameters["uuid"]), windows, JOIN in chosen)}
    limits, zone = request.gist.settings.limits, registry.settings.time_zone
    search = read_search(lora_class, parameters, windows, limits, zone, ignored=options)
    uuids = registry.searcher.find(search)
    if WHOLE_OBJECTS not in chosen:
        return {"results": [uuids]}
    selection = Selection(lora_class, uuids, windows, JOIN in chosen)
    return {"results": _listed(registry.reader.registrations(selection))}


def _list(context: ClassResource, uuids: set[str], windows: Windows, join: bool) -> list[Any]:
    name, most = context.lora_class.name, context.request.gist.settings.limits.list_length
    if not uuids:
        return []
    if len(uuids) > most:
        raise ApiError(400, f"A List may have at most {most} values of uuid.")
    selection = Selection(context.lora_class, uuids, windows, join)
    found = context.registry.reader.registrations(selection)
    if context.registry.settings.is_os2mo:  # It takes any refusal for a failure of the server.
        return _listed(found)
    if not found:
        raise ApiError(404, f"There is no {name} with any of these UUIDs.")
    codes = {each["livscykluskode"] for selected in found.values() for each in selected}
    if codes == {Lifecycle.DELETED}:
        raise ApiError(410, f"Every {name} that was asked for has been deleted.")
    return _listed(found)


def _listed(found: dict[str, list[dict[str, Any]]]) -> list[Any]:
    listed = [{"id": uuid, "registreringer": each} for uuid, each in found.items() if each]
    return [listed] if listed else []


def read(context: ObjectResource, parameters: Parameters, body: Sent) -> dict[str, Any]:
    """Read one object."""
    parameters = with_body(_READ_SCHEMA, parameters, body.value)
    uuid, windows = context.uuid, read_windows(parameters, context.registry.settings.time_zone)
    selection = Selection(context.lora_class, [uuid], windows, is_on(parameters, JOIN))
    found = context.registry.reader.registrations(selection)
    if not found:
        raise unknown_object(context.lora_class, uuid)
    if not found[uuid]:
        raise ApiError(404, f"{uuid} has no registration at that transaction time.")
    if found[uuid][0]["livscykluskode"] == Lifecycle.DELETED:
        raise ApiError(410, f"{uuid} has been deleted.")
    return {context.__name__: [{"id": uuid, "registreringer": found[uuid]}]}


def download(context: FileResource, request: Request) -> Response:
    """The file that a part of a document holds."""
    return files.download(request.gist.database, context.lora_class, context.path)


def create(context: ClassResource, body: Sent) -> Response:
    """Create an object with a new UUID."""
    whole = _read(bodies.read_whole, context, body)
    return json_response({"uuid": _write(context, lambda writer: writer.create(whole))}, 201)


def replace(context: ObjectResource, body: Sent) -> Response:
    """Import an object, or replace its content."""
    whole = _read(bodies.read_whole, context, body)
    _write(context, lambda writer: writer.replace(context.uuid, whole))
    return json_response({"uuid": context.__name__})


def update_or_passivate(
    context: ObjectResource, request: Request, body: Callable[[], Sent]
) -> Response:
    """Update parts of an object, or passivate it."""
    if not exists(request.gist.database, context.lora_class, context.uuid):
        raise unknown_object(context.lora_class, context.uuid)
    sent = body()
    if bodies.is_passivation(sent.value):
        note = bodies.read_note(sent.value)
        _write(context, lambda writer: writer.passivate(context.uuid, note))
    else:
        update = _read(bodies.read_update, context, sent)
        _write(context, lambda writer: writer.update(context.uuid, update))
    return json_response({"uuid": context.__name__})


def delete(context: ObjectResource, body: Sent) -> Response:
    """Delete an object. Its past stays."""
    note = bodies.read_note(body.value)
    _write(context, lambda writer: writer.delete(context.uuid, note))
    return json_response({"uuid": context.__name__}, 202)


def _read(
    read: Callable[..., bodies.Body], context: ClassResource | ObjectResource, sent: Sent
) -> bodies.Body:
    settings, limits = context.registry.settings, context.request.gist.settings.limits
    body = read(context.lora_class, sent.value, limits, settings.time_zone)
    return files.with_uploads(body, sent.files, settings.file_size)


def _write(context: ClassResource | ObjectResource, work: Callable[[Writer], T]) -> T:
    service, author = context.request.gist, author_of(context.request.caller.id)
    return service.database.write(
        lambda connection: work(
            Writer(connection, context.lora_class, author, service.settings.limits)
        )
    )
