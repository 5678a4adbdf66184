"""Users with different rights. They are named after their jobs, as they are nobody."""

from dataclasses import dataclass

from .plan import Plan
from .shapes import FOUNDED, Export, Json, ref, refs, shared

STAFF = "Ministry staff"
MANAGERS = "Programme managers"
PARTNERS = "Partners"

_GROUPS = {
    STAFF: "Personnel du ministère",
    MANAGERS: "Responsables de programme",
    PARTNERS: "Partenaires",
}
_ROLES = {
    "Metadata manager": [
        "F_USER_VIEW",
        "F_METADATA_EXPORT",
        *(
            f"F_{type_}_{right}"
            for type_ in ("DATAELEMENT", "DATASET", "INDICATOR", "USERGROUP")
            for right in ("PUBLIC_ADD", "DELETE")
        ),
    ],
    "Analyst": ["F_INDICATOR_PRIVATE_ADD"],
    "Data entry": ["F_DATAVALUE_ADD"],
    "Viewer": [],
}


@dataclass(frozen=True)
class _User:
    username: str
    first_name: str
    surname: str
    role: str
    groups: tuple[str, ...] = ()
    level: str = "country"
    locale: str = "en"


_USERS = (
    _User("manager", "Programme", "Manager", "Metadata manager", (STAFF, MANAGERS)),
    _User("analyst", "Regional", "Analyst", "Analyst", (STAFF,), "region"),
    _User("clerk", "Agent", "de saisie", "Data entry", (STAFF,), "district", locale="fr"),
    _User("partner", "Partner", "Organisation", "Viewer", (PARTNERS,), locale="fr"),
    _User("guest", "Guest", "Visitor", "Viewer"),
)


def people(plan: Plan) -> Export:
    yield "userRoles", [shared("userRole", name, authorities=_ROLES[name]) for name in _ROLES]
    yield "users", [_user(user, plan.password) for user in _USERS]
    yield "userGroups", [_group(name, french) for name, french in _GROUPS.items()]


def _user(user: _User, password: str | None) -> Json:
    return {
        **ref("user", user.username),
        "username": user.username,
        "firstName": user.first_name,
        "surname": user.surname,
        "email": f"{user.username}@health.example",
        "created": FOUNDED,
        "lastUpdated": FOUNDED,
        "userRoles": [ref("userRole", user.role)],
        "organisationUnits": [ref(user.level, 1)],
        "dataViewOrganisationUnits": [ref(user.level, 1)],
        "settings": {"keyUiLocale": user.locale, "keyDbLocale": user.locale},
        **({"password": password} if password else {}),
    }


def _group(name: str, french: str) -> Json:
    members = [user.username for user in _USERS if name in user.groups]
    return shared("userGroup", name, french, users=refs("user", members))
