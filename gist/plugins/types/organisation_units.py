"""The organisation unit hierarchy, and its groups and levels."""

import sqlalchemy as sa

from gist import Kind
from gist.plugins.types.authorities import add_and_delete, only
from gist.plugins.types.base import (
    NAMES,
    Attributed,
    Authored,
    Nameable,
    Named,
    Object,
    Shared,
)
from gist.plugins.types.columns import (
    Members,
    Reference,
    added,
    date,
    flag,
    integer,
    json,
    text,
)
from gist.plugins.types.derived import derived_flag, dimension, dimension_item
from gist.plugins.types.sharing import Shareable
from gist.plugins.types.subtrees import SUBTREE

_FILE = {"propertyType": "REFERENCE", "klass": "org.hisp.dhis.fileresource.FileResource"}


class OrganisationUnit(Nameable, Attributed, Authored, Object):
    plural = "organisationUnits"
    indexes = (("level", "pk"), ("level", "name", "pk"), ("path",))
    type_options = {"shortcuts": {"path": SUBTREE}}
    needs = add_and_delete("F_ORGANISATIONUNIT")
    derived = (
        derived_flag("leaf", lambda row: ~row.members("children").any()),
        *dimension_item("ORGANISATION_UNIT"),
    )

    parent = Reference("OrganisationUnit", inverse="children")
    #: These two follow from `parent`; an import sets them.
    level = integer(always=True, sort_order=-8)
    path = text(always=True, length=255, schema={"unique": True})
    comment = text()
    contact_person = text(length=255)
    address = text(length=255)
    email = text(Kind.EMAIL, length=150)
    url = text(Kind.URL, length=255)
    phone_number = text(Kind.PHONE, length=150)
    opening_date = date(required=True)
    closed_date = date()
    geometry = json(starred=False, verbatim=True, length=131072)
    #: A reference to a file, which Gist doesn't store.
    image = added(json(schema=_FILE))


_units = OrganisationUnit.__table__
sa.Index("ix_organisation_unit_by_lower_path", sa.func.lower(_units.c.path), _units.c.pk)


class OrganisationUnitGroup(Nameable, Attributed, Shared, Object):
    plural = "organisationUnitGroups"
    shareable = Shareable("F_ORGUNITGROUP")
    unique_in_edits = NAMES
    derived = dimension_item("ORGANISATION_UNIT_GROUP")

    symbol = text(length=255)
    color = text(length=255)
    geometry = json(verbatim=True)
    organisation_units = Members("OrganisationUnit", inverse="organisation_unit_groups")


class OrganisationUnitGroupSet(Nameable, Attributed, Shared, Object):
    plural = "organisationUnitGroupSets"
    shareable = Shareable("F_ORGUNITGROUPSET")
    unique_in_edits = NAMES
    derived = dimension("ORGANISATION_UNIT_GROUP_SET")

    compulsory = flag(required_in_edits=True)
    include_subhierarchy_in_analytics = flag()
    data_dimension = flag(True, required_in_edits=True)
    organisation_unit_groups = Members("OrganisationUnitGroup", inverse="group_sets")


class OrganisationUnitLevel(Named, Object):
    plural = "organisationUnitLevels"
    needs = only("F_ORGANISATIONUNITLEVEL_UPDATE", ("CREATE", "UPDATE", "DELETE"))
    unique_in_edits = ("level",)

    level = integer(required=True)
    offline_levels = integer()
