"""UUIDs as clients spell them. Inside, a UUID is its lower-case text with hyphens."""

import re

_HYPHENATED = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}")
_LOOSE = re.compile(r"([0-9a-f]{8})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{12})")


def is_hyphenated(text: str) -> bool:
    """Whether this is a UUID in the one form that a path takes."""
    return _HYPHENATED.fullmatch(text.lower()) is not None


def canonical_uuid(text: str) -> str | None:
    """The UUID that `text` spells in either case, with or without hyphens or braces."""
    text = text.lower()
    if _HYPHENATED.fullmatch(text):
        return text
    if text.startswith("{") and text.endswith("}"):
        text = text[1:-1]
    match = _LOOSE.fullmatch(text)
    return "-".join(match.groups()) if match else None
