"""Takes secrets out of what is kept, so that nothing can serve or export them later."""

import re
from typing import Any

SECRET_NAME = re.compile(
    r"(password(s|hash)?|secret(key)?|token|(api|private|access)_?key|^authorization|^salt"
    r"|^restorecode|^idtoken|^otp|^totp|recoverycodes|credentials?)$",
    re.IGNORECASE,
)
# Members that hold a secret under a name that is harmless elsewhere.
SECRETS_OF_TYPE = {
    "apiTokens": {"key"},
    "apiToken": {"key"},
    "routes": {"auth", "headers"},
    "eventHooks": {"auth", "headers"},
}
PASSWORD_HASH = re.compile(r"\$(2[abxy]?|argon2(id|i|d)|pbkdf2[\w-]*|scrypt|[156])\$.{20,}")


def is_password_hash(password: str) -> bool:
    return PASSWORD_HASH.fullmatch(password) is not None


def without_secrets(type_name: str, members: dict[str, Any], found: list[str]) -> dict[str, Any]:
    """A copy without secrets at any depth. Their names are added to `found`."""
    own = SECRETS_OF_TYPE.get(type_name, ())
    clean = {}
    for name, value in members.items():
        # A flag such as `showPassword: false` gives nothing away.
        if (name in own or SECRET_NAME.search(name)) and not isinstance(value, bool):
            if value:
                found.append(name)
        else:
            clean[name] = _inside(type_name, value, found)
    return clean


def _inside(type_name: str, value: Any, found: list[str]) -> Any:
    if isinstance(value, dict):
        return without_secrets(type_name, value, found)
    if isinstance(value, list):
        return [_inside(type_name, item, found) for item in value]
    return value
