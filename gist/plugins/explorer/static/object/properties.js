// The first tab of an object: its values, its collections and where it is.

import { h } from "../core/dom.js";
import { count, humanize } from "../core/format.js";
import { link } from "../core/router.js";
import { nameOf } from "../core/schema.js";
import { session } from "../core/session.js";
import { drawMap } from "../hierarchy/map.js";
import { valueOf } from "../parts/values.js";
import { namer } from "./names.js";

const FIRST = ["id", "code", "shortName", "description"];
const LAST = ["created", "createdBy", "lastUpdated", "lastUpdatedBy"];
/** Between those, values come before references, and long ones last. */
const KIND_RANK = { REFERENCE: 1, BOOLEAN: 2, VALUE_LIST: 3, JSON: 4 };
const ACCESS = { r: "read", w: "write" };

const isBlank = (value) =>
  value == null || value === "" || (typeof value === "object" && !Object.keys(value).length);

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

/** DHIS2's JSON properties, which read better as lists. `name` makes a link of a type and an id. */
const DHIS2_JSON = {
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

const mentioned = ({ attributeValues, sharing }) => [
  ...Object.keys(attributeValues ?? {}).map((id) => [session.types.get("attributes"), id]),
  ...(sharing?.owner ? [[session.types.get("users"), sharing.owner]] : []),
  ...grantsOf(sharing),
];

function json(value) {
  const compact = JSON.stringify(value);
  if (compact.length <= 80) return h("code", compact);
  return h(
    "details",
    h("summary", h("code", compact.slice(0, 200), "…")),
    h("pre", JSON.stringify(value, null, 2)),
  );
}

function collections(type, item, properties, time) {
  const entry = (property) => {
    const size = item[property.name] ?? 0;
    const href = link(["types", type.name, item.id, property.name], time);
    return h(
      "a.type-link",
      { href, class: !size && "vacant" },
      h("span", property.title),
      h("span.count", count(size)),
    );
  };
  const filledFirst = properties.toSorted((a, b) => !item[a.name] - !item[b.name]);
  return h("section.card.padded", h("h2", "Collections"), filledFirst.map(entry));
}

function inReadingOrder(type) {
  const named = (names) => names.map((name) => type.properties.get(name)).filter(Boolean);
  const rank = ({ kind }) => KIND_RANK[kind] ?? 0;
  const middle = [...type.properties.values()]
    .filter((each) => !LAST.includes(each.name))
    .sort((a, b) => rank(a) - rank(b));
  return [...new Set([...named([type.label, ...FIRST]), ...middle, ...named(LAST)])];
}

export async function propertiesOf(type, item, time, signal) {
  const fromDhis2 = type.fromDhis2;
  const name = await namer(fromDhis2 ? mentioned(item) : [], time, signal);

  function shown(property) {
    const value = item[property.name];
    if (property.kind === "VALUE_LIST" && Array.isArray(value)) {
      return h(
        "div.tags",
        value.map((each) => h("span.tag", String(each))),
      );
    }
    if (property.kind !== "JSON") return valueOf(type, item, property, time);
    return fromDhis2 && property.name in DHIS2_JSON
      ? DHIS2_JSON[property.name](value, name)
      : json(value);
  }

  const all = inReadingOrder(type);
  const members = all.filter((each) => each.kind === "COLLECTION");
  const values = all.filter((each) => each.kind !== "COLLECTION");
  const blank = values.filter((each) => isBlank(item[each.name]));
  const row = (property) =>
    h("div", h("dt", { title: property.name }, property.title), h("dd", shown(property)));
  const map = drawMap([{ name: nameOf(type, item), geometry: item.geometry }]);
  const aside = [
    members.length > 0 && collections(type, item, members, time),
    map && h("section.card.inset", map),
  ];
  return h(
    "div.object",
    h(
      "section.card",
      h("dl.properties", values.filter((each) => !blank.includes(each)).map(row)),
      blank.length > 0 &&
        h("p.unset", h("b", "No value: "), blank.map((each) => each.title).join(", ")),
    ),
    aside.some(Boolean) && h("div.beside", aside),
  );
}
