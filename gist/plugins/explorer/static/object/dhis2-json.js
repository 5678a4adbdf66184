// DHIS2's JSON properties, which read better as lists.

import { h } from "../core/dom.js";
import { humanize } from "../core/format.js";
import { session } from "../core/session.js";

const ACCESS = { r: "read", w: "write" };

const pairs = (entries) =>
  h(
    "dl.pairs",
    entries.map(([term, value]) => [h("dt", term), h("dd", value)]),
  );

function access(text) {
  const rights = (part) =>
    [...part]
      .map((letter) => ACCESS[letter])
      .filter(Boolean)
      .join(" and ");
  const [metadata, data] = [rights(text.slice(0, 2)), rights(text.slice(2, 4))];
  return h(
    "span",
    { title: text },
    [metadata, data && `${data} data`].filter(Boolean).join("; ") || "no access",
  );
}

const grantsOf = (sharing) =>
  ["users", "userGroups"].flatMap((name) =>
    Object.entries(sharing?.[name] ?? {}).map(([id, grant]) => [
      session.types.get(name),
      id,
      grant.access,
    ]),
  );

/** `name` makes a link of a type and an id. */
const LISTS = {
  translations: (all) =>
    pairs(
      all.map((each) => [
        `${humanize(each.property ?? "")} (${each.locale})`,
        h("bdi", each.value),
      ]),
    ),
  attributeValues: (values, name) =>
    pairs(
      Object.entries(values).map(([id, text]) => [
        name(session.types.get("attributes"), id),
        h("bdi", text),
      ]),
    ),
  sharing: (sharing, name) =>
    pairs([
      ["Everyone", access(sharing.public ?? "")],
      ...(sharing.owner ? [[name(session.types.get("users"), sharing.owner), "owner"]] : []),
      ...grantsOf(sharing).map(([type, id, rights]) => [name(type, id), access(rights ?? "")]),
    ]),
};

/** The `[type, id]` pairs that these properties of an object hold. */
export const mentionedIn = ({ attributeValues, sharing }) => [
  ...Object.keys(attributeValues ?? {}).map((id) => [session.types.get("attributes"), id]),
  ...(sharing?.owner ? [[session.types.get("users"), sharing.owner]] : []),
  ...grantsOf(sharing),
];

/** The value as a list, or undefined if the property is none of these. */
export const listed = (type, property, value, name) =>
  type.fromDhis2 ? LISTS[property]?.(value, name) : undefined;
