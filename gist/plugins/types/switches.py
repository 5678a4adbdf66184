"""The two switches of the organisation unit list."""

from __future__ import annotations

from dataclasses import replace

from gist import Endpoint, FieldEntry, Grammar, Query

_PRESETS_WITH_PATH = ("*", ":all", ":owner", ":persisted")


def offline(_: Endpoint, query: Query, grammar: Grammar) -> Query:
    """Everything that an app needs to show the tree without a connection."""
    fields, values = grammar.fields(["path,displayName,children::isNotEmpty"])
    order = query.order or grammar.order(["level,name"])
    query = replace(query, fields=fields, values=values, order=order)
    return replace(query, references=False, paging="none", ancestors=None)


def tree(_: Endpoint, query: Query, grammar: Grammar) -> Query:
    """The matches with their ancestors, in the order of the tree."""
    fields = query.fields
    if fields and all(entry.role == "removal" for entry in fields):
        fields = (FieldEntry("*", ("*",), "preset"), *fields)
    if not _has_path(fields):
        fields = (*fields, FieldEntry("path", ("path",)))
    order = grammar.order(["path"])
    return replace(query, fields=fields, order=order, references=False, ancestors="parent")


def _has_path(fields: tuple[FieldEntry, ...]) -> bool:
    roles = [entry.role for entry in fields if entry.path == ("path",)]
    if roles:
        return roles[-1] == "field"
    return any(entry.path[0] in _PRESETS_WITH_PATH for entry in fields)
