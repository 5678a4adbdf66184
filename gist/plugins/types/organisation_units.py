"""The organisation unit hierarchy, and its groups and levels."""

import sqlalchemy as sa

from gist import Kind
from gist.plugins.types.base import (
    Attributed,
    Authored,
    Nameable,
    Named,
    Object,
    Shared,
    derived_flag,
)
from gist.plugins.types.columns import (
    Members,
    Reference,
    date,
    flag,
    integer,
    json,
    text,
)
from gist.plugins.types.sharing import Shareable
from gist.plugins.types.subtrees import SUBTREE


class OrganisationUnit(Nameable, Attributed, Authored, Object):
    plural = "organisationUnits"
    indexes = (("level", "pk"), ("level", "name", "pk"), ("path",))
    type_options = {"shortcuts": {"path": SUBTREE}}
    derived = (derived_flag("leaf", lambda row: ~row.members("children").any()),)

    parent = Reference("OrganisationUnit", inverse="children")
    #: These two follow from `parent`; an import sets them.
    level = integer(always=True, sort_order=-8)
    path = text(always=True)
    comment = text()
    contact_person = text()
    address = text()
    email = text(Kind.EMAIL)
    url = text(Kind.URL)
    phone_number = text(Kind.PHONE)
    opening_date = date(required=True)
    closed_date = date()
    geometry = json(starred=False)


_units = OrganisationUnit.__table__
sa.Index("ix_organisation_unit_by_lower_path", sa.func.lower(_units.c.path), _units.c.pk)


class OrganisationUnitGroup(Nameable, Attributed, Shared, Object):
    plural = "organisationUnitGroups"
    shareable = Shareable("F_ORGUNITGROUP")

    symbol = text()
    color = text()
    geometry = json()
    organisation_units = Members("OrganisationUnit", inverse="organisation_unit_groups")


class OrganisationUnitGroupSet(Nameable, Attributed, Shared, Object):
    plural = "organisationUnitGroupSets"
    shareable = Shareable("F_ORGUNITGROUPSET")

    compulsory = flag()
    include_subhierarchy_in_analytics = flag()
    data_dimension = flag(True)
    organisation_unit_groups = Members("OrganisationUnitGroup", inverse="group_sets")


class OrganisationUnitLevel(Named, Object):
    plural = "organisationUnitLevels"

    level = integer(required=True)
    offline_levels = integer()
