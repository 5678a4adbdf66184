"""A document's variants and their parts, stored as groups of entries like everything else.

Each entry holds the names of its variant and its part among its values. A group's name has digests
of them, which keeps it short, and begins with the name of what it is within.
"""

from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from operator import itemgetter
from typing import Any

from .declaration import Field, FieldType, by_name

VARIANT, PART, CONTENT, EDITED_BY = "varianttekst", "deltekst", "indhold", "underredigeringaf"
VARIANT_FIELDS = by_name(
    Field(name, FieldType.BOOLEAN)
    for name in ("arkivering", "delvisscannet", "offentliggoerelse", "produktion")
)
PART_FIELDS = by_name([Field("indeks", FieldType.INTEGER), CONTENT, "lokation", "mimetype"])

_Entries = list[dict[str, Any]]


def is_relation(group: str) -> bool:
    return group.endswith(EDITED_BY)


def fields_of(group: str) -> Mapping[str, Field]:
    if is_relation(group):
        return {}
    return PART_FIELDS if "/dele/" in group else VARIANT_FIELDS


def flattened(variants: _Entries) -> Iterator[tuple[str, _Entries]]:
    """The groups in a body. One without entries stands for all whose names begin with its own."""
    if not variants:
        yield "", []
    for variant in variants:
        within, names = _digest(variant[VARIANT]), {VARIANT: variant[VARIANT]}
        if "egenskaber" in variant:
            yield f"{within}/egenskaber", [each | names for each in variant["egenskaber"]]
        if variant.get("dele") == []:
            yield f"{within}/dele/", []
        for part in variant.get("dele", ()):
            prefix, both = f"{within}/dele/{_digest(part[PART])}", names | {PART: part[PART]}
            if "egenskaber" in part:
                yield f"{prefix}/egenskaber", [each | both for each in part["egenskaber"]]
            if "relationer" in part:
                editors = part["relationer"].get(EDITED_BY, ())
                yield f"{prefix}/{EDITED_BY}", [each | both for each in editors]


def nested(groups: Iterable[tuple[str, _Entries]]) -> _Entries:
    """The groups as an answer shows them, in the order of their names."""
    variants: dict[str, dict[str, Any]] = {}
    parts: dict[tuple[str, str], dict[str, Any]] = {}
    for group, entries in groups:
        name, part = entries[0][VARIANT], entries[0].get(PART)
        bare = [{k: v for k, v in each.items() if k not in (VARIANT, PART)} for each in entries]
        holder = variants.setdefault(name, {VARIANT: name})
        if part:
            holder = parts.setdefault((name, part), {PART: part})
        holder |= {"relationer": {EDITED_BY: bare}} if is_relation(group) else {"egenskaber": bare}
    for name, part in sorted(parts):
        variants[name].setdefault("dele", []).append(parts[name, part])
    return sorted(variants.values(), key=itemgetter(VARIANT))


def _digest(name: str) -> str:
    return sha256(name.encode()).hexdigest()[:32]
