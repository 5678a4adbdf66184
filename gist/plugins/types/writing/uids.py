"""DHIS2's identifiers."""

import hashlib
import re
import string

UID = re.compile(r"[A-Za-z][A-Za-z0-9]{10}")
ALPHABET = string.ascii_letters + string.digits
_FIRST = (string.ascii_letters * 5)[:256].encode()
_REST = (ALPHABET * 5)[:256].encode()


def is_uid(text: str) -> bool:
    return UID.fullmatch(text) is not None


def derived_uid(*parts: object) -> str:
    """An id for an object that has none: the same each time, so that a second import finds it."""
    digest = hashlib.blake2b(ascii(parts).encode(), digest_size=11).digest()
    return (digest[:1].translate(_FIRST) + digest[1:].translate(_REST)).decode()


def is_template_id(value: object) -> bool:
    """Packages mark what the installer is to fill in like this: `<OU_ROOT_UID>`."""
    return isinstance(value, str) and bool(re.fullmatch(r"<[\w -]{1,100}>", value, re.ASCII))
