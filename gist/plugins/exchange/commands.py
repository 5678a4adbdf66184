"""`gist import` and `gist export`."""

import codecs
import gc
import gzip
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from gist import GistError, Service, command, parse_instant
from gist.plugins.exchange.exporting import export_metadata
from gist.plugins.exchange.importing import Import
from gist.plugins.exchange.reading.options import ReadOptions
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


def _encoding(_context: Any, _option: Any, name: str | None) -> str | None:
    try:
        # Decoding also turns away the codecs that are no text encoding, such as base64.
        return name and b"    ".decode(name, "replace") and codecs.lookup(name).name
    except (LookupError, UnicodeError):
        raise click.BadParameter(f"{name} is no known encoding") from None


def _columns(_context: Any, _option: Any, pairs: tuple[str, ...]) -> dict[str, str]:
    columns = {heading: name for heading, _, name in (pair.rpartition("=") for pair in pairs)}
    if not all(heading and name for heading, name in columns.items()):
        raise click.BadParameter("must look like 'Facility name=name'")
    return columns


@click.command("import")
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(dir_okay=False, exists=True, allow_dash=True)
)
@click.option("--strict", is_flag=True, help="Refuse what would be repaired or left waiting.")
@click.option("--dry-run", is_flag=True, help="Only report what would happen.")
@click.option("--mirror", is_flag=True, help="Delete objects of the files' types that they lack.")
@click.option("--at", metavar="DATE", callback=_past_instant, help="Date this import in the past.")
@click.option("--encoding", metavar="NAME", callback=_encoding, help="Such as cp1251 or mac-roman.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read 03/04/2020.")
@click.option("--header/--no-header", default=None, help="Whether a CSV file has headings.")
@click.option(
    "--column",
    "columns",
    metavar="HEADING=PROPERTY",
    multiple=True,
    callback=_columns,
    help="What a CSV column holds.",
)
@command
def import_(
    service: Service,
    files: tuple[str, ...],
    strict: bool,
    dry_run: bool,
    mirror: bool,
    at: datetime | None,
    **reading: Any,
) -> None:
    """Import DHIS2 JSON or CSV lists of organisation units: all of FILES, or nothing.

    A file may be gzipped or zipped; - is standard input.
    """
    # An import makes millions of containers and no cycles, so looking for those is time lost.
    gc.set_threshold(100_000)
    rules = Rules(lenient=not strict, dry_run=dry_run, mirror=mirror)
    import_and_show(service, files, rules, ReadOptions(**reading), at)


def import_and_show(
    service: Service,
    files: Sequence[str],
    rules: Rules,
    options: ReadOptions,
    at: datetime | None = None,
) -> None:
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
@command
def export(service: Service, output: str) -> None:
    """Write all metadata as DHIS2 JSON."""
    pieces = export_metadata(service)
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
