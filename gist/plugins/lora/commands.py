"""`gist lora`: moves the registry out and in, with all registrations."""

from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import click
import msgspec

from gist import GistError, Service, command

from .exporting import exported_files, exported_objects
from .importing import Importer


@click.group()
def lora() -> None:
    """Export and import the LoRa registry."""


@lora.command("export")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    default="-",
    help="The file to write.  [default: standard output]",
)
@command
def export(service: Service, output: Path) -> None:
    """Write every object with all its registrations, and every file, as JSON Lines."""
    try:
        with service.database.snapshot() as connection, _whole_or_not_at_all(output) as file:
            for exported in (exported_files, exported_objects):
                file.writelines(msgspec.json.encode(each) + b"\n" for each in exported(connection))
    except OSError as error:
        raise GistError(f"Can't write {output}: {error.strerror}.") from None


@contextmanager
def _whole_or_not_at_all(path: Path) -> Iterator[IO[bytes]]:
    if str(path) == "-" or (path.exists() and not path.is_file()):
        with click.open_file(path, "wb") as stream:
            yield stream
        return
    unfinished = path.with_name(f"{path.name}.unfinished")
    try:
        with unfinished.open("wb") as file:
            yield file
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


@lora.command("import")
@click.argument(
    "paths",
    metavar="FILE...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, dir_okay=False, allow_dash=True),
)
@click.option("--class", "class_name", help="The class of objects that have only relations.")
@click.option(
    "--uploads",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="LoRa's upload folder, with the files of its documents.",
)
@command
def import_(
    service: Service, paths: tuple[str, ...], class_name: str | None, uploads: Path | None
) -> None:
    """Read exports, or what LoRa's List answered for all time. All is stored, or nothing."""
    with service.database.transaction() as connection:
        importer = Importer(connection, service.registry.gist_lora, class_name, uploads)
        for path in paths:
            try:
                with click.open_file(path, "rb") as file:
                    _read(file, importer)
            except GistError as error:
                raise GistError(f"Nothing was imported. {path}: {error}") from None
    counts = (f"{name}: {importer.counts[name]}" for name in ("objects", "registrations", "files"))
    click.echo(f"Imported {', '.join(counts)}")
    if missing := importer.missing_files:
        click.echo(f"Files that documents lack: {len(missing)}, such as {min(missing)}", err=True)


def _read(lines: Iterable[bytes], importer: Importer) -> None:
    for number, value in _values(lines):
        try:
            importer.add(value)
        except GistError as error:
            raise GistError(f"line {number}: {error}") from None
    importer.flush()


def _values(lines: Iterable[bytes]) -> Iterator[tuple[int, Any]]:
    """Each JSON value with the number of its first line. One that is indented spans several."""
    gathered, first = bytearray(), 0
    for number, line in enumerate(lines, start=1):
        if not gathered:
            line, first = line.removeprefix(BOM_UTF8).lstrip(), number
        gathered += line
        # An indented value can only end at the margin.
        if line.rstrip().endswith(b"}") and not line[:1].isspace():
            try:
                value = _decoded(gathered, first)
            except _Unfinished:
                continue
            yield first, value
            gathered = bytearray()
    if gathered:
        yield first, _decoded(gathered, first)


class _Unfinished(GistError):
    """The text is the beginning of a JSON value."""


def _decoded(text: bytearray, line: int) -> Any:
    try:
        return msgspec.json.decode(text)
    except (ValueError, RecursionError) as error:
        kind = _Unfinished if "truncated" in str(error) else GistError
        raise kind(f"line {line} doesn't start JSON in UTF-8 ({error}).") from None
