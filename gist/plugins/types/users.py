"""Users, their groups and their roles."""

import sqlalchemy as sa

from gist import Caller, Guard, JsonText, Kind, Property, Text
from gist.plugins.types.authorities import add_and_delete
from gist.plugins.types.base import (
    Attributed,
    Authored,
    Named,
    Object,
    Shared,
)
from gist.plugins.types.columns import (
    Members,
    added,
    date,
    flag,
    integer,
    internal,
    text,
    value_list,
)
from gist.plugins.types.sharing import Shareable

#: The account of whoever runs the server, and its role.
ADMIN_ID = "gistAdmin00"
SUPERUSER_ROLE_ID = "gistSuper00"
#: Who the commands write as.
ADMIN = Caller(ADMIN_ID, "admin", authorities=frozenset({"ALL"}))

READS_USERS = "F_USER_VIEW"
_PUBLIC = {"id", "code", "name", "displayName", "firstName", "surname", "username", "href"}


class User(Attributed, Authored, Object):
    plural = "users"
    indexes = (("username",),)
    type_options = {
        # `userCredentials` leads back to the same user, where each property is guarded again.
        "guard": Guard(READS_USERS, frozenset({*_PUBLIC, "userCredentials"})),
        "secrets": frozenset({"password"}),
    }
    derived = (
        Property(
            "name",
            Kind.TEXT,
            compute=lambda row: sa.type_coerce(row.c.first_name + " " + row.c.surname, Text),
            stored=False,
            queryable=True,
        ),
    )
    needs = add_and_delete("F_USER")
    unique_in_edits = ("username",)

    username = text(required=True)
    first_name = text(required=True)
    surname = text(required=True)
    phone_number = text()
    job_title = text()
    introduction = text()
    gender = text()
    nationality = text()
    employer = text()
    education = text()
    interests = text()
    languages = text()
    welcome_message = text()
    whats_app = text()
    skype = text()
    facebook_messenger = text()
    telegram = text()
    twitter = text()
    open_id = text()
    ldap_id = text()
    email = text(Kind.EMAIL)
    data_view_max_organisation_unit_level = integer()
    disabled = flag()
    external_auth = flag()
    self_registered = flag()
    invitation = flag()
    birthday = date()
    last_login = date()
    password_last_updated = date()
    account_expiry = date()
    last_checked_interpretations = date()
    user_roles = Members("UserRole", inverse="users")
    organisation_units = Members("OrganisationUnit", inverse="users")
    data_view_organisation_units = Members("OrganisationUnit")
    tei_search_organisation_units = Members("OrganisationUnit")
    cat_dimension_constraints = Members("Category")
    cogs_dimension_constraints = Members("CategoryOptionGroupSet")
    #: A JSON object, which may have `keyUiLocale` and `keyDbLocale`.
    settings = internal(JsonText)


class UserGroup(Named, Attributed, Shared, Object):
    plural = "userGroups"
    shareable = Shareable("F_USERGROUP")

    users = Members("User", inverse="user_groups")
    managed_groups = Members("UserGroup", inverse="managed_by_groups")


class UserRole(Named, Shared, Object):
    plural = "userRoles"
    shareable = Shareable("F_USERROLE")

    description = text()
    authorities = value_list()
    restrictions = value_list()
    #: Only old exports have it, but it is the owning side of a program's `userRoles`.
    programs = added(Members("Program", inverse="user_roles"))
