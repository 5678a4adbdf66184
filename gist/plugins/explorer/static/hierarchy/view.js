// The organisation units as a tree, beside a map of the chosen one.

import { getJson } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, instant } from "../core/format.js";
import { change, currentRoute, link, linkWith } from "../core/router.js";
import { mayEdit, moveButton } from "../object/edit.js";
import { dateControl, heading, searchBox } from "../parts/controls.js";
import { behind } from "../parts/request-bar.js";
import { absentThen, emptyState, message, region } from "../parts/states.js";
import { timeOf } from "../parts/values.js";
import { drawMap } from "./map.js";
import { tree } from "./tree.js";
import { idsOf, unitSource } from "./units.js";

function summary(type, unit, ancestors, time, moved) {
  const crumb = ({ id, name }) => h("a", { href: linkWith({ unit: id }) }, name);
  const children = link(["types", type.name, unit.id, "children"], time);
  return h(
    "header",
    h(
      "div",
      h("nav.crumbs", { "aria-label": "Ancestors" }, ancestors.map(crumb)),
      h("h2", unit.name),
      h(
        "p.facts",
        h("span", `Level ${unit.level}`),
        unit.code && h("code", unit.code),
        unit.children > 0 &&
          h(
            "a",
            { href: children },
            `${count(unit.children)} ${unit.children > 1 ? "children" : "child"}`,
          ),
        unit.closedDate && h("span", `Closed ${instant(unit.closedDate)}`),
      ),
    ),
    h(
      "div.actions",
      !time.asOf && mayEdit(type, unit) && moveButton(type, unit.id, moved),
      h("a.button", { href: link(["types", type.name, unit.id], time) }, "Details"),
    ),
  );
}

/** A unit's children or, if it has none, the unit among its siblings. */
async function mapOf(source, unit, ancestors, { announce, signal }) {
  const parent = unit.children ? undefined : ancestors.at(-1);
  const [members, holder] = await Promise.all([
    getJson(announce(source.childrenAddress((parent ?? unit).id)), signal),
    parent ? source.unit(parent.id, signal) : unit,
  ]);
  const features = members.map((each) => ({
    ...each,
    href: linkWith({ unit: each.id }),
    chosen: each.id === unit.id,
  }));
  const map = drawMap(features, holder.geometry) ?? drawMap([holder]);
  if (!map) return emptyState("Nothing to map", "These units have no geometry.", { symbol: "map" });
  const located = members.filter((each) => each.geometry).length;
  const lacking = parent && !unit.geometry && `${unit.name} has no geometry. `;
  const partial =
    located < holder.children &&
    `The map has ${count(located)} of the ${count(holder.children)} units in ${holder.name}.`;
  return [map, (lacking || partial) && h("p.hint", lacking, partial)];
}

export function hierarchyView(type) {
  const search = searchBox("Search units");
  const date = type.asOf && dateControl();
  const [branches, detail] = [region("div.branches"), region("section.card.unit-detail")];
  const element = h(
    "div.page.full",
    heading([["Overview", link([])]], "Hierarchy", date.element),
    h(
      "div.hierarchy",
      h("section.card.tree-pane", search.element, branches.element),
      detail.element,
    ),
  );
  /** The tree that is shown: what it was asked for, and a promise of `{roots, reveal}`. */
  let planted;

  async function plant(source, text, signal) {
    const searching = text && source.search(text, signal);
    if (searching) behind(searching.address);
    const found = searching && (await searching.result);
    const first = found ? { units: found.roots } : await source.page(undefined, 1, signal);
    const { element: list, reveal } = tree(first, {
      loadPage: source.page,
      choose: (unit) => change({ unit }),
    });
    const tally =
      found &&
      `${found.more ? "The first " : ""}${found.matches} ${found.matches > 1 ? "matches" : "match"}`;
    const none = text
      ? emptyState("No unit matches", null, { symbol: "search" })
      : emptyState("No units");
    return {
      roots: first.units,
      reveal,
      content: first.units.length ? [tally && h("p.hint", { role: "status" }, tally), list] : none,
    };
  }

  function replant(key, source, text) {
    branches.load((signal) => {
      planted = { key, ready: plant(source, text, signal) };
      return planted.ready.then(({ content }) => content);
    });
  }

  async function describe(source, route, signal) {
    const grown = planted.ready.catch(() => undefined);
    const id = route.query.get("unit") ?? (await grown)?.roots[0]?.id;
    if (!id) {
      const advice =
        route.query.has("q") || route.query.has("asOf")
          ? null
          : message("Load some with `gist import`.");
      return emptyState("No unit to show", advice, { symbol: "map" });
    }
    const unit = await source.unit(id, signal);
    grown.then((shown) => signal.aborted || shown?.reveal(idsOf(unit)));
    const ancestors = await source.ancestors(unit, signal);
    // While the user is searching, the search is the request worth showing.
    const announce = route.query.has("q") ? (address) => address : behind;
    return [
      summary(type, unit, ancestors, timeOf(route), moved),
      await mapOf(source, unit, ancestors, { announce, signal }),
    ];
  }

  function moved() {
    planted = undefined;
    show(currentRoute());
  }

  function show(route) {
    for (const control of [search, date].filter(Boolean)) control.show(route);
    const source = unitSource(type, timeOf(route));
    const key = JSON.stringify([route.query.get("q"), timeOf(route)]);
    if (key !== planted?.key) replant(key, source, route.query.get("q"));
    detail.load((signal) => describe(source, route, signal).catch(absentThen(timeOf(route))));
  }

  return { title: "Hierarchy", element, show };
}
