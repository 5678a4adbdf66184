// A property's value, as the table and the object page show it.

import { h } from "../core/dom.js";
import { count, instant } from "../core/format.js";
import { link } from "../core/router.js";
import { idOf, nameOf } from "../core/schema.js";

export const nothing = () => h("span.nothing", "–");

export const hasPage = (type, item) => type.endpoint && idOf(type, item) != null;

/** `time` holds the parameters that fix the moment, which every link carries forward. */
export function objectLink(type, item, time, text = nameOf(type, item)) {
  if (!hasPage(type, item)) return text;
  return h("a", { href: link(["types", type.name, idOf(type, item)], time), dir: "auto" }, text);
}

/** The parameters of an address that fix the moment. */
export const timeOf = ({ query }) => ({
  asOf: query.get("asOf"),
  registreringstid: query.get("registreringstid"),
});

const BY_KIND = {
  BOOLEAN: (value) => h("span.flag", { class: value && "on" }, value ? "Yes" : "No"),
  DATE: (value) => h("time", { datetime: value, title: `${value} UTC` }, instant(value)),
  ENUM: (value) => h("span.tag", String(value)),
  IDENTIFIER: (value) => h("code", String(value)),
  JSON: (value) => h("code", JSON.stringify(value)),
  URL: (value) =>
    /^https?:\/\//i.test(value)
      ? h("a", { href: value, target: "_blank", rel: "noreferrer" }, value)
      : value,
};

export function plainValue(kind, value) {
  if (value == null || value === "") return nothing();
  if (kind in BY_KIND) return BY_KIND[kind](value);
  if (typeof value === "boolean") return BY_KIND.BOOLEAN(value);
  return typeof value === "object" ? BY_KIND.JSON(value) : h("bdi", String(value));
}

/** The value of `property` in `item`, which was asked for with `fieldOf`. */
export function valueOf(type, item, property, time) {
  const value = item[property.name];
  if (property.kind === "REFERENCE" && typeof value === "object" && value) {
    // Every DHIS2 object has a name, so without one the link would lead to a 404.
    const { fromDhis2, label } = property.target;
    if (fromDhis2 && label && !(label in value))
      return h("code.nothing", { title: "Not loaded, or hidden from you" }, value.id);
    return objectLink(property.target, value, time);
  }
  if (property.kind !== "COLLECTION" || value == null) return plainValue(property.kind, value);
  if (!value || !hasPage(type, item))
    return h("span", { class: !value && "nothing" }, count(value));
  const href = link(["types", type.name, idOf(type, item), property.name], time);
  return h(
    "a.members",
    { href, title: `${count(value)} ${property.title.toLowerCase()}` },
    count(value),
  );
}
