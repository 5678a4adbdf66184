// A type's objects, or a collection's members, as a table.

import { getJson, gist } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { change, currentRoute, link, linkWith, pageOf } from "../core/router.js";
import { fieldOf, identity, nameOf } from "../core/schema.js";
import { totalOf } from "../core/session.js";
import { dateControl, heading, pager, searchBox } from "../parts/controls.js";
import { behind } from "../parts/request-bar.js";
import { emptyState, region } from "../parts/states.js";
import { timeOf } from "../parts/values.js";
import { columnPicker, columnsOf } from "./columns.js";
import { downloadButton } from "./download.js";
import { facetBars } from "./facets.js";
import { filterBuilder } from "./filter-builder.js";
import { FILTER_KEYS, isSearchable, searchFilters, takesWhere } from "./filters.js";
import { grid } from "./grid.js";

const PAGE_SIZES = [25, 50, 100, 250, 1000];
const [SEARCH_GROUP, ANY_GROUP] = [1, 2];

const sizeOf = ({ query }) =>
  PAGE_SIZES.find((size) => size === Number(query.get("pageSize"))) ?? 50;

/** The parameters that decide which objects match. */
function selection(type, route) {
  const { query } = route;
  const group = query.get("match") === "any" ? `${ANY_GROUP}:` : "";
  const chosen = (key) => query.getAll(key).map((filter) => group + filter);
  const search = searchFilters(type, query.get("q"), SEARCH_GROUP);
  if (!takesWhere(type)) return { filter: [...search, ...chosen("filter")], ...timeOf(route) };
  return {
    filter: chosen("filter"),
    where: [...search, ...chosen("where"), ...query.getAll("only")],
    ...timeOf(route),
  };
}

function listing(type, route) {
  const id = type.hasId ? [type.idName] : [];
  const fields = new Set([...id, ...columnsOf(type, route).map(fieldOf)]);
  return { fields: [...fields].join(), ...selection(type, route), order: route.query.get("order") };
}

function noRows(title, route) {
  const { query } = route;
  const way = (text, changes) => ({ action: h("a.button", { href: linkWith(changes) }, text) });
  if (pageOf(route) > 1)
    return emptyState("The list ends before this page", null, way("First page", { page: null }));
  const keys = ["q", ...FILTER_KEYS];
  if (keys.some((key) => query.has(key))) {
    const cleared = Object.fromEntries(keys.map((key) => [key, null]));
    const clear = way("Clear search and filters", cleared);
    return emptyState("Nothing matches", "Try other words, or fewer filters.", {
      symbol: "search",
      ...clear,
    });
  }
  const advice = query.has("asOf")
    ? "There were none on that date."
    : "There are none that you may see.";
  return emptyState(`No ${title.toLowerCase()}`, advice);
}

function sizeMenu(size) {
  const onchange = (event) => change({ pageSize: event.target.value, page: null });
  const options = PAGE_SIZES.map((each) => h("option", { selected: each === size }, each));
  return h("label", "Rows per page", h("select", { onchange, "data-focus": "size" }, options));
}

/** The way from the types to the object that holds a collection. */
async function ownerCrumbs({ type, id }, time, signal) {
  const address = gist([type.name, id], { fields: identity(type).join(), ...time });
  const owner = await getJson(address, signal).catch(() => ({ [type.idName]: id }));
  return [
    [type.title, link(["types", type.name], time)],
    [nameOf(type, owner), link(["types", type.name, id], time)],
  ];
}

/** `owner` is `{type, id, property}` for the members of a collection. */
export function tableView(type, owner) {
  const segments = owner ? [owner.type.name, owner.id, owner.property.name] : [type.name];
  const { title, name } = owner?.property ?? type;
  const search = isSearchable(type) && searchBox(`Search ${title.toLowerCase()}`);
  const date = (owner?.type ?? type).asOf && dateControl();
  const filters = filterBuilder(type);
  const facets = facetBars(type, segments, (route) => selection(type, route));
  const download = downloadButton(name, segments, () => listing(type, currentRoute()));
  const head = h("div", heading([["Overview", link([])]], title));
  const rows = region("div.rows");
  const foot = h("div.table-foot");
  const narrowing = takesWhere(type) ? [filters.element, facets.element] : [];
  const tools = [search.element, ...narrowing, columnPicker(type), date.element];
  const element = h(
    "div.page.full",
    head,
    h("div.toolbar", tools, download),
    filters.chips,
    facets.cards,
    h("div.card.sheet", rows.element, foot),
  );
  // Paging and sorting don't change the total, which on a large table is the slow part.
  const totals = new Map();

  async function load(route, signal) {
    const [page, size, time] = [pageOf(route), sizeOf(route), timeOf(route)];
    const paging = { page: page > 1 ? page : null, pageSize: size, headless: true };
    const address = behind(gist(segments, { ...listing(type, route), ...paging }));
    if (owner)
      ownerCrumbs(owner, time, signal).then(
        (crumbs) => signal.aborted || fill(head, heading(crumbs, title)),
      );
    const items = await getJson(address, signal).catch((error) => {
      if (!signal.aborted) fill(foot);
      throw error;
    });
    const matching = selection(type, route);
    const key = JSON.stringify(matching);
    const showFoot = () =>
      fill(
        foot,
        sizeMenu(size),
        pager({ page, size, shown: items.length, total: totals.get(key) }),
      );
    if (items.length < size && items.length) totals.set(key, (page - 1) * size + items.length);
    if (items.length && !totals.has(key)) {
      // The rows are worth showing even if counting them fails.
      totalOf(type, segments, matching, signal).then(
        (total) => totals.set(key, total) && showFoot(),
        () => {},
      );
    }
    if (items.length) showFoot();
    else fill(foot);
    rows.element.scrollTop = 0;
    if (!items.length) return noRows(title, route);
    return grid(type, columnsOf(type, route), items, { order: route.query.get("order"), time });
  }

  function show(route) {
    for (const control of [search, date, filters, facets].filter(Boolean)) control.show(route);
    rows.load((signal) => load(route, signal));
  }

  return { title, element, show };
}
