"""The small shapes that every object of an export is made of."""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator
from hashlib import blake2b
from string import ascii_letters
from typing import Any

Json = dict[str, Any]
#: Type names with their objects. Both the objects and a long collection in one may be generators.
Export = Iterator[tuple[str, Iterable[Json]]]

FOUNDED = "2012-01-09T08:00:00.000"
DEFAULT_COMBO = {"id": "bjDvmb4bfuf"}


def uid(kind: str, key: object) -> str:
    """The id of an object. It is computed, so nothing has to be remembered to refer to one."""
    digest = blake2b(f"{kind}/{key}".encode(), digest_size=12).digest()
    return ascii_letters[digest[-1] % 52] + b64encode(digest, b"xZ")[:10].decode()


def ref(kind: str, key: object) -> Json:
    return {"id": uid(kind, key)}


def refs(kind: str, keys: Iterable[object]) -> list[Json]:
    return [ref(kind, key) for key in keys]


def in_french(name: str) -> list[Json]:
    return [{"locale": "fr", "property": "NAME", "value": name}]


def attribute_value(attribute: str, value: object) -> Json:
    return {"attribute": ref("attribute", attribute), "value": str(value)}


def named(kind: str, name: str, french: str | None = None, **properties: Any) -> Json:
    """An object that others refer to by its English name."""
    return {
        "id": uid(kind, name),
        "code": re.sub(r"\W+", "_", name).strip("_").upper(),
        "name": name,
        "created": FOUNDED,
        "lastUpdated": FOUNDED,
        "translations": in_french(french) if french else [],
        **properties,
    }


def sharing(
    public: str = "r-------",
    groups: dict[str, str] | None = None,
    users: dict[str, str] | None = None,
) -> Json:
    """Sharing of an object that the manager owns; grants map a name to an access string."""
    return {
        "owner": uid("user", "manager"),
        "public": public,
        "external": False,
        "users": _grants("user", users or {}),
        "userGroups": _grants("userGroup", groups or {}),
    }


def _grants(kind: str, access: dict[str, str]) -> Json:
    return {uid(kind, name): {**ref(kind, name), "access": access[name]} for name in access}


def shared(kind: str, name: str, french: str | None = None, **properties: Any) -> Json:
    """A named object that everyone may read, unless it is given other sharing."""
    return named(kind, name, french, **{"sharing": sharing(), **properties})


def nameable(kind: str, name: str, french: str | None = None, **properties: Any) -> Json:
    """A shared object of a type that requires a short name."""
    return shared(kind, name, french, shortName=name[:50], **properties)
