"""`/api/metadata/file`: `gist import` for one file, as the explorer uses it."""

from io import BytesIO
from typing import Any

import colander
from pyramid.config import Configurator

from gist import ApiError, Body, Caller, Parameters, Permission, Request, parameter, parse_boolean
from gist.plugins.exchange.importing import Import
from gist.plugins.exchange.reading.dhis2_formats import CLASS_KEYS
from gist.plugins.exchange.reading.options import (
    ReadOptions,
    parse_columns,
    parse_encoding,
    parse_headings,
)
from gist.plugins.exchange.summary import summary
from gist.plugins.exchange.views import MetadataResource
from gist.plugins.types import InputError, Rules, TooLargeError


class _FileSchema(colander.MappingSchema):
    name = parameter(str, "upload", "The file's name, for messages and the history.")
    dryRun = parameter(
        parse_boolean, False, "Only report what would happen.", empty=colander.required
    )
    skipBadRows = parameter(parse_boolean, False)
    levels = parameter(parse_headings, ())
    root = parameter(str)
    flat = parameter(parse_boolean, False)
    groups = parameter(parse_headings, ())
    sheet = parameter(str)
    match = parameter(str)
    classKey = parameter(CLASS_KEYS)
    encoding = parameter(parse_encoding)
    dateOrder = parameter(("dmy", "mdy"))
    header = parameter(parse_boolean)
    columns = parameter(lambda text: parse_columns(parse_headings(text)), {})


def includeme(config: Configurator) -> None:
    config.add_gist_view(
        post_file,
        MetadataResource,
        "file",
        method="POST",
        permission=Permission.ADMINISTER,
        forbidden="Only a superuser may import or export metadata.",
        default_permission=True,
        parameters=_FileSchema,
        body=Body(form="bytes", media_types=()),
    )


def post_file(request: Request, caller: Caller, parameters: Parameters, body: bytes) -> Any:
    """Import a file of any format that `gist import` reads, with its options and repairs."""
    if any("\0" in (parameters[name] or "") for name in ("name", "root")):
        raise ApiError(400, "A name can't contain a NUL character.")
    limits = request.gist.settings.limits
    rules = Rules(dry_run=parameters["dryRun"], skip_refused=parameters["skipBadRows"])
    same = ("levels", "root", "flat", "groups", "match", "encoding", "header", "columns")
    options = ReadOptions(
        **{name: parameters[name] for name in same},
        sheets=[parameters["sheet"]] if parameters["sheet"] else (),
        class_key=parameters["classKey"],
        date_order=parameters["dateOrder"],
        size_limit=limits.body_size,
        limits=limits,
    )
    file = (parameters["name"][:200], BytesIO(body))
    try:
        report = Import(request.gist, rules, options, caller).run([file])
    except InputError as error:
        raise ApiError(413 if isinstance(error, TooLargeError) else 400, str(error)) from None
    if report.refused and not rules.dry_run:
        raise ApiError(409, f"{report.refusals[0]}. Nothing was imported.")
    return summary(report)
