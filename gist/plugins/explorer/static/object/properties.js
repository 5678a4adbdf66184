// The first tab of an object: its values, its collections and where it is.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { link } from "../core/router.js";
import { idOf, nameOf } from "../core/schema.js";
import { drawMap } from "../hierarchy/map.js";
import { valueOf } from "../parts/values.js";
import { listed, mentionedIn } from "./dhis2-json.js";
import { namer } from "./names.js";

const FIRST = ["id", "code", "shortName", "description"];
const LAST = ["created", "createdBy", "lastUpdated", "lastUpdatedBy"];
/** Between those, values come before references, and long ones last. */
const KIND_RANK = { REFERENCE: 1, BOOLEAN: 2, VALUE_LIST: 3, JSON: 4 };

export const isBlank = (value) =>
  value == null || value === "" || (typeof value === "object" && !Object.keys(value).length);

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
    const href = link(["types", type.name, idOf(type, item), property.name], time);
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

export function inReadingOrder(type) {
  const named = (names) => names.map((name) => type.properties.get(name)).filter(Boolean);
  const rank = ({ kind }) => KIND_RANK[kind] ?? 0;
  const middle = [...type.properties.values()]
    .filter((each) => !LAST.includes(each.name))
    .sort((a, b) => rank(a) - rank(b));
  return [...new Set([...named([type.label, ...FIRST]), ...middle, ...named(LAST)])];
}

export async function propertiesOf(type, item, time, signal) {
  const name = await namer(type.fromDhis2 ? mentionedIn(item) : [], time, signal);

  function shown(property) {
    const value = item[property.name];
    if (property.kind === "VALUE_LIST" && Array.isArray(value)) {
      return h(
        "div.tags",
        value.map((each) => h("span.tag", String(each))),
      );
    }
    if (property.kind !== "JSON") return valueOf(type, item, property, time);
    return listed(type, property.name, value, name) ?? json(value);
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
