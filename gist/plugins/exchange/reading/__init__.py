"""Files to records, tables and features. Nothing here knows the database."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from gist.plugins.exchange.reading.decoding import as_text, detect_encoding
from gist.plugins.exchange.reading.geojson import Feature, is_geojson, read_features
from gist.plugins.exchange.reading.json_lists import read_json
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.sources import Source, is_workbook
from gist.plugins.exchange.reading.tables import Table, csv_table
from gist.plugins.exchange.reading.workbooks import read_sheets
from gist.plugins.types import InputError, Listing, Record, Warnings

JSON_START = re.compile(r'\{|\[\s*([\[\]{"]|$)')
JSON_NAME = re.compile(r"\.(geo)?json(\.gz)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Layer:
    """A GeoJSON file."""

    source: Source
    encoding: str
    options: ReadOptions

    def features(self) -> Iterator[Feature]:
        with as_text(self.source, self.encoding) as text:
            yield from read_features(self.source.name, text, self.options.limits)


def read(
    source: Source, options: ReadOptions, warnings: Warnings
) -> Iterator[Record | Listing | Table | Layer]:
    """What one unpacked file holds. A table or layer lasts until the next item is asked for."""
    if is_workbook(source):
        if not options.any_format:
            raise InputError(source.name, "is a spreadsheet workbook, not JSON")
        yield from read_sheets(source, options, warnings)
        return
    encoding = detect_encoding(source, options.encoding, warnings)
    with as_text(source, encoding) as text:
        start = text.read(4096).lstrip()
    if start.startswith("<"):
        raise InputError(source.name, "is XML or a web page, not JSON or CSV")
    if options.any_format and not JSON_START.match(start) and not JSON_NAME.search(source.name):
        yield csv_table(source, encoding, options)
        return
    with as_text(source, encoding) as text:
        is_layer = options.any_format and is_geojson(source.name, text, options.limits)
    if is_layer:
        yield Layer(source, encoding, options)
        return
    with as_text(source, encoding) as text:
        yield from read_json(source.name, text, options.limits)
