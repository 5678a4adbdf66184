// The rows of a page, under headers that sort.

import { h } from "../core/dom.js";
import { linkWith } from "../core/router.js";
import { isNumeric } from "../core/schema.js";
import { icon } from "../parts/icons.js";
import { hasPage, objectLink, plainValue, valueOf } from "../parts/values.js";
import { isCounted } from "./filters.js";

/** A reference sorts by the name of what it points at, and a collection by its size. */
function sortPath(property) {
  if (property.sortable) return property.name;
  if (isCounted(property)) return property.query && `${property.name}::size`;
  return (
    property.kind === "REFERENCE" &&
    property.target.label &&
    `${property.name}.${property.target.label}`
  );
}

function header(property, order) {
  const path = sortPath(property);
  const [, sortedBy, direction = "asc"] = /^(.*?)(?::(asc|desc))?$/s.exec(order ?? "");
  const state = path && path === sortedBy ? direction : undefined;
  // Of counts, people first want the largest.
  const next = isCounted(property)
    ? { undefined: `${path}:desc`, desc: path, asc: null }[state]
    : { undefined: path, asc: `${path}:desc`, desc: null }[state];
  const link = {
    href: linkWith({ order: next, page: null }),
    "data-focus": `sort ${property.name}`,
  };
  return h(
    "th",
    {
      scope: "col",
      title: property.name,
      class: isNumeric(property) && "numeric",
      "aria-sort": { asc: "ascending", desc: "descending" }[state],
    },
    path ? h("a", link, property.title, icon(state === "desc" ? "down" : "up")) : property.title,
  );
}

export function grid(type, columns, items, { order, time }) {
  // The name leads to the object or, failing that, the first column that isn't a link already.
  const opener =
    columns.find((each) => each.name === type.label) ?? columns.find((each) => !each.target);
  function cell(item, property) {
    const value = item[property.name];
    const opens = property === opener && hasPage(type, item);
    const content = opens
      ? objectLink(
          type,
          item,
          time,
          plainValue("TEXT", value === "" ? item.id : (value ?? item.id)),
        )
      : valueOf(type, item, property, time);
    const title = typeof value === "string" && value.length > 40 && value;
    return h(
      opens ? "td.opener" : "td",
      { class: isNumeric(property) && "numeric", title },
      content,
    );
  }
  return h(
    "table.grid",
    h(
      "thead",
      h(
        "tr",
        columns.map((property) => header(property, order)),
      ),
    ),
    h(
      "tbody",
      items.map((item) =>
        h(
          "tr",
          columns.map((property) => cell(item, property)),
        ),
      ),
    ),
  );
}
