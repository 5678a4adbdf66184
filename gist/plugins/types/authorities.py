"""The authorities that creating, updating and deleting a type's objects take."""

from __future__ import annotations

from collections.abc import Mapping

#: By DHIS2's name for an action, the authorities of which one is enough. The actions are `CREATE`
#: or else `CREATE_PUBLIC` and `CREATE_PRIVATE`; `UPDATE`, if it differs from those; and `DELETE`.
Authorities = Mapping[str, tuple[str, ...]]


def add_and_delete(prefix: str, *others: str) -> Authorities:
    """Each of `others` allows both."""
    return {"CREATE": (f"{prefix}_ADD", *others), "DELETE": (f"{prefix}_DELETE", *others)}


def public_and_private(prefix: str) -> Authorities:
    return {
        "CREATE_PUBLIC": (f"{prefix}_PUBLIC_ADD",),
        "CREATE_PRIVATE": (f"{prefix}_PRIVATE_ADD",),
        "DELETE": (f"{prefix}_DELETE",),
    }


def either_add(prefix: str) -> Authorities:
    adds = (f"{prefix}_PUBLIC_ADD", f"{prefix}_PRIVATE_ADD")
    return {"CREATE": adds, "DELETE": (f"{prefix}_DELETE",)}


def only(authority: str, actions: tuple[str, ...] = ("CREATE", "DELETE")) -> Authorities:
    return dict.fromkeys(actions, (authority,))
