"""The operations, as HTTP."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

import msgspec
from pyramid.config import Configurator
from pyramid.response import Response
from pyramid.security import NO_PERMISSION_REQUIRED

from gist import (
    ApiError,
    Request,
    check_json_depth,
    json_response,
    read_body,
    respond,
    too_large,
)

from . import bodies, nodes
from .content import Lifecycle
from .criteria import read_search
from .parameters import TIME_PARAMETERS, Parameters
from .reading import Selection
from .resources import ClassResource, ObjectResource, ServiceResource
from .writing import Writer, author_of, exists, unknown_object

T = TypeVar("T")

WRITE_AUTHORITY = "F_LORA_WRITE"
_LIST_PARAMETERS = TIME_PARAMETERS | {"uuid"}


def includeme(config: Configurator) -> None:
    for view, context, name, method in (
        (classes, ServiceResource, "classes", "GET"),
        (fields, ClassResource, "fields", "GET"),
        (list_or_search, ClassResource, "", "GET"),
        (create, ClassResource, "", "POST"),
        (read, ObjectResource, "", "GET"),
        (replace, ObjectResource, "", "PUT"),
        (update_or_passivate, ObjectResource, "", "PATCH"),
        (delete, ObjectResource, "", "DELETE"),
    ):
        config.add_view(
            view,
            context=context,
            name=name,
            request_method=method,
            decorator=_guarded,
            permission=NO_PERMISSION_REQUIRED,
        )


def _guarded(view: Callable[[Any, Request], Response]) -> Callable[[Any, Request], Response]:
    def guarded(context: Any, request: Request) -> Response:
        caller = request.caller
        if request.method not in ("GET", "HEAD") and not caller.has(WRITE_AUTHORITY):
            raise ApiError(403, f"Writing needs the authority {WRITE_AUTHORITY}.")
        return view(context, request)

    return guarded


def classes(context: ServiceResource, request: Request) -> Response:
    return json_response({name: each.definition for name, each in context.classes.items()})


def fields(context: ClassResource, request: Request) -> Response:
    _parameters(request, allowed=())
    return json_response(context.lora_class.definition)


def list_or_search(context: ClassResource, request: Request) -> Response:
    parameters = Parameters(request.parameters)
    if parameters.values.keys() <= _LIST_PARAMETERS:
        return _answer(request, {"results": _list(context, parameters)})
    search = read_search(context.lora_class, parameters, request.gist.settings.limits)
    return _answer(request, {"results": [context.registry.searcher.find(search)]})


def _list(context: ClassResource, parameters: Parameters) -> list[Any]:
    name, most = context.lora_class.name, context.request.gist.settings.limits.list_length
    uuids, windows = set(parameters.every("uuid", nodes.Uuid())), parameters.windows()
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


def read(context: ObjectResource, request: Request) -> Response:
    uuid, windows = context.uuid, _parameters(request, TIME_PARAMETERS).windows()
    found = context.registry.reader.registrations(Selection(context.lora_class, [uuid], windows))
    if not found:
        raise unknown_object(context.lora_class, uuid)
    if not found[uuid]:
        raise ApiError(404, f"{uuid} has no registration at that transaction time.")
    if found[uuid][0]["livscykluskode"] == Lifecycle.DELETED:
        raise ApiError(410, f"{uuid} has been deleted.")
    return _answer(request, {context.__name__: [{"id": uuid, "registreringer": found[uuid]}]})


def create(context: ClassResource, request: Request) -> Response:
    body = _whole_body(context)
    return json_response({"uuid": _write(context, lambda writer: writer.create(body))}, 201)


def replace(context: ObjectResource, request: Request) -> Response:
    body = _whole_body(context)
    _write(context, lambda writer: writer.replace(context.uuid, body))
    return json_response({"uuid": context.__name__})


def update_or_passivate(context: ObjectResource, request: Request) -> Response:
    if not exists(request.gist.database, context.lora_class, context.uuid):
        raise unknown_object(context.lora_class, context.uuid)
    given = _json(request, read_body(request))
    if bodies.is_passivation(given):
        note = bodies.read_note(given)
        _write(context, lambda writer: writer.passivate(context.uuid, note))
    else:
        body = bodies.read_update(context.lora_class, given, request.gist.settings.limits)
        _write(context, lambda writer: writer.update(context.uuid, body))
    return json_response({"uuid": context.__name__})


def delete(context: ObjectResource, request: Request) -> Response:
    _parameters(request, allowed=())
    text = read_body(request)
    note = bodies.read_note(_json(request, text)) if text else ""
    _write(context, lambda writer: writer.delete(context.uuid, note))
    return json_response({"uuid": context.__name__}, 202)


def _parameters(request: Request, allowed: Collection[str]) -> Parameters:
    parameters = Parameters(request.parameters)
    parameters.refuse_all_but(allowed)
    return parameters


def _whole_body(context: ClassResource | ObjectResource) -> bodies.Body:
    request = context.request
    _parameters(request, allowed=())
    given = _json(request, read_body(request))
    return bodies.read_whole(context.lora_class, given, request.gist.settings.limits)


def _json(request: Request, text: bytes) -> Any:
    # Insisting on the type also keeps out forms that another site makes a browser send.
    if not text or request.content_type.strip().lower() != "application/json":
        raise ApiError(400, "This request needs a JSON body, sent as application/json.")
    check_json_depth(text, request.gist.settings.limits)
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise ApiError(400, f"The body is not JSON: {error}.") from None


def _write(context: ClassResource | ObjectResource, work: Callable[[Writer], T]) -> T:
    service, author = context.request.gist, author_of(context.request.caller.id)
    return service.database.write(
        lambda connection: work(
            Writer(connection, context.lora_class, author, service.settings.limits)
        )
    )


def _answer(request: Request, value: Any) -> Response:
    body, limits = msgspec.json.encode(value), request.gist.settings.limits
    if len(body) > limits.response_size:
        raise too_large(limits)
    return respond(body)
