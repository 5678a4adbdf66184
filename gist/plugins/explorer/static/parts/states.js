// Loading, empty and failed states, and the region that moves between them.

import { fill, h } from "../core/dom.js";
import { link, untilLeft } from "../core/router.js";
import { icon } from "./icons.js";

/** The server quotes names in backticks. */
export const message = (text) =>
  text.split("`").map((part, at) => (at % 2 ? h("code", part) : part));

export const emptyState = (title, advice, { symbol = "inbox", action } = {}) =>
  h("div.state", icon(symbol), h("strong", title), advice && h("p", advice), action);

export const errorState = (error, retry) =>
  h(
    "div.state.failed",
    { role: "alert" },
    icon("alert"),
    h("strong", error.status ? `The server answered ${error.status}` : "That didn't work"),
    h("p", message(error.message)),
    retry && h("button.button", { onclick: () => retry() }, "Try again"),
  );

/** For `catch`: on a past date, a 404 is an answer rather than a fault. */
export const absentThen = (time) => (error) => {
  if (error.status !== 404 || !time.asOf) throw error;
  return emptyState("Not there on that date", message(error.message), { symbol: "calendar" });
};

const skeleton = () =>
  h(
    "div.skeleton",
    { role: "status", "aria-label": "Loading" },
    Array.from("12345", () => h("i")),
  );

/**
 * An element whose content is loaded. `load(build)` shows what `build(signal)` resolves to, or its
 * error. The old content stays meanwhile, and only the latest load ever lands.
 */
export function region(selector) {
  const element = h(selector, skeleton());
  let latest;
  async function load(build) {
    latest?.abort();
    latest = new AbortController();
    const signal = untilLeft(latest);
    element.setAttribute("aria-busy", "true");
    const content = await build(signal).catch((error) => errorState(error, () => load(build)));
    if (signal.aborted) return;
    element.removeAttribute("aria-busy");
    fill(element, content);
  }
  return { element, load };
}

export function notFoundView() {
  const action = h("a.button", { href: link([]) }, "Go to the overview");
  const advice = "This server has no such page, or not for you.";
  const element = h("div.page", emptyState("Nothing here", advice, { action }));
  return { title: "Not found", element, show() {} };
}

/** Says briefly that something happened. */
export function toast(text) {
  const note = h("div.toast", message(text));
  document.querySelector(".toasts")?.replaceChildren(note);
  setTimeout(() => note.remove(), 4000);
}
