// An object's changes, property by property.

import { api, getJson } from "../core/api.js";
import { h } from "../core/dom.js";
import { humanize, instant } from "../core/format.js";
import { link, pageOf } from "../core/router.js";
import { session } from "../core/session.js";
import { pager } from "../parts/controls.js";
import { behind } from "../parts/request-bar.js";
import { emptyState } from "../parts/states.js";
import { nothing, plainValue } from "../parts/values.js";
import { namer } from "./names.js";

const PAGE_SIZE = 25;
const MOST_MEMBERS = 12;

const sides = ({ before, after, added, removed }) => [before ?? removed, after ?? added];

function mentioned(type, { user, properties = {} }) {
  const related = Object.entries(properties).flatMap(([name, difference]) =>
    sides(difference)
      .flatMap((side) => [side].flat().slice(0, MOST_MEMBERS))
      .filter((id) => typeof id === "string")
      .map((id) => [type.properties.get(name)?.target, id]),
  );
  return user ? [[session.types.get("users"), user], ...related] : related;
}

function side(property, value, name) {
  if (value == null || value.length === 0) return nothing();
  const ids = [value].flat();
  if (!property?.target || ids.some((id) => typeof id !== "string")) {
    return h("span.clipped", plainValue(property?.kind, value));
  }
  const more = ids.length - MOST_MEMBERS;
  const names = ids
    .slice(0, MOST_MEMBERS)
    .map((id, at) => [at > 0 && ", ", name(property.target, id)]);
  return [names, more > 0 && ` and ${more} more`];
}

function differences(type, entry, name) {
  const columns = { created: [1], deleted: [0] }[entry.change] ?? [0, 1];
  const row = ([key, difference]) => {
    const members = "added" in difference || "removed" in difference;
    const cell = (at) => {
      const value = sides(difference)[at];
      const verb =
        members && columns.length > 1 && value?.length > 0 && h("em", ["Removed ", "Added "][at]);
      return h(
        "td",
        { class: columns.length > 1 && ["before", "after"][at] },
        verb,
        side(type.properties.get(key), value, name),
      );
    };
    return h("tr", h("th", { scope: "row", title: key }, humanize(key)), columns.map(cell));
  };
  const head = ["Property", ...(columns.length > 1 ? ["Before", "After"] : ["Value"])];
  return h(
    "table.differences",
    h(
      "thead",
      h(
        "tr",
        head.map((text) => h("th", { scope: "col" }, text)),
      ),
    ),
    h("tbody", Object.entries(entry.properties).map(row)),
  );
}

function change(type, id, entry, name) {
  const then = link(["types", type.name, id], { asOf: entry.time });
  const origin = [
    entry.source && [" from ", h("code", entry.source)],
    entry.user && [" by ", name(session.types.get("users"), entry.user)],
  ];
  return h(
    "li",
    { class: entry.change },
    h(
      "header",
      h("time", { datetime: entry.time }, instant(entry.time)),
      h("span", humanize(entry.change), origin),
      entry.change !== "deleted" && h("a", { href: then }, "View as it was"),
    ),
    Object.keys(entry.properties ?? {}).length > 0 && h("div.card", differences(type, entry, name)),
  );
}

export async function historyOf(type, id, route, signal) {
  const page = pageOf(route);
  const address = api([type.name, id, "history"], {
    page: page > 1 ? page : null,
    pageSize: PAGE_SIZE,
  });
  const { history } = await getJson(behind(address), signal);
  if (!history.length)
    return emptyState("No changes on record", "They appear here as imports make them.", {
      symbol: "calendar",
    });
  const name = await namer(
    history.flatMap((entry) => mentioned(type, entry)),
    {},
    signal,
  );
  return [
    h(
      "ol.changes",
      history.map((entry) => change(type, id, entry, name)),
    ),
    (page > 1 || history.length === PAGE_SIZE) &&
      pager({ page, size: PAGE_SIZE, shown: history.length }),
  ];
}
