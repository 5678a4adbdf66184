// The most frequent values of some properties, as bars that filter on a click.

import { getJson, gist } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, instant } from "../core/format.js";
import { change, currentRoute } from "../core/router.js";
import { identity } from "../core/schema.js";
import { popover } from "../parts/overlays.js";
import { region } from "../parts/states.js";
import { filtersOf, rememberName, spellFilter, withFilters } from "./filters.js";

/** As many as the server gives unless it is asked otherwise. */
const MOST_VALUES = 30;

const countable = (type) =>
  [...type.properties.values()]
    .filter((each) => each.query && each.name !== type.idName && (!each.target || each.target.hasId))
    // DHIS2's JSON holds objects, and only the plain values of an array can be counted.
    .filter((each) => !(type.fromDhis2 && each.kind === "JSON"))
    .sort((a, b) => a.title.localeCompare(b.title));

function chosenIn(type, { query }) {
  const names = query.get("facets")?.split(",") ?? [];
  return [...new Set(names)].map((name) => type.properties.get(name)).filter(Boolean);
}

function labelOf({ kind }, { value, name }) {
  if (name) return name;
  if (typeof value === "boolean") return value ? "Yes" : "No";
  return kind === "DATE" ? instant(String(value)) : String(value) || "(empty)";
}

function bar(type, property, entry, most) {
  const value = String(entry.value);
  const isThis = ({ steps, name, values, counted }) =>
    steps?.length === 1 &&
    steps[0] === property &&
    name === "eq" &&
    !counted &&
    values[0] === value;
  const pressed = filtersOf(type, currentRoute()).some(isThis);
  function onclick() {
    const others = filtersOf(type, currentRoute()).filter((each) => !isThis(each));
    const own = { steps: [property], name: "eq", values: [value] };
    // As one more alternative, it would widen the list that the bar has counted.
    if (currentRoute().query.get("match") === "any")
      Object.assign(own, { key: "only", text: spellFilter(own) });
    if (entry.name) rememberName(property, value, entry.name);
    change(withFilters(pressed ? others : [...others, own]));
  }
  const label = labelOf(property, entry);
  const focus = `facet ${property.name} ${value}`;
  return h(
    "button.facet-bar",
    { onclick, title: label, "aria-pressed": String(pressed), "data-focus": focus },
    h("i", { style: { width: `${(100 * entry.count) / most}%` } }),
    h("bdi", label),
    h("span", count(entry.count)),
  );
}

function card(type, property, entries) {
  const bars = entries.map((entry) => bar(type, property, entry, entries[0].count));
  return h(
    "section.card.facet",
    { "aria-label": property.title },
    h("h2", property.title, entries.length === MOST_VALUES && h("small", `top ${MOST_VALUES}`)),
    h("div.facet-bars", bars.length ? bars : h("span.nothing", "No values")),
  );
}

function picker(type) {
  function choice(property) {
    const onchange = ({ target }) => {
      const others = chosenIn(type, currentRoute()).filter((each) => each !== property);
      const chosen = target.checked ? [...others, property] : others;
      change({ facets: chosen.map((each) => each.name).join() }, { replace: true });
    };
    const checked = chosenIn(type, currentRoute()).includes(property);
    return h("label", h("input", { type: "checkbox", checked, onchange }), property.title);
  }
  return popover("bars", "Facets", () => h("div.choices", countable(type).map(choice))).element;
}

/** `selection(route)` gives the parameters that decide which objects match. */
export function facetBars(type, segments, selection) {
  const cards = region("div.facets");
  let shown;

  function show(route) {
    const chosen = chosenIn(type, route);
    const [fields] = [...identity(type), ...type.properties.keys()];
    const facets = chosen.map((each) => each.name).join();
    // The list gets a name that can't clash with `facets`, as its type's could.
    const least = { fields, pageSize: 1, pageListName: "items" };
    const address = gist(segments, { ...selection(route), facets, ...least });
    cards.element.hidden = !chosen.length;
    // Paging and sorting don't change the counts.
    if (chosen.length && address !== shown) {
      cards.load(async (signal) => {
        const answer = await getJson(address, signal);
        return chosen.map((property) => card(type, property, answer.facets[property.name]));
      });
    }
    shown = address;
  }

  return { element: countable(type).length > 0 && picker(type), cards: cards.element, show };
}
