"""`GET /api/metadata`, also as `metadata.json.zip` and `metadata.json.gz`."""

import gzip
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from io import RawIOBase
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from urllib.parse import urlencode
from zipfile import ZIP_DEFLATED, ZipFile

import colander
import msgspec
from pyramid.response import Response

from gist import (
    ApiError,
    Parameters,
    Request,
    TypeResource,
    parameter,
    parse_boolean,
    parse_instant,
    respond,
)
from gist.plugins.exchange.exporting import CHUNK_BYTES, Export, type_names
from gist.plugins.types import metadata, shape_of, stored_name, stored_types

#: The media type of each way to pack the answer, by the route's name.
PACKED = {"metadata.json.zip": "application/json+zip", "metadata.json.gz": "application/json+gzip"}

_FLAG = parameter(parse_boolean)
_REPEATED = parameter(repeated=True)
_OPTIONS = ("fields", "filter")
#: What an export has without `fields`.
_WHOLE = [":owner"]


class ExportSchema(colander.MappingSchema):
    asOf = parameter(parse_instant, None, "Export the metadata as it stood at this instant.")
    fields = parameter(repeated=True, description="For one type, `{type}:fields`.")
    filter = parameter(repeated=True, description="For one type, `{type}:filter`.")
    skipSharing = parameter(parse_boolean, False, "Leave out `sharing`.")
    download = parameter(parse_boolean, False, "Have a browser save the answer.")


class _Id(msgspec.Struct, gc=False):
    id: str


def get_metadata(request: Request, parameters: Parameters) -> Response:
    """Export the metadata."""
    name = request.view_name
    pieces = _pieces(request, parameters)
    # A failure before the first piece can still be answered with its own status.
    body: Iterable[bytes] = chain([next(pieces)], pieces)
    saved = {"Content-Disposition": f'attachment; filename="{name or "metadata.json"}"'}
    if name:
        return respond(_packed(body, name), content_type=PACKED[name], headers=saved)
    return respond(body, headers=saved if parameters["download"] else None)


def _pieces(request: Request, parameters: Parameters) -> Iterator[bytes]:
    """The plain API works out `fields` and `filter`, so they mean what they mean there."""
    service, (named, wanted) = request.gist, _selection(request, parameters)
    export = Export(service, wanted, parameters["asOf"], parameters["skipSharing"])
    given = {key.rpartition(":")[2] for key, texts in parameters.texts.items() if any(texts)}
    names, refusals = [], []
    if not given.isdisjoint(_OPTIONS):
        with service.database.read() as connection:
            names = [*filter(wanted, type_names(connection))]
    with ExitStack() as files:
        for name in names:
            fields, filters = (_option(parameters, name, option) for option in _OPTIONS)
            if shape_of(name).is_link_object and (filters or fields not in ([], _WHOLE)):
                export.ready[name] = []  # They have no list of their own to ask.
                continue
            try:
                if fields and fields != _WHOLE:
                    file = files.enter_context(SpooledTemporaryFile(CHUNK_BYTES))
                    fields += ["!sharing"] * parameters["skipSharing"]
                    _spool(_listed(request, name, fields, filters), file)
                    export.ready[name] = iter(partial(file.read, CHUNK_BYTES), b"")
                elif filters:
                    text = b"".join(_listed(request, name, ["id"], filters))
                    lists = msgspec.json.decode(text, type=dict[str, list[_Id]]).values()
                    export.only[name] = sorted(each.id for found in lists for each in found)
            except ApiError as error:
                # A filter on every type matches nothing of a type that it doesn't fit.
                if error.status != 400 or name in named or not filters:
                    raise
                refusals.append(error)
                export.only[name] = []
        if refusals and len(refusals) == sum(not shape_of(n).is_link_object for n in names):
            raise refusals[0]
        yield from export.pieces()


def _selection(request: Request, parameters: Parameters) -> tuple[set[str], Callable[[str], bool]]:
    """The types that are asked for by name, and whether a type is wanted.

    As in DHIS2, `users=true` or `users:filter=…` asks for only such types, and `users=false`
    leaves one out.
    """
    flags: dict[str, bool | None] = {}
    for key, texts in parameters.texts.items():
        name, _, option = key.partition(":")
        if name in request.gist.types or name in stored_types():
            if not option:
                flags[name] = parameters.read(_FLAG, name)
            elif option in _OPTIONS and any(texts):
                flags.setdefault(name, True)
        elif option in _OPTIONS:
            raise ApiError(400, f"There is no type `{name[:80]}`.")
    only = {name for name, flag in flags.items() if flag}
    return only, lambda name: name in only if only else flags.get(name) is not False


def _option(parameters: Parameters, name: str, option: str) -> list[str]:
    own = [*filter(None, parameters.read(_REPEATED, f"{name}:{option}"))]
    return own or [*filter(None, parameters[option])]


def _listed(request: Request, name: str, fields: list[str], filters: list[str]) -> Iterable[bytes]:
    """The answer to `GET /api/{type}?paging=false`."""
    service = request.gist
    if "GET" not in (service.views.get((TypeResource, "")) or ()):
        raise ApiError(400, "`fields` and `filter` need the plugin `compat`.")
    ours = (t for t in service.types.values() if getattr(t.source, "metadata", None) is metadata)
    served = next((type_.name for type_ in ours if stored_name(type_) == name), None)
    if served is None:
        raise ApiError(400, f"`fields` and `filter` can't be used on {name}.")
    query = {"fields": fields, "filter": filters, "order": "id", "paging": "false"}
    query["asOf"] = request.parameters.get("asOf", [])
    inner = request.copy_get()
    inner.path_info, inner.query_string = f"{service.prefix}/api/{served}", urlencode(query, True)
    answer: Iterable[bytes] = request.invoke_subrequest(inner).app_iter
    return answer


def _spool(answer: Iterable[bytes], file: IO[bytes]) -> None:
    """Keeps what is between the brackets of `{"name":[…]}`, so no statement stays open."""
    pieces = iter(answer)
    file.writelines(chain([next(pieces).partition(b"[")[2]], pieces))
    file.truncate(file.tell() - len(b"]}"))
    file.seek(0)


class _Pipe(RawIOBase):
    """Holds what is written, until it is taken."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: Any) -> int:
        self._written += data
        return len(data)

    def take(self) -> Iterator[bytes]:
        if self._written:
            yield bytes(self._written)
            self._written.clear()


def _packed(pieces: Iterable[bytes], name: str) -> Iterator[bytes]:
    pipe: Any = _Pipe()
    with ExitStack() as stack:
        file: Any
        if name.endswith(".zip"):
            archive = stack.enter_context(ZipFile(pipe, "w", ZIP_DEFLATED))
            file = stack.enter_context(archive.open("metadata.json", "w", force_zip64=True))
        else:
            file = stack.enter_context(gzip.GzipFile("", "wb", 6, pipe, mtime=0))
        for piece in pieces:
            file.write(piece)
            yield from pipe.take()
    yield from pipe.take()
