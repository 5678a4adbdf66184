"""Categories, and the options and combinations made of them."""

from gist.plugins.types import enums
from gist.plugins.types.base import Attributed, Nameable, Named, Object, Shared
from gist.plugins.types.columns import Members, Reference, date, enum, flag, json, translated
from gist.plugins.types.sharing import Shareable


class CategoryOption(Nameable, Attributed, Shared, Object):
    plural = "categoryOptions"
    shareable = Shareable("F_CATEGORY_OPTION", data=True)

    form_name = translated()
    start_date = date()
    end_date = date()
    style = json()
    organisation_units = Members("OrganisationUnit")


class Category(Nameable, Attributed, Shared, Object):
    plural = "categories"
    shareable = Shareable("F_CATEGORY")

    data_dimension = flag(True)
    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    category_options = Members("CategoryOption", inverse="categories", ordered=True)


class CategoryCombo(Named, Shared, Object):
    plural = "categoryCombos"
    shareable = Shareable("F_CATEGORY_COMBO")

    skip_total = flag()
    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    categories = Members("Category", inverse="category_combos", ordered=True)


class CategoryOptionCombo(Named, Attributed, Object):
    plural = "categoryOptionCombos"

    ignore_approval = flag()
    category_combo = Reference("CategoryCombo", required=True, inverse="category_option_combos")
    category_options = Members("CategoryOption", inverse="category_option_combos")


class CategoryOptionGroup(Nameable, Attributed, Shared, Object):
    plural = "categoryOptionGroups"
    shareable = Shareable("F_CATEGORY_OPTION_GROUP")

    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    category_options = Members("CategoryOption", inverse="category_option_groups")


class CategoryOptionGroupSet(Nameable, Attributed, Shared, Object):
    plural = "categoryOptionGroupSets"
    shareable = Shareable("F_CATEGORY_OPTION_GROUP_SET")

    data_dimension = flag(True)
    data_dimension_type = enum(enums.DIMENSION_TYPES, required=True)
    category_option_groups = Members("CategoryOptionGroup", inverse="group_sets", ordered=True)


#: By type, the id of the object called `default`, which every database has.
DEFAULT_IDS = {
    CategoryOption.plural: "xYerKDKCefk",
    Category.plural: "GLevLNI9wkl",
    CategoryCombo.plural: "bjDvmb4bfuf",
    CategoryOptionCombo.plural: "HllvX50cXC0",
}
