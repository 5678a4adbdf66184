"""`gist import` and `gist export`."""

import gc
import gzip
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from gist import GistError, Service, command, parse_instant
from gist.plugins.exchange.exporting import export_metadata
from gist.plugins.exchange.importing import Import
from gist.plugins.exchange.reading.dhis2_formats import CLASS_KEYS
from gist.plugins.exchange.reading.options import (
    ReadOptions,
    parse_columns,
    parse_encoding,
    parse_headings,
)
from gist.plugins.exchange.terminal import progress_bar, show_report
from gist.plugins.types import Rules, now


def _past_instant(_context: Any, _option: Any, text: str | None) -> datetime | None:
    try:
        instant = parse_instant(text) if text is not None else None
    except ValueError as error:
        raise click.BadParameter(str(error)) from None
    if instant is None:
        return None
    instant = instant.replace(microsecond=instant.microsecond // 1000 * 1000)
    if instant > now():
        raise click.BadParameter(f"{text} is in the future")
    return instant


def _parsed(parse: Callable[[Any], Any]) -> Callable[[Any, Any, Any], Any]:
    def callback(_context: Any, _option: Any, given: Any) -> Any:
        try:
            return None if given is None else parse(given)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def _collect_rarely() -> None:
    """Millions of containers are made and no cycles, so looking for those is time lost."""
    gc.set_threshold(100_000)


def _headings(flag: str, text: str) -> Callable[[Any], Any]:
    return click.option(
        flag, metavar="A,B", default="", callback=_parsed(parse_headings), help=text
    )


@click.command("import")
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(dir_okay=False, exists=True, allow_dash=True)
)
@click.option("--strict", is_flag=True, help="Refuse what would be repaired or left waiting.")
@click.option("--dry-run", is_flag=True, help="Only report what would happen.")
@click.option("--mirror", is_flag=True, help="Delete objects of the files' types that they lack.")
@click.option("--at", metavar="DATE", callback=_past_instant, help="Date this import in the past.")
@click.option("--skip-bad-rows", is_flag=True, help="Load the rest, and list what is left out.")
@_headings("--levels", "The columns that each hold a level, from the top.")
@click.option("--root", metavar="NAME", help="Put one unit on top of a list.")
@click.option("--flat", is_flag=True, help="Read no column as a level.")
@_headings("--groups", "Make a group set of each of these columns.")
@click.option("--sheet", "sheets", metavar="NAME", multiple=True, help="A workbook's sheet.")
@click.option(
    "--match", metavar="[PROPERTY=]id|code|name", help="How a GeoJSON feature finds its unit."
)
@click.option(
    "--class-key",
    metavar="KEY",
    type=click.Choice(CLASS_KEYS, case_sensitive=False),
    help="What a table holds, such as DATA_ELEMENT.",
)
@click.option(
    "--encoding", metavar="NAME", callback=_parsed(parse_encoding), help="Such as cp1251 or gbk."
)
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read 03/04/2020.")
@click.option("--header/--no-header", default=None, help="Whether a table has headings.")
@click.option(
    "--column",
    "columns",
    metavar="HEADING=PROPERTY",
    multiple=True,
    callback=_parsed(parse_columns),
    help="What a column holds.",
)
@command
def import_(service: Service, files: tuple[str, ...], **options: Any) -> None:
    """Import DHIS2 JSON or CSV, facility lists, workbooks or GeoJSON: all of FILES, or nothing.

    A file may be gzipped or zipped; - is standard input.
    """
    _collect_rarely()
    import_and_show(service, files, **options)


def import_and_show(
    service: Service,
    files: Sequence[str],
    strict: bool = False,
    dry_run: bool = False,
    mirror: bool = False,
    skip_bad_rows: bool = False,
    at: datetime | None = None,
    **reading: Any,
) -> None:
    rules = Rules(lenient=not strict, dry_run=dry_run, mirror=mirror, skip_refused=skip_bad_rows)
    options = ReadOptions(**reading)
    with progress_bar() as progress:
        report = Import(service, rules, options, at=at, progress=progress).run(files)
    report.raise_refusals()
    show_report(report, rules)


@click.command()
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    type=click.Path(dir_okay=False, allow_dash=True),
    default="-",
    help="Gzipped if it ends in .gz.  [default: standard output]",
)
@click.option(
    "--as-of", metavar="DATE", callback=_parsed(parse_instant), help="As it stood at this date."
)
@command
def export(service: Service, output: str, as_of: datetime | None = None) -> None:
    """Write all metadata as DHIS2 JSON."""
    _collect_rarely()
    pieces = export_metadata(service, as_of=as_of)
    if output == "-":
        sys.stdout.buffer.writelines(pieces)
        return
    try:
        _write_whole(Path(output), pieces)
    except OSError as error:
        raise GistError(f"{output} can't be written: {error.strerror}") from None


def _write_whole(path: Path, pieces: Iterable[bytes]) -> None:
    """A failed export leaves last night's file as it was."""
    if path.exists() and not path.is_file():
        with path.open("wb") as device:
            device.writelines(pieces)
        return
    with TemporaryDirectory(prefix=".gist-", dir=path.resolve().parent) as folder:
        partial = Path(folder, path.name)
        packed = path.suffix == ".gz"
        with gzip.GzipFile(partial, "wb", 6, mtime=0) if packed else partial.open("wb") as file:
            file.writelines(pieces)
        partial.replace(path.resolve())
