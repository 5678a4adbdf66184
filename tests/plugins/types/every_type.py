"""Metadata with two objects of every type: one with all its properties, and one with the least."""

from gist import Kind
from gist.plugins.types import declared_shapes, derived_uid, shape_of

TYPES = sorted(
    name
    for name, shape in declared_shapes().items()
    if not shape.is_link_object and not shape.table.info["unversioned"]
)
_STAMPS = {"id", "created", "lastUpdated", "lastUpdatedBy", "createdBy"}
_BY_KIND = {
    Kind.INTEGER: 3,
    Kind.NUMBER: 2.5,
    Kind.BOOLEAN: True,
    Kind.DATE: "2020-03-04T05:06:07.000",
    Kind.ENUM: "SOME_NAME",
    Kind.JSON: [{"any": "thing"}],
    Kind.VALUE_LIST: ["a"],
}
_BY_NAME = {
    "translations": [{"locale": "fr", "property": "NAME", "value": "Complet"}],
    "attributeValues": [{"attribute": {"id": derived_uid("attributes", "full")}, "value": "x"}],
    "sharing": {
        "owner": "gistAdmin00",
        "external": False,
        "users": {},
        "userGroups": {},
        "public": "r-------",
    },
    "geometry": {"type": "Point", "coordinates": [1.5, 2.5]},
}


def full_id(type_name):
    return derived_uid(type_name, "full")


def _value(shape, field, label):
    if field.target:
        return {"id": derived_uid(field.target, "bare" if field.target == shape.name else "full")}
    if field.choices:
        return field.choices[0]
    return _BY_NAME.get(field.name) or _BY_KIND.get(field.kind, label)


def _object(shape, label):
    fields = [f for f in shape.fields.values() if label == "full" or f.required]
    made = {f.name: _value(shape, f, label) for f in fields if f.name not in _STAMPS}
    for name, collection in shape.collections.items() if label == "full" else ():
        target = shape_of(collection.target)
        if target.is_link_object:
            made[name] = [_object(target, "bare")]
        else:
            made[name] = [{"id": full_id(target.name)}]
    return made if shape.is_link_object else {"id": derived_uid(shape.name, label), **made}


def every_type():
    made = {name: [_object(shape_of(name), label) for label in ("full", "bare")] for name in TYPES}
    made["maps"][0]["mapViews"] = [made["mapViews"].pop(0)]
    return made
