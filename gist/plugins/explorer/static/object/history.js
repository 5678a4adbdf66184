// An object's changes, property by property.

import { api, getJson } from "../core/api.js";
import { h } from "../core/dom.js";
import { humanize, instant } from "../core/format.js";
import { link, pageOf } from "../core/router.js";
import { session } from "../core/session.js";
import { drawMap } from "../hierarchy/map.js";
import { pager } from "../parts/controls.js";
import { behind } from "../parts/request-bar.js";
import { emptyState } from "../parts/states.js";
import { nothing, plainValue } from "../parts/values.js";
import { listed, mentionedIn } from "./dhis2-json.js";
import { namer } from "./names.js";
import { inReadingOrder, isBlank } from "./properties.js";
import { undoButton } from "./undo.js";

const PAGE_SIZE = 25;
const MOST_MEMBERS = 12;

const beforeAndAfter = ({ before, after, added, removed }) => [before ?? removed, after ?? added];

function mentioned(type, { user, properties = {} }) {
  const related = Object.entries(properties).flatMap(([name, difference]) =>
    beforeAndAfter(difference)
      .flatMap((side) => [side].flat().slice(0, MOST_MEMBERS))
      .filter((id) => typeof id === "string")
      .map((id) => [type.properties.get(name)?.target, id]),
  );
  const inJson = ["before", "after"].flatMap((when) =>
    mentionedIn({
      sharing: properties.sharing?.[when],
      attributeValues: properties.attributeValues?.[when],
    }),
  );
  return [...(user ? [[session.types.get("users"), user]] : []), ...inJson, ...related];
}

function side(type, key, value, name) {
  if (isBlank(value)) return nothing();
  const property = type.properties.get(key);
  const ids = [value].flat();
  if (!property?.target || ids.some((id) => typeof id !== "string")) {
    return listed(type, key, value, name) ?? h("span.clipped", plainValue(property?.kind, value));
  }
  const more = ids.length - MOST_MEMBERS;
  const names = ids
    .slice(0, MOST_MEMBERS)
    .map((id, at) => [at > 0 && ", ", name(property.target, id)]);
  return [names, more > 0 && ` and ${more} more`];
}

/** A border that moved is drawn over both of its states, so that the two can be compared. */
function sketch(geometry, both) {
  const map = drawMap([{ name: "", geometry }], { geometries: both });
  return map && h("div.sketch", map);
}

function differences(type, entry, name) {
  const columns = { created: [1], deleted: [0] }[entry.change] ?? [0, 1];
  const row = ([key, difference]) => {
    const members = "added" in difference || "removed" in difference;
    const cell = (at) => {
      const value = beforeAndAfter(difference)[at];
      const verb =
        members && columns.length > 1 && value?.length > 0 && h("em", ["Removed ", "Added "][at]);
      return h(
        "td",
        { class: columns.length > 1 && ["before", "after"][at] },
        verb,
        (key === "geometry" && sketch(value, beforeAndAfter(difference))) || side(type, key, value, name),
      );
    };
    return h("tr", h("th", { scope: "row", title: key }, humanize(key)), columns.map(cell));
  };
  const order = inReadingOrder(type).map((property) => property.name);
  const rank = ([key]) => (order.includes(key) ? order.indexOf(key) : order.length);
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
    h(
      "tbody",
      Object.entries(entry.properties)
        .sort((a, b) => rank(a) - rank(b))
        .map(row),
    ),
  );
}

function change(type, id, entry, name, reload) {
  const then = link(["types", type.name, id], { asOf: entry.time });
  const origin = [
    entry.user && [" by ", name(session.types.get("users"), entry.user)],
    entry.source && [", from ", h("code", entry.source)],
  ];
  return h(
    "li",
    { class: entry.change },
    h(
      "header",
      h("time", { datetime: entry.time }, instant(entry.time)),
      h("span", humanize(entry.change), origin),
      entry.change !== "deleted" && h("a", { href: then }, "View as it was"),
      // Only those who may undo are told a revision's number.
      entry.revision && undoButton(entry.revision, reload),
    ),
    Object.keys(entry.properties ?? {}).length > 0 && h("div.card", differences(type, entry, name)),
  );
}

export async function historyOf(type, id, route, signal, reload) {
  const page = pageOf(route);
  const address = api([type.name, id, "history"], {
    page: page > 1 ? page : null,
    pageSize: PAGE_SIZE,
  });
  const { history } = await getJson(behind(address), signal);
  if (!history.length)
    return emptyState("No changes on record", "They appear here as edits and imports make them.", {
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
      history.map((entry) => change(type, id, entry, name, reload)),
    ),
    (page > 1 || history.length === PAGE_SIZE) &&
      pager({ page, size: PAGE_SIZE, shown: history.length }),
  ];
}
