"""What older versions of DHIS2, and saved list responses, state differently from today's export."""

from typing import Any

from gist.plugins.types.sharing import ACCESS, PRIVATE, Sharing
from gist.plugins.types.writing.problems import quoted
from gist.plugins.types.writing.validation.values import key_text, objects_in, reference_id

Data = dict[str, Any]

RENAMED_TYPES = {"trackedEntities": "trackedEntityTypes"}
OLD_SHARING = ("publicAccess", "externalAccess", "userAccesses", "userGroupAccesses")
OF_SHARING = frozenset({"sharing", "user", *OLD_SHARING})
# The credentials were an object of their own; these members describe that object, not the user.
OF_CREDENTIALS = {
    *("id", "code", "name", "displayName", "created", "lastUpdated", "createdBy", "lastUpdatedBy"),
    *("user", "userInfo", "href", "access", "sharing", "translations", "attributeValues"),
    *OLD_SHARING,
}


def modernise(type_name: str, data: Data) -> None:
    """Renames and regroups in place the properties that one type has since changed."""
    if type_name == "users" and isinstance(data.get("userCredentials"), dict):
        for name, value in data.pop("userCredentials").items():
            if name not in OF_CREDENTIALS and data.get(name) in (None, []):
                data[name] = value
    elif type_name == "programs" and "trackedEntity" in data:
        data.setdefault("trackedEntityType", data.pop("trackedEntity"))
    elif type_name == "dataSets" and isinstance(data.get("dataElements"), list):
        elements = [{"dataElement": element} for element in data.pop("dataElements")]
        data.setdefault("dataSetElements", elements)


def take_sharing(data: Data) -> Sharing | None:
    """Removes sharing in either form, and returns it. The owner may be missing."""
    if OF_SHARING.isdisjoint(data):
        return None
    sharing = data.pop("sharing", None)
    public, external, users, groups = [data.pop(name, None) for name in OLD_SHARING]
    if sharing is None:
        if not (public or external or users or groups or data.get("user")):
            return None
        sharing = {"owner": data.get("user"), "public": public, "external": external}
        sharing |= {"users": users, "userGroups": groups}
    if not isinstance(sharing, dict):
        raise ValueError(f"{quoted(sharing)} is not an object")
    owner = reference_id(sharing.get("owner"))
    return Sharing(
        owner=key_text(owner) if owner else None,
        public=_access(sharing.get("public") or Sharing.public),
        users=_grants(sharing.get("users"), "user"),
        groups=_grants(sharing.get("userGroups"), "userGroup"),
        external=sharing.get("external") in (True, "true"),
    )


def _grants(given: Any, singular: str) -> dict[str, str]:
    entries = given or []
    if isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values()):
        entries = [{**entry, "id": entry.get("id") or key} for key, entry in entries.items()]
    grants = {}
    for entry in objects_in(entries):
        uid = entry.get("id") or entry.get(f"{singular}Uid") or reference_id(entry.get(singular))
        grants[key_text(uid)] = _access(entry.get("access") or PRIVATE)
    return grants


def _access(text: Any) -> str:
    padded = text.ljust(8, "-") if isinstance(text, str) else ""
    if not ACCESS.fullmatch(padded):
        raise ValueError(f"{quoted(text)} is not an access string such as 'rw------'")
    return padded
