"""`POST /api/indicators/expression/description` and its like: checks, and puts in words."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import colander
import msgspec

from gist import Body, Parameters, Request, Resource, TypeResource, parameter
from gist.plugins.compat import is_metadata
from gist.plugins.lookups import syntax
from gist.plugins.lookups.resources import find
from gist.plugins.types import is_uid, stored_name

#: By type and path: whether `#{…}` and `A{…}` name a program's rule variables instead of ids.
CHECKED = {
    ("indicators", "expression"): False,
    ("validationRules", "expression"): False,
    ("predictors", "expression"): False,
    ("predictors", "skipTest"): False,
    ("programIndicators", "expression"): False,
    ("programIndicators", "filter"): False,
    ("programRules", "condition"): True,
    ("programRuleActions", "data"): True,
}
BODY = Body(form="bytes", media_types=(), missing=b"", max_size=100_000)

#: By a reference's prefix: the types that its first id may be of, and those of the further ones.
_TARGETS = {
    "#": (
        "dataElements programStages dataElementGroups",
        "categoryOptionCombos dataElements categoryOptions categoryOptionGroups",
    ),
    "A": ("trackedEntityAttributes programs", "trackedEntityAttributes options"),
    "C": ("constants", ""),
    "D": ("programs", "dataElements options"),
    "I": ("programIndicators", ""),
    "N": ("indicators", ""),
    "OUG": ("organisationUnitGroups", ""),
    "R": ("dataSets", ""),
}
_TAG = re.compile(r"\b(?:deGroup|coGroup|co):")
_IDS_PER_READ = 100


class Checker(Resource):
    """On any other type, its name is the id of an object."""

    def __new__(cls, parent: Resource, name: str) -> Any:
        assert isinstance(parent, TypeResource)
        is_checked = is_metadata(parent.type) and (stored_name(parent.type), name) in CHECKED
        return super().__new__(cls) if is_checked else parent[name]

    def __init__(self, parent: Resource, name: str) -> None:
        assert isinstance(parent, TypeResource)
        super().__init__(parent, name)
        self.has_variables = CHECKED[stored_name(parent.type), name]

    def __getitem__(self, name: str) -> Resource:
        if (self.__name__, name) != ("data", "expression"):
            raise KeyError(name)
        return self


class ProgramSchema(colander.MappingSchema):
    programId = parameter(default="", description="The program whose variables a rule may use.")


def description(
    context: Checker, request: Request, parameters: Parameters, body: bytes
) -> dict[str, Any]:
    """Whether an expression is well-formed and refers to what exists, and how it reads."""
    head = {"httpStatus": "OK", "httpStatusCode": 200}
    text = body.decode(errors="replace")
    if request.content_type == "application/json":
        with suppress(msgspec.DecodeError):
            text = msgspec.json.decode(text, type=str)
    try:
        items = syntax.items(text)
        variables = _variables(request, parameters["programId"]) if context.has_variables else None
        words = _in_words(text, items, _Names(request, items, variables))
    except syntax.Invalid as problem:
        return {**head, "status": "ERROR", "message": f"Expression is not valid: {problem}."}
    return {**head, "status": "OK", "message": "Valid", "description": words}


def _variables(request: Request, program: str) -> dict[str, str]:
    if not is_uid(program):
        return {}
    found = find(request, "programRuleVariables", "name,displayName", f"program.id:eq:{program}")
    return {variable["name"]: variable["displayName"] for variable in found}


def _in_words(text: str, items: Iterable[re.Match[str]], names: _Names) -> str:
    parts, at = [], 0
    for item in items:
        parts += [text[at : item.start()], names.of(item)]
        at = item.end()
    return "".join([*parts, text[at:]])


class _Names:
    """The names of what an expression refers to. A hidden object looks like none."""

    def __init__(
        self, request: Request, items: Iterable[re.Match[str]], variables: dict[str, str] | None
    ) -> None:
        self._variables = variables
        self._names: dict[tuple[str, str], str] = {}
        wanted: dict[str, set[str]] = {}
        for item in items:
            for id_, types in () if self._is_variable(item) else _ids(item):
                for name in types if is_uid(id_) else ():
                    wanted.setdefault(name, set()).add(id_)
        for name, ids in wanted.items():
            listed = sorted(ids)
            for start in range(0, len(listed), _IDS_PER_READ):
                among = f"id:in:[{','.join(listed[start : start + _IDS_PER_READ])}]"
                for found in find(request, name, "id,displayName", among):
                    self._names[name, found["id"]] = found["displayName"]

    def of(self, item: re.Match[str]) -> str:
        prefix, inside = item["prefix"], item["inside"]
        if prefix == "V":
            return inside.replace("_", " ").capitalize()
        if self._is_variable(item):
            names = [(self._variables or {}).get(inside)]
        else:
            names = [self._first(id_, types) for id_, types in _ids(item)]
        if not names or None in names:
            raise syntax.Invalid(f"`{item[0]}` refers to nothing")
        if prefix == "R":
            names.append(inside.partition(".")[2].replace("_", " ").capitalize())
        return " ".join(filter(None, names))

    def _is_variable(self, item: re.Match[str]) -> bool:
        return self._variables is not None and item["prefix"] in ("#", "A")

    def _first(self, id_: str, types: list[str]) -> str | None:
        return next((self._names[name, id_] for name in types if (name, id_) in self._names), None)


def _ids(item: re.Match[str]) -> Iterator[tuple[str, list[str]]]:
    """Each id of a reference, with the types that it may be of."""
    if targets := _TARGETS.get(item["prefix"]):
        first, *rest = re.split(r"[.&]", _TAG.sub("", item["inside"].strip()))
        yield first, targets[0].split()
        # A reporting rate goes on with the name of a metric.
        for id_ in () if item["prefix"] == "R" else rest:
            if id_ not in ("", "*"):
                yield id_, targets[1].split()
