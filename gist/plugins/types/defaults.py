"""Adds the four category objects called `default`, which every database has."""

from __future__ import annotations

from typing import Any

from gist import TablesCreated
from gist.plugins.types.categories import DEFAULT_IDS
from gist.plugins.types.changes import run_first_change
from gist.plugins.types.writing.path import store_records
from gist.plugins.types.writing.records import Record


def add_defaults(event: TablesCreated) -> None:
    if event.name == "dhis2":
        run_first_change(event, lambda change: store_records(change, _defaults()))


def _defaults() -> list[Record]:
    def default(type_name: str, **more: Any) -> Record:
        named = {"id": DEFAULT_IDS[type_name], "name": "default", "code": "default"}
        return Record(type_name, named | more)

    options = [DEFAULT_IDS["categoryOptions"]]
    dimension = {"dataDimensionType": "DISAGGREGATION"}
    return [
        default("categoryOptions", shortName="default", sharing={"public": "rwrw----"}),
        default(
            "categories",
            shortName="default",
            dataDimension=False,
            categoryOptions=options,
            **dimension,
        ),
        default("categoryCombos", categories=[DEFAULT_IDS["categories"]], **dimension),
        default(
            "categoryOptionCombos",
            categoryCombo=DEFAULT_IDS["categoryCombos"],
            categoryOptions=options,
        ),
    ]
