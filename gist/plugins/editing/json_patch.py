"""JSON Patch as DHIS2 takes it: laxer than RFC 6902, and with `remove-by-id`."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from gist import ApiError, Limits
from gist.plugins.types import is_uid, quoted

OPERATIONS = ("add", "remove", "replace", "remove-by-id")
_ABSENT = object()


@dataclass(frozen=True)
class Operation:
    op: str
    text: str
    path: tuple[str, ...]
    #: For `remove-by-id`, the id.
    value: Any

    def apply(self, document: dict[str, Any]) -> None:
        parent: Any = document
        *above, last = self.path
        for step in above:
            parent = _inside(parent, step)
        if self.op == "remove-by-id":
            members = _inside(parent, last)
            if not isinstance(members, list):
                raise self._refusal("is no list")
            members[:] = [m for m in members if _inside(m, "id") != self.value]
            return
        if self.op != "add" and _inside(parent, last) is not _ABSENT:
            del parent[int(last) if isinstance(parent, list) else last]
        if self.op != "remove":
            self._add(parent, last)

    def _add(self, parent: Any, last: str) -> None:
        if isinstance(parent, dict):
            parent[last] = deepcopy(self.value)
        elif not isinstance(parent, list):
            raise self._refusal("has no object or list as its parent")
        elif (index := len(parent) if last == "-" else _index(last)) in range(len(parent) + 1):
            parent.insert(index, deepcopy(self.value))
        else:
            raise self._refusal("ends in no position of the list")

    def _refusal(self, cause: str) -> ApiError:
        return ApiError(400, f"The path {quoted(self.text)} {cause}.")


def read_patch(given: Any, limits: Limits) -> list[Operation]:
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise ApiError(400, "A patch is a list of operations.")
    if len(given) > limits.list_length:
        raise ApiError(400, f"A patch may have at most {limits.list_length} operations.")
    operations = [_operation(each) for each in given]
    if any(len(each.path) > limits.json_depth for each in operations):
        raise ApiError(400, f"A path may have at most {limits.json_depth} steps.")
    return operations


def patched(document: dict[str, Any], operations: list[Operation]) -> dict[str, Any]:
    result = deepcopy(document)
    for operation in operations:
        operation.apply(result)
    return result


def _operation(given: dict[str, Any]) -> Operation:
    op, text, value = given.get("op"), given.get("path"), given.get("value")
    if op not in OPERATIONS:
        raise ApiError(400, f"`op` is one of {', '.join(OPERATIONS)}, and not {quoted(op)}.")
    if not (isinstance(text, str) and text.startswith("/") and text[1:]):
        raise ApiError(400, f"`path` is like `/name`, and not {quoted(text)}.")
    if op == "remove-by-id" and not (isinstance(value := given.get("id"), str) and is_uid(value)):
        raise ApiError(400, f"`remove-by-id` needs an `id`, which {quoted(value)} is not.")
    steps = (step.replace("~1", "/").replace("~0", "~") for step in text[1:].split("/"))
    return Operation(op, text, tuple(steps), value)


def _index(step: str) -> int:
    return int(step) if step.isascii() and step.isdigit() and len(step) < 10 else -1


def _inside(value: Any, step: str) -> Any:
    if isinstance(value, dict):
        return value.get(step, _ABSENT)
    if isinstance(value, list) and _index(step) in range(len(value)):
        return value[int(step)]
    return _ABSENT
