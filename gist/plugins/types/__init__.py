"""The DHIS2 metadata types, and the write path to them. As a plugin it is called `dhis2`."""

from __future__ import annotations

import sqlalchemy as sa
from pyramid.config import Configurator

from gist import ColumnsAdded, Database, Kind, Property, Relation, TablesCreated, Type, TypesRead
from gist.plugins.types import switches
from gist.plugins.types.attribute_values import UID, link_attributes
from gist.plugins.types.base import MetadataObject, follow_unnamed_holders
from gist.plugins.types.categories import DEFAULT_IDS
from gist.plugins.types.changes import (
    ALWAYS,
    Change,
    ChangeBegun,
    ChangeCommitted,
    ChangeWritten,
    PasswordGiven,
    now,
    run_change,
    run_first_change,
    stamp_upgrade,
)
from gist.plugins.types.columns import (
    Integer,
    Members,
    Reference,
    date,
    enum,
    flag,
    integer,
    json,
    number,
    text,
    translated,
    value_list,
)
from gist.plugins.types.defaults import add_defaults
from gist.plugins.types.java_classes import java_class
from gist.plugins.types.kept import Kept, KeptObject, stored_name
from gist.plugins.types.large.candidates import can_narrow, is_one_of, most_matches, reads_all
from gist.plugins.types.large.narrowing import BelowCaller, ByFilter
from gist.plugins.types.large.reading import Derived, has_usual_translations, is_column
from gist.plugins.types.large.refreshing import refresh_after_upgrade, refresh_touched
from gist.plugins.types.large.tables import NAMES
from gist.plugins.types.model import per_models
from gist.plugins.types.models import stored_types
from gist.plugins.types.organisation_units import OrganisationUnit
from gist.plugins.types.plain_api import plain_properties
from gist.plugins.types.sharing import (
    ACCESS,
    PRIVATE,
    Shareable,
    Sharing,
    is_granted,
    is_owner,
    today,
)
from gist.plugins.types.subjects import Edit, Subject, Subjects, add_subjects, added_subjects
from gist.plugins.types.tables import SIDE_TABLES, grants, kept_names, last_change, metadata, stamp
from gist.plugins.types.translations import index_rows
from gist.plugins.types.upgrading.rows import Rows
from gist.plugins.types.upgrading.upgrade import move_kept_values, upgrade_today
from gist.plugins.types.user_names import ALL_USERS, by_id, user_json
from gist.plugins.types.users import (
    ADMIN,
    ADMIN_ID,
    READS_USERS,
    SUPERUSER_ROLE_ID,
    User,
    UserGroup,
    UserRole,
)
from gist.plugins.types.writing.authorization import not_found, require_right
from gist.plugins.types.writing.bulk import (
    MANY,
    RowValues,
    among,
    analyze,
    chunks,
    indexed_afterwards,
    insert_rows,
    select_rows,
    tuned_for_bulk,
)
from gist.plugins.types.writing.path import EDIT, Batch, NotStored, store_records
from gist.plugins.types.writing.problems import InputError, Place, TooLargeError, Warnings, quoted
from gist.plugins.types.writing.records import Added, Coded, Listing, Pointer, Record
from gist.plugins.types.writing.report import (
    Code,
    Counts,
    Difference,
    Refusal,
    Report,
    Rules,
    Strategy,
)
from gist.plugins.types.writing.restoring import Restorer, own_extra
from gist.plugins.types.writing.rights import (
    access_to_unshared,
    as_flags,
    may_delete,
    may_publish,
    may_update,
    unless_copied,
)
from gist.plugins.types.writing.shapes import (
    UNITS,
    Children,
    ColumnProperty,
    Links,
    Shape,
    declared_shapes,
    shape_of,
)
from gist.plugins.types.writing.uids import derived_uid, is_uid
from gist.plugins.types.writing.validation.repairs import DEFAULT_OPENING, short_name
from gist.plugins.types.writing.validation.values import json_form, json_value
from gist.plugins.types.writing.visibility import type_of, visible

