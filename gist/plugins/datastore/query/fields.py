"""The `fields` grammar, and the layout of the entries that it asks for."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import msgspec

from gist import ApiError
from gist.plugins.datastore.paths import Path, query_path

_ITEM = re.compile(r"(?P<path>(?:[\w.-]|\[[0-9]+\])*)(?:~hoist\((?P<alias>[^)]*)\))?")
_CLOSING = {"[": "]", "(": ")"}


@dataclass(frozen=True)
class Leaf:
    path: Path
    position: tuple[str, ...]


def parse_fields(text: str) -> Iterator[Leaf]:
    parents: list[tuple[str, str]] = []  # each open bracket's whole path, and what closes it
    at = 0
    while True:
        item = _ITEM.match(text, at)
        assert item, "the pattern also matches nothing"
        name, alias = item["path"], item["alias"]
        spelled = f"{parents[-1][0]}.{name}" if parents else name
        at = item.end()
        following = text[at : at + 1]
        if name and following in _CLOSING:
            if alias is not None:
                raise _alias_on_parent(spelled)
            query_path(spelled)
            parents.append((spelled, _CLOSING[following]))
            at += 1
            continue
        if not name and alias is not None:
            raise _unexpected(text, item.start())
        while parents and text.startswith(parents[-1][1], at):
            closed, _ = parents.pop()
            at += 1
            if text.startswith("~hoist(", at):
                raise _alias_on_parent(closed)
        if (at < len(text) and text[at] != ",") or (at == len(text) and parents):
            raise _unexpected(text, at)
        if name:
            path = query_path(spelled)
            yield Leaf(path, tuple(alias.split(".")) if alias else path or ("value",))
        if at == len(text):
            return
        at += 1


def _unexpected(text: str, at: int) -> ApiError:
    found = f"'{text[at]}' at position {at + 1}" if at < len(text) else "an unclosed bracket"
    return ApiError(409, f"Illegal fields expression: it has {found}.", "E7651")


def _alias_on_parent(path: str) -> ApiError:
    return ApiError(409, f"'{path}' has children, and only a leaf can have an alias.", "E7651")


@dataclass(frozen=True)
class Layout:
    """Turns a row, the JSON text of the key and of each of `paths`, into the text of an entry."""

    paths: tuple[Path, ...]
    template: str
    #: How many times an entry can hold one part of its value.
    copies: int

    @classmethod
    def of(cls, leaves: Sequence[Leaf]) -> Self:
        paths = tuple(dict.fromkeys(leaf.path for leaf in leaves))
        columns = {path: number for number, path in enumerate(paths, 1)}
        tree: dict[str, Any] = {"key": 0}
        for leaf in leaves:
            _place(tree, leaf.position, columns[leaf.path])
        return cls(paths, _template(tree), _copies(leaves))


def _copies(leaves: Sequence[Leaf]) -> int:
    # Leading zeros don't make another index.
    counts = Counter(tuple(segment.lstrip("0") for segment in leaf.path) for leaf in leaves)
    above = (sum(counts[path[:end]] for end in range(len(path) + 1)) for path in counts)
    return max(above, default=0)


def _place(tree: dict[str, Any], position: Sequence[str], column: int) -> None:
    """Of two leaves at one position the first stays; of two that overlap, the wider one."""
    for name in position[:-1]:
        tree = tree.setdefault(name, {})
        if not isinstance(tree, dict):
            return
    if not isinstance(tree.get(position[-1]), int):
        tree[position[-1]] = column


def _template(node: dict[str, Any] | int) -> str:
    if isinstance(node, int):
        return f"{{{node}}}"
    members = (f"{_quoted(name)}:{_template(child)}" for name, child in node.items())
    return "{{" + ",".join(members) + "}}"


def _quoted(name: str) -> str:
    return msgspec.json.encode(name).decode().replace("{", "{{").replace("}", "}}")
