// The first page: where to start, the types that hold something, and the empty ones folded.

import { api, getJson } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { families } from "../core/families.js";
import { link } from "../core/router.js";
import { SCHEMAS, countOf, session } from "../core/session.js";
import { heading } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { behind } from "../parts/request-bar.js";
import { typeLink } from "../parts/shell.js";
import { emptyState } from "../parts/states.js";

function starts() {
  const start = (path, symbol, title, text) =>
    h("a.card.start", { href: link(path) }, icon(symbol), h("b", title), h("span", text));
  const registry = session.types.get("organisationenhed");
  return [
    session.units && start(["hierarchy"], "map", "Hierarchy", "The units as a tree and a map"),
    session.stores.length > 0 &&
      start(["dataStore"], "store", "Data store", "The JSON that apps keep"),
    registry?.loraService &&
      start(["types", registry.name], "calendar", "LoRa registry", "Organisations through time"),
  ].filter(Boolean);
}

/** A card for each group that has a wanted type. */
function cards(groups, wanted) {
  const shown = groups
    .map(([title, members]) => [title, members.filter(wanted)])
    .filter(([, members]) => members.length);
  if (!shown.length) return undefined;
  const card = ([title, members]) =>
    h("section.card", h("h2", title), h("div", members.map(typeLink)));
  return h("div.families", { class: shown.length === 1 && "single" }, shown.map(card));
}

function types() {
  const groups = families();
  if (!groups.length) {
    return emptyState(
      "No types to show",
      session.user ? "This server has none yet." : "Sign in to see more.",
    );
  }
  const all = groups.flatMap(([, members]) => members);
  const element = h("div.overview-types", h("p.hint", "Counting…"));
  Promise.all(all.map(countOf)).then((totals) => {
    const empty = new Set(all.filter((_, at) => totals[at] === 0));
    const title = `${empty.size} empty ${empty.size === 1 ? "type" : "types"}`;
    const filled = cards(groups, (type) => !empty.has(type));
    const vacant = cards(groups, (type) => empty.has(type));
    fill(element, filled, vacant && h("details", { open: !filled }, h("summary", title), vacant));
  });
  return element;
}

/** On a copy: what it follows, and how fresh it is now. */
function lastPull() {
  const element = h("p.hint.last-pull");
  const show = ({ source, ageSeconds: age }) => {
    const [unit, size] = age < 7200 ? ["minute", 60] : ["hour", 3600];
    const ago = new Intl.RelativeTimeFormat("en").format(-Math.floor(age / size), unit);
    const when = age === null ? "No pull has succeeded yet" : `Last pulled ${ago}`;
    fill(element, `A read-only copy of ${source}. ${when}.`);
  };
  getJson(api(["system", "info"]))
    .then((info) => show(info.gist.pull))
    .catch(() => element.remove());
  return element;
}

export function overview() {
  const version = session.version && h("span.tag", `Gist ${session.version}`);
  const element = h(
    "div.page",
    heading([], "Overview", version),
    h(
      "p.lead",
      "Pick a type to search, filter and download it. Each view shows the API request behind it.",
    ),
    session.isCopy ? lastPull() : undefined,
    h("div.starts", starts()),
    types(),
  );
  return { title: "Overview", element, show: () => behind(SCHEMAS) };
}
