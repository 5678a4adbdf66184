"""DHIS2's identifiers."""

import hashlib
import re
import string

UID = re.compile(r"[A-Za-z][A-Za-z0-9]{10}")
ALPHABET = string.ascii_letters + string.digits


def is_uid(text: str) -> bool:
    return UID.fullmatch(text) is not None


def derived_uid(*parts: object) -> str:
    """An id for an object that has none: the same each time, so that a second import finds it."""
    digest = hashlib.blake2b(ascii(parts).encode(), digest_size=11).digest()
    first = string.ascii_letters[digest[0] % len(string.ascii_letters)]
    return first + "".join([ALPHABET[byte % len(ALPHABET)] for byte in digest[1:]])
