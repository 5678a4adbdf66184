// What the server says about its types, in the shape that the views use.

import { humanize } from "./format.js";

export const TEXTUAL = new Set(["IDENTIFIER", "TEXT", "EMAIL", "URL", "PHONE"]);

/** From the best candidate for an object's label to the worst. */
const LABELS = [
  /^name$/i,
  /^(title|titel|label)$/i,
  /navn$/,
  /name$/i,
  /^brugervendtnoegle$/,
  /^code$/,
];

export const isNumeric = ({ kind }) =>
  ["INTEGER", "NUMBER", "COLLECTION", "VALUE_LIST"].includes(kind);

function labelOf(properties) {
  const texts = properties.filter((each) => each.query && TEXTUAL.has(each.kind));
  return LABELS.map((pattern) => texts.find((each) => pattern.test(each.name))).find(Boolean);
}

/** A column's name may hold the grammar's punctuation. It then has a twin that can be spelt. */
const UNSPELLABLE = /[[\]().,:~@]|^[-!\s]|\s$|^\*$/;

/** A reflected foreign key, such as `user_id`, is also served as `user`. One of them is enough. */
function hasShorterTwin({ name, kind }, all) {
  const stem = name.replace(/_?id$/i, "");
  return (
    kind === "REFERENCE" &&
    all.some((each) => each.name === stem && each.kind === kind && stem !== name)
  );
}

function readType(schema) {
  const all = schema.properties.map(({ gist, writable, required }) => ({
    ...gist,
    writable,
    required,
    title: humanize(gist.name),
  }));
  const properties = all
    .filter((each) => each.readable && (each.stored || each.query))
    .filter((each) => !UNSPELLABLE.test(each.name) && !hasShorterTwin(each, all));
  return {
    idName: "id",
    ...schema.gist,
    name: schema.plural,
    fromDhis2: schema.metadata,
    shareable: schema.shareable,
    /** The authorities of which any one is needed to change an object. */
    updaters: schema.authorities
      .filter((each) => /^(CREATE|UPDATE)/.test(each.type))
      .flatMap((each) => each.authorities),
    title: humanize(schema.plural),
    singular: humanize(schema.singular || schema.plural),
    properties: new Map(properties.map((each) => [each.name, each])),
    label: labelOf(properties)?.name,
    hasId: properties.some((each) => each.name === "id"),
  };
}

/** The types by name. A property's `target` is a type; one that leads out of sight is dropped. */
export function readTypes(schemas) {
  const types = new Map(schemas.map(readType).map((type) => [type.name, type]));
  for (const type of types.values()) {
    for (const property of [...type.properties.values()].filter((each) => each.target)) {
      property.target = types.get(property.target);
      if (!property.target) type.properties.delete(property.name);
    }
  }
  return types;
}

/** The properties that tell a person which object this is. */
export const identity = (type) => [type.hasId && type.idName, type.label].filter(Boolean);

/** What names an object in a path. */
export const idOf = (type, item) => item[type.idName];

export const nameOf = (type, item) =>
  String(item[type.label] || (idOf(type, item) ?? "")) || type.singular;

/** The entry of `fields` that brings what the explorer shows of a property. */
export function fieldOf({ name, kind, target }) {
  if (kind === "COLLECTION") return `${name}::size`;
  const nested = kind === "REFERENCE" ? identity(target) : [];
  return nested.length ? `${name}[${nested}]` : name;
}

/** As `fieldOf`, with the items of a list of values. */
export const detailField = (property) =>
  property.kind === "VALUE_LIST" ? `${property.name}::pluck` : fieldOf(property);

/** The properties along a dotted path, or undefined if the type has no such path. */
export function resolve(type, path) {
  const steps = [];
  for (const name of path.split(".")) {
    const property = (steps.length ? steps.at(-1).target : type)?.properties.get(name);
    if (!property) return undefined;
    steps.push(property);
  }
  return steps;
}
