"""Files to records. Nothing here knows the database."""

import re
from collections.abc import Iterator

from gist.plugins.exchange.reading.csv_units import read_csv
from gist.plugins.exchange.reading.decoding import as_text, detect_encoding
from gist.plugins.exchange.reading.json_lists import read_json
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.sources import Source
from gist.plugins.types import InputError, Listing, Record, Warnings

JSON_START = re.compile(r'\{|\[\s*([\[\]{"]|$)')
JSON_NAME = re.compile(r"\.json(\.gz)?$", re.IGNORECASE)


def read(source: Source, options: ReadOptions, warnings: Warnings) -> Iterator[Record | Listing]:
    """The objects of one unpacked file, which is JSON or else a CSV list of organisation units."""
    encoding = detect_encoding(source, options.encoding, warnings)
    with as_text(source, encoding) as text:
        start = text.read(4096).lstrip()
    if start.startswith("<"):
        raise InputError(source.name, "is XML or a web page, not JSON or CSV")
    if options.allow_csv and not JSON_START.match(start) and not JSON_NAME.search(source.name):
        yield from read_csv(source, encoding, options, warnings)
        return
    with as_text(source, encoding) as text:
        yield from read_json(source.name, text, options.limits)
