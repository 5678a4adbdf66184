"""Categories, and the options and combinations made of them."""

from gist.plugins.types import enums
from gist.plugins.types.authorities import either_add
from gist.plugins.types.base import (
    NAME,
    NAMES,
    Attributed,
    Nameable,
    Named,
    Object,
    Shared,
)
from gist.plugins.types.columns import (
    Members,
    Reference,
    date,
    enum,
    flag,
    json,
    translated,
)
from gist.plugins.types.derived import IS_DEFAULT, dimension, dimension_item
from gist.plugins.types.sharing import Shareable


class CategoryOption(Nameable, Attributed, Shared, Object):
    plural = "categoryOptions"
    shareable = Shareable("F_CATEGORY_OPTION", data=True)
    unique_in_edits = NAMES
    derived = (IS_DEFAULT, *dimension_item("CATEGORY_OPTION"))

    form_name = translated(length=230)
    start_date = date()
    end_date = date()
    style = json()
    organisation_units = Members("OrganisationUnit")


class Category(Nameable, Attributed, Shared, Object):
    plural = "categories"
    shareable = Shareable("F_CATEGORY")
    unique_in_edits = NAMES
    derived = dimension("CATEGORY")

    data_dimension = flag(True, required_in_edits=True)
    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    category_options = Members("CategoryOption", inverse="categories", ordered=True)


class CategoryCombo(Named, Shared, Object):
    plural = "categoryCombos"
    shareable = Shareable("F_CATEGORY_COMBO")
    unique_in_edits = NAME
    derived = (IS_DEFAULT,)

    skip_total = flag(required_in_edits=True)
    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    categories = Members("Category", inverse="category_combos", ordered=True)


class CategoryOptionCombo(Named, Attributed, Object):
    plural = "categoryOptionCombos"
    needs = either_add("F_CATEGORY_COMBO")

    ignore_approval = flag()
    category_combo = Reference("CategoryCombo", required=True, inverse="category_option_combos")
    category_options = Members("CategoryOption", inverse="category_option_combos")
    name = translated(required=True, always=True, sort_order=-9, schema={"required": False})


class CategoryOptionGroup(Nameable, Attributed, Shared, Object):
    plural = "categoryOptionGroups"
    shareable = Shareable("F_CATEGORY_OPTION_GROUP")
    unique_in_edits = NAMES
    derived = dimension_item("CATEGORY_OPTION_GROUP")

    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    category_options = Members("CategoryOption", inverse="category_option_groups")


class CategoryOptionGroupSet(Nameable, Attributed, Shared, Object):
    plural = "categoryOptionGroupSets"
    shareable = Shareable("F_CATEGORY_OPTION_GROUP_SET")
    unique_in_edits = NAMES
    derived = dimension("CATEGORY_OPTION_GROUP_SET")

    data_dimension = flag(True, required_in_edits=True)
    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    category_option_groups = Members("CategoryOptionGroup", inverse="group_sets", ordered=True)


#: By type, the id of the object called `default`, which every database has.
DEFAULT_IDS = {
    CategoryOption.plural: "xYerKDKCefk",
    Category.plural: "GLevLNI9wkl",
    CategoryCombo.plural: "bjDvmb4bfuf",
    CategoryOptionCombo.plural: "HllvX50cXC0",
}
