"""`/api/schemas`: the registry's types in DHIS2's words, and what a caller can ask of each."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from pyramid.response import Response

from gist import (
    MANY,
    ORDERED,
    ApiError,
    Caller,
    Kind,
    Operator,
    Parameters,
    Property,
    Request,
    Resource,
    Type,
    json_response,
    late,
    suggestion,
)
from gist.plugins.compat.constraints import constraints
from gist.plugins.compat.dhis2 import is_metadata
from gist.plugins.compat.plain import Plain, api_url
from gist.plugins.compat.selection import project

#: DHIS2's name for a kind, where it isn't the kind's own.
_PROPERTY_TYPES = {
    Kind.PHONE: "PHONENUMBER",
    Kind.ENUM: "CONSTANT",
    Kind.JSON: "COMPLEX",
    Kind.VALUE_LIST: "COLLECTION",
}
_JAVA_CLASSES = {
    Kind.INTEGER: "java.lang.Integer",
    Kind.NUMBER: "java.lang.Double",
    Kind.BOOLEAN: "java.lang.Boolean",
    Kind.DATE: "java.util.Date",
    Kind.JSON: "java.lang.Object",
    Kind.VALUE_LIST: "java.util.List",
    Kind.COLLECTION: "java.util.List",
}
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|_")


class Schemas(Resource):
    def __getitem__(self, name: str) -> Resource:
        return Schema(self, name)


class Schema(Resource):
    openapi_path = "/api/schemas/{type}"


@dataclass(frozen=True)
class Catalogue:
    plain: Plain

    def list_view(self, request: Request, caller: Caller, parameters: Parameters) -> Response:
        """Every type that the caller may ask for, and how many values each operator takes."""
        describer = _Describer(request, caller, self.plain.described)
        schemas = self._chosen(parameters, [describer.schema(type_) for type_ in describer.types])
        operators = [_operator(operator) for operator in describer.operators.values()]
        return json_response({"schemas": schemas, "gist": {"operators": operators}})

    def one_view(
        self, context: Schema, request: Request, caller: Caller, parameters: Parameters
    ) -> Response:
        """One type, by its singular or its plural."""
        describer, name = _Describer(request, caller, self.plain.described), context.__name__
        known = {_singular(type_): type_ for type_ in describer.types}
        known |= {type_.name: type_ for type_ in describer.types}
        if name not in known:
            raise ApiError(404, f"There is no type `{name}`.{suggestion(name, known)}")
        return json_response(self._chosen(parameters, describer.schema(known[name])))

    def _chosen(self, parameters: Parameters, value: Any) -> Any:
        return project(value, self.plain.grammar.fields(parameters["fields"])[0])


class _Describer:
    def __init__(self, request: Request, caller: Caller, described: Iterable[Type]) -> None:
        self._caller = caller
        self._histories = tuple(request.gist.histories)
        self._base = api_url(request)
        served = request.gist.types
        unserved = [type_ for type_ in described if type_.name not in served]
        self.types = _reachable([*served.values(), *unserved], self._caller)
        #: Each under its first name alone.
        self.operators = {
            name: operator
            for name, operator in request.gist.grammar.operators.items()
            if name == operator.names[0]
        }

    def schema(self, type_: Type) -> dict[str, Any]:
        singular, sharing = _singular(type_), type_.traits.get("sharing")
        return {
            "name": singular,
            "singular": singular,
            "plural": type_.name,
            "displayName": " ".join(w[:1].upper() + w[1:] for w in _WORD_BREAK.split(singular)),
            "klass": _klass(type_),
            "collectionName": type_.name,
            **self._addresses(type_),
            "embeddedObject": not type_.endpoint,
            "identifiableObject": "id" in type_.properties,
            "metadata": is_metadata(type_),
            "persisted": True,
            "shareable": sharing is not None,
            "dataShareable": sharing is not None and sharing.data,
            "translatable": type_.translation is not None,
            "authorities": [
                {"type": action, "authorities": names}
                for action, names in type_.traits.get("authorities", {}).items()
            ],
            "gist": {
                "endpoint": type_.endpoint,
                "asOf": _has_past(type_, self._histories),
                "parameters": type_.parameters,
                **({} if type_.id_name == "id" else {"idName": type_.id_name}),
                **({"loraService": lora.service} if (lora := type_.traits.get("lora")) else {}),
            },
            "properties": [self._property(type_, prop) for prop in type_.properties.values()],
        }

    def _addresses(self, type_: Type) -> dict[str, str]:
        route = {
            "relativeApiEndpoint": f"/{type_.name}",
            "apiEndpoint": f"{self._base}/{type_.name}",
        }
        return {
            "href": f"{self._base}/schemas/{_singular(type_)}",
            **(route if type_.endpoint else {}),
        }

    def _property(self, type_: Type, prop: Property) -> dict[str, Any]:
        readable = not type_.lacking(prop.name, self._caller.authorities)
        queryable, relation = readable and prop.can_query, prop.relation
        fitting = [n for n, op in self.operators.items() if queryable and _fits(op, type_, prop)]
        own = {
            "name": prop.name,
            "kind": prop.kind.name,
            **({"target": relation.target.name} if relation else {}),
            "stored": prop.stored,
            "query": prop.can_query,
            "readable": readable,
            "sortable": queryable and prop.kind in ORDERED,
            "choices": prop.choices,
            "operators": fitting,
        }
        described = {
            "name": prop.name,
            "fieldName": prop.name,
            "propertyType": _PROPERTY_TYPES.get(prop.kind, prop.kind.name),
            "klass": _JAVA_CLASSES.get(prop.kind, "java.lang.String"),
            "simple": prop.kind in ORDERED,
            "collection": False,
            "persisted": prop.stored,
            "owner": prop.stored and (relation is None or relation.owned),
            "sortable": readable and _is_sortable(type_, prop),
            "translatable": prop.translatable,
            "readable": readable,
            "gist": own,
        }
        if prop.choices:
            described["constants"] = prop.choices
        if relation:
            described |= self._addresses(relation.target)
            if prop.kind is Kind.COLLECTION:
                item = "REFERENCE" if "id" in relation.target.properties else "COMPLEX"
                described |= {"itemPropertyType": item, "itemKlass": _klass(relation.target)}
            else:
                described["klass"] = _klass(relation.target)
        described |= constraints(type_, prop)
        if described["propertyType"] == "COLLECTION":
            described |= {"collection": True, "collectionName": prop.name}
        return described


def _reachable(served: Iterable[Type], caller: Caller) -> list[Type]:
    """The types that the caller may ask for, and the link objects inside them."""
    found = [type_ for type_ in served if caller.id or not type_.sign_in]
    for type_ in found:  # It grows as it is walked.
        for prop in type_.properties.values():
            target = prop.relation.target if prop.relation else type_
            if not target.endpoint and target not in found:
                found.append(target)
    return sorted(found, key=lambda type_: type_.name)


@lru_cache(maxsize=4096)
def _has_past(type_: Type, histories: tuple[Callable[..., Any], ...]) -> bool:
    """A source that is a function is given the date, and does with it what it can."""
    source, instant = type_.source, late(lambda call: call.query.as_of, sa.DateTime)
    if not isinstance(source, sa.Table):
        return callable(source)
    return any(history(source, instant) is not None for history in histories)


def _singular(type_: Type) -> str:
    return type_.singular or type_.name


def _klass(type_: Type) -> str:
    """Apps match a reference to its schema by this."""
    return str(
        type_.traits["java_class"](type_.name) if is_metadata(type_) else f"gist.{type_.name}"
    )


def _is_sortable(type_: Type, prop: Property) -> bool:
    """DHIS2 sorts by what is stored and by names, but not by a period type."""
    is_name = prop.name == "name" or (
        prop.name.startswith("display") and prop.name.endswith("Name")
    )
    is_period_type = is_metadata(type_) and prop.name.lower().endswith("periodtype")
    return prop.kind in ORDERED and (prop.stored or is_name) and not is_period_type


def _fits(operator: Operator, type_: Type, prop: Property) -> bool:
    if operator.subject == "object":  # It is about the whole object, so it is offered once.
        return prop.name == "id" and "sharing" in type_.traits
    if prop.kind in operator.measures:
        return True
    if prop.relation is None or operator.subject == "emptiness":
        return prop.kind in operator.kinds
    id_ = prop.relation.target.properties.get("id")
    if id_ is None or (prop.kind is Kind.COLLECTION and operator.members == "refuse"):
        return False
    return (prop.kind if operator.values == 0 else id_.kind) in operator.kinds


def _operator(operator: Operator) -> dict[str, Any]:
    count = operator.values
    return {
        "name": operator.names[0],
        "kinds": [kind.name for kind in Kind if kind in operator.kinds | operator.measures],
        "values": count if isinstance(count, int) and count != MANY else None,
    }
