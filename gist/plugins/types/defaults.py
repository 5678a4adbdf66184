"""The four category objects called `default`, which every database has."""

from __future__ import annotations

from typing import Any

from gist import TablesCreated
from gist.plugins.types.base import Model
from gist.plugins.types.categories import (
    Category,
    CategoryCombo,
    CategoryOption,
    CategoryOptionCombo,
)
from gist.plugins.types.changes import insert_object
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.tables import metadata

#: Their ids, by type.
DEFAULT_IDS = {
    CategoryOption.plural: "xYerKDKCefk",
    Category.plural: "GLevLNI9wkl",
    CategoryCombo.plural: "bjDvmb4bfuf",
    CategoryOptionCombo.plural: "HllvX50cXC0",
}


def add_defaults(event: TablesCreated) -> None:
    if event.name != "dhis2":
        return

    def add(model: type[Model], **values: Any) -> int:
        named = {"uid": DEFAULT_IDS[model.plural], "name": "default", "code": "default"}
        return insert_object(event.connection, model.__table__, **named, **values)

    def link(name: str, **values: int) -> None:
        event.connection.execute(metadata.tables[f"dhis2_{name}"].insert().values(values))

    dimension = {"data_dimension_type": "DISAGGREGATION", **Sharing().columns()}
    option = add(CategoryOption, short_name="default", **Sharing(public="rwrw----").columns())
    category = add(Category, short_name="default", data_dimension=False, **dimension)
    combo = add(CategoryCombo, **dimension)
    option_combo = add(CategoryOptionCombo, category_combo_pk=combo)
    link("category__category_options", holder=category, member=option, position=0)
    link("category_combo__categories", holder=combo, member=category, position=0)
    link("category_option_combo__category_options", holder=option_combo, member=option)
