"""`gist generate`."""

import gzip
from contextlib import ExitStack
from io import BufferedWriter
from typing import IO, Any

import click

from . import export
from .plan import FEWEST_UNITS, Plan


@click.command()
@click.option(
    "--units",
    type=click.IntRange(min=FEWEST_UNITS),
    default=Plan.units,
    show_default=True,
    help="How many organisation units.",
)
@click.option(
    "--data-elements",
    type=click.IntRange(min=0),
    default=Plan.data_elements,
    show_default=True,
    help="How many aggregate data elements.",
)
@click.option(
    "--seed", default=Plan.seed, show_default=True, help="Another seed gives another country."
)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, allow_dash=True),
    default="-",
    help="The file to write, compressed if it ends in .gz.  [default: standard output]",
)
def generate(units: int, data_elements: int, seed: int, output: str) -> None:
    """Write the DHIS2 export of a fictional country, of any size."""
    try:
        write(Plan(units, data_elements, seed), output)
    except BrokenPipeError:
        raise  # click ends quietly when the reader has had enough
    except OSError as error:
        raise click.ClickException(f"Cannot write {output}: {error.strerror}") from error


def write(plan: Plan, output: str) -> None:
    with ExitStack() as stack:
        file: IO[Any] = stack.enter_context(click.open_file(output, "wb"))
        if output.endswith(".gz"):
            # With no name or time in the header, the same plan gives the same bytes.
            packed = gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0)
            file = stack.enter_context(BufferedWriter(packed, 1 << 16))
        file.writelines(export.encode(export.generate(plan)))
