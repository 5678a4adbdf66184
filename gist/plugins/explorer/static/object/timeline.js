// A LoRa object on both of its axes: its registrations, and what each held to be true when.

import { getJson, url } from "../core/api.js";
import { h } from "../core/dom.js";
import { instant } from "../core/format.js";
import { linkWith } from "../core/router.js";
import { behind } from "../parts/request-bar.js";
import { emptyState } from "../parts/states.js";
import { namer } from "./names.js";

const ALL_TIME = {
  virkningFra: "-infinity",
  virkningTil: "infinity",
  registreretFra: "-infinity",
  registreretTil: "infinity",
};

const day = (bound) => (bound === "-infinity" ? "the beginning" : instant(bound));

function periodOf({ from, to }) {
  if (from === "-infinity") return to === "infinity" ? "always" : `until ${day(to)}`;
  return to === "infinity" ? `from ${day(from)}` : `${day(from)} to ${day(to)}`;
}

const registered = (registration) => registration.fratidspunkt.tidsstempeldatotid;

/** Instants are all in UTC, so they sort as text. So do `-infinity` and `infinity`. */
const compare = (a, b) => (a > b) - (a < b);

/** By field, state or relation: its spans `{from, to, value}`, with equal neighbours joined. */
function tracksOf({ attributter = {}, tilstande = {}, relationer = {} }) {
  const tracks = new Map();
  function add(name, isRelation, value, { from, to }) {
    if (!tracks.has(name)) tracks.set(name, { name, isRelation, spans: [] });
    const { spans } = tracks.get(name);
    const earlier = spans.find((span) => span.to === from && span.value === value);
    if (earlier) earlier.to = to;
    else spans.push({ from, to, value });
  }
  const inOrder = (entries) =>
    entries.toSorted((a, b) => compare(a.virkning.from, b.virkning.from));
  const groups = [...Object.values(attributter), ...Object.values(tilstande)];
  for (const { virkning, ...fields } of groups.flatMap(inOrder)) {
    for (const [name, value] of Object.entries(fields)) {
      add(name, false, typeof value === "string" ? value : JSON.stringify(value), virkning);
    }
  }
  for (const [name, entries] of Object.entries(relationer)) {
    const track = tracks.has(name) ? `${name}Relation` : name;
    for (const { uuid, urn, virkning } of inOrder(entries)) {
      if (uuid ?? urn) add(track, true, uuid ?? urn, virkning);
    }
  }
  return tracks;
}

/** The periods between one change and the next get a column each, however long they lasted. */
function chart(type, tracks, earlier, name) {
  const spans = [...tracks.values()].flatMap((track) => track.spans);
  const bounds = [...new Set(spans.flatMap(({ from, to }) => [from, to]))].sort(compare);
  const style = { gridTemplateColumns: `repeat(${bounds.length - 1}, minmax(9rem, 1fr))` };

  function bar(track, span) {
    const { from, to, value } = span;
    const known = earlier
      ?.get(track.name)
      ?.spans.some((each) => JSON.stringify(each) === JSON.stringify(span));
    const content = track.isRelation ? name(type.properties.get(track.name)?.target, value) : value;
    const place = { gridColumn: `${bounds.indexOf(from) + 1} / ${bounds.indexOf(to) + 1}` };
    const period = periodOf(span);
    return h(
      "div.bar",
      { style: place, title: `${value}\n${period}`, class: earlier && !known && "fresh" },
      h("span", content),
      h("small", period),
    );
  }

  const lane = (track) => [
    h("dt", track.name),
    h(
      "dd.lane",
      { style },
      track.spans.map((span) => bar(track, span)),
    ),
  ];
  const ticks = bounds.slice(0, -1).map((bound) => h("span", day(bound)));
  return h(
    "dl.chart",
    { tabindex: 0, "aria-label": "Valid time" },
    h("dt.axis", "Valid from"),
    h("dd.lane.axis", { style }, ticks),
    [...tracks.values()].map(lane),
  );
}

function registrationList(registrations, chosen) {
  const entry = (registration, at) =>
    h(
      "li",
      h(
        "a",
        {
          href: linkWith({ registration: at + 1 }),
          "aria-current": at === chosen && "true",
          "data-focus": `at ${at}`,
        },
        h("b", registration.livscykluskode),
        h("time", instant(registered(registration), { seconds: true })),
        registration.note && h("span", registration.note),
      ),
    );
  return h("ol.registrations", { reversed: true }, registrations.map(entry).reverse());
}

export async function timelineOf(type, id, { query }, signal) {
  // Unlike Read, List also answers for an object that has been deleted.
  const address = url([type.loraService, type.name], { uuid: id, ...ALL_TIME });
  const { results } = await getJson(behind(address), signal);
  const [[{ registreringer }]] = results;
  const registrations = registreringer.toSorted((a, b) => compare(registered(a), registered(b)));
  const asked = Number(query.get("registration")) - 1;
  const chosen = asked in registrations ? asked : registrations.length - 1;
  const tracks = tracksOf(registrations[chosen]);
  const earlier = chosen > 0 ? tracksOf(registrations[chosen - 1]) : undefined;
  const targets = [...tracks.values()].flatMap((track) =>
    track.spans.map((span) => [type.properties.get(track.name)?.target, span.value]),
  );
  const name = await namer(targets, {}, signal);
  const legend = earlier && h("span.legend", "Changed by this registration");
  return h(
    "div.timeline",
    h("section", h("h2", "Registered"), registrationList(registrations, chosen)),
    h(
      "section",
      h("h2", "What this registration holds", legend),
      h(
        "div.card",
        tracks.size ? chart(type, tracks, earlier, name) : emptyState("It holds nothing"),
      ),
    ),
  );
}