__all__ = [
    "ACCESS",
    "ADMIN",
    "ADMIN_ID",
    "ALL_USERS",
    "ALWAYS",
    "DEFAULT_IDS",
    "DEFAULT_OPENING",
    "EDIT",
    "MANY",
    "PRIVATE",
    "READS_USERS",
    "SIDE_TABLES",
    "SUPERUSER_ROLE_ID",
    "UID",
    "UNITS",
    "Added",
    "Batch",
    "Change",
    "ChangeBegun",
    "ChangeCommitted",
    "ChangeWritten",
    "Children",
    "Code",
    "Coded",
    "ColumnProperty",
    "Counts",
    "Difference",
    "Edit",
    "InputError",
    "Integer",
    "KeptObject",
    "Links",
    "Listing",
    "Members",
    "MetadataObject",
    "NotStored",
    "OrganisationUnit",
    "PasswordGiven",
    "Place",
    "Pointer",
    "Record",
    "Reference",
    "Refusal",
    "Report",
    "Restorer",
    "RowValues",
    "Rows",
    "Rules",
    "Shape",
    "Shareable",
    "Sharing",
    "Strategy",
    "Subject",
    "Subjects",
    "TooLargeError",
    "User",
    "UserGroup",
    "UserRole",
    "Warnings",
    "add_subjects",
    "added_subjects",
    "among",
    "analyze",
    "as_flags",
    "by_id",
    "can_narrow",
    "chunks",
    "date",
    "declared_shapes",
    "derived_uid",
    "enum",
    "flag",
    "grants",
    "has_usual_translations",
    "index_rows",
    "indexed_afterwards",
    "insert_rows",
    "integer",
    "is_column",
    "is_granted",
    "is_one_of",
    "is_owner",
    "is_uid",
    "java_class",
    "json",
    "json_form",
    "json_value",
    "kept_names",
    "last_change",
    "may_delete",
    "may_publish",
    "may_update",
    "metadata",
    "most_matches",
    "move_kept_values",
    "not_found",
    "now",
    "number",
    "own_extra",
    "per_models",
    "quoted",
    "reads_all",
    "require_right",
    "run_change",
    "run_first_change",
    "select_rows",
    "shape_of",
    "short_name",
    "stamp",
    "store_records",
    "stored_name",
    "stored_types",
    "text",
    "today",
    "translated",
    "tuned_for_bulk",
    "type_of",
    "unless_copied",
    "user_json",
    "value_list",
    "visible",
]


def includeme(config: Configurator) -> None:
    kept = Kept(config.registry.gist)

    def connect(event: TypesRead) -> None:
        """Add what one type can't declare by itself."""
        ours = {name: type_ for name, type_ in event.types.items() if _is_ours(type_)}
        for type_ in ours.values():
            for_compat = {"java_class": java_class, "plain_properties": plain_properties}
            type_.traits = {**type_.traits, **for_compat, "access": access_to_unshared}
            type_.traits = {**type_.traits, "gist.stamp": stamp}
            _offer_indexes(type_, event.service.database)
        link_attributes(ours)
        follow_unnamed_holders(ours.values())
        if user := ours.get(User.plural):
            itself = Relation(user, "pk", "pk")
            name, kind = "userCredentials", Kind.REFERENCE
            user.add(Property(name, kind, relation=itself, stored=False, queryable=True))
        if template := ours.pop(KeptObject.plural, None):
            kept.attach(ours, template)

    config.add_gist_tables("dhis2", metadata, "gist.plugins.types:migrations")
    config.add_gist_type(KeptObject)
    config.add_gist_type_provider(kept.types)
    units = OrganisationUnit.plural
    config.add_gist_switch(units, "orgUnitsTree", switches.tree)
    config.add_gist_switch(units, "orgUnitsOffline", switches.offline)
    config.add_subscriber(upgrade_today, ColumnsAdded)
    config.add_subscriber(stamp_upgrade, ColumnsAdded)
    config.add_subscriber(refresh_after_upgrade, ColumnsAdded)
    config.add_subscriber(refresh_touched, ChangeWritten)
    config.add_subscriber(add_defaults, TablesCreated)
    config.add_subscriber(connect, TypesRead)
    config.add_subscriber(lambda _: kept.forget(), ChangeCommitted)


def _offer_indexes(type_: Type, database: Database) -> None:
    type_.precomputed = Derived()
    if isinstance(table := type_.source, sa.Table) and table in NAMES:
        type_.narrowings += (ByFilter(database, type_, table),)
    if type_.source is (units := OrganisationUnit.__table__):
        type_.traits = {**type_.traits, "below_caller": BelowCaller(database, units)}


def _is_ours(type_: Type) -> bool:
    return isinstance(type_.source, sa.Table) and type_.source.metadata is metadata
