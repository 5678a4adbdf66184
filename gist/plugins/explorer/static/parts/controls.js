// Small controls that several views share.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { change, linkWith } from "../core/router.js";
import { icon } from "./icons.js";
import { toast } from "./states.js";

const TYPING_PAUSE = 250;

/** A handler that runs `apply` once the user has paused, unless they have left the view. */
export function afterPause(input, apply) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => input.isConnected && apply(), TYPING_PAUSE);
  };
}

export const iconButton = (symbol, label, attributes) =>
  h(
    "button.icon-button",
    { type: "button", title: label, "aria-label": label, ...attributes },
    icon(symbol),
  );

export const searchField = (label) => {
  const input = h("input", { type: "search", placeholder: label, "aria-label": label });
  return { input, element: h("label.search", icon("search"), input) };
};

/** A search field that is kept in the address, as `q`. */
export function searchBox(label) {
  const { input, element } = searchField(label);
  let sent = "";
  const send = () => change({ q: (sent = input.value.trim()), page: null }, { replace: true });
  input.addEventListener("input", afterPause(input, send));
  input.dataset.shortcut = "/";
  function show({ query }) {
    // An echo of our own change must not undo what has been typed since.
    if ((query.get("q") ?? "") !== sent) input.value = sent = query.get("q") ?? "";
  }
  return { element, show };
}

/** Picks the day that is kept in the address, as `asOf`. */
export function dateControl() {
  const input = h("input", {
    type: "date",
    min: "1000-01-01",
    max: "9999-12-31",
    "aria-label": "As of",
  });
  const send = () => input.validity.valid && change({ asOf: input.value, page: null });
  input.addEventListener("input", afterPause(input, send));
  const reset = iconButton("close", "Back to today", {
    onclick() {
      change({ asOf: null, page: null });
      input.focus();
    },
  });
  const element = h("div.as-of", h("label", h("span", "As of"), input), reset);
  function show({ query }) {
    const asOf = query.get("asOf") ?? "";
    if (input.value !== asOf.slice(0, 10)) input.value = asOf.slice(0, 10);
    element.classList.toggle("set", Boolean(asOf));
    element.title = asOf;
    reset.hidden = !asOf;
  }
  return { element, show };
}

/** Which rows these are, and the way to the pages on either side. */
export function pager({ page, size, shown, total }) {
  const before = (page - 1) * size;
  const more = total === undefined ? shown === size : before + shown < total;
  const step = (symbol, label, to, possible) =>
    h(
      "a.icon-button",
      {
        href: possible ? linkWith({ page: to > 1 ? to : null }) : null,
        role: "link",
        tabindex: possible ? null : -1,
        "aria-disabled": String(!possible),
        "aria-label": label,
        "data-focus": label,
      },
      icon(symbol),
    );
  const range = shown ? `${count(before + 1)}–${count(before + shown)}` : "0";
  return h(
    "nav.pager",
    { "aria-label": "Pages" },
    h("span", { role: "status" }, range, total !== undefined && ` of ${count(total)}`),
    step("left", "Previous page", page - 1, page > 1),
    step("right", "Next page", page + 1, more),
  );
}

export async function copy(text, done) {
  if (navigator.clipboard) await navigator.clipboard.writeText(text);
  else {
    // Over plain HTTP, as on a local network, browsers have no clipboard API.
    const [area, focused] = [h("textarea.offscreen", text), document.activeElement];
    document.body.append(area);
    area.select();
    document.execCommand("copy");
    area.remove();
    focused.focus();
  }
  toast(done);
}

/** `crumbs` are `[text, address]`, and lead to the page. */
export const heading = (crumbs, title, ...beside) =>
  h(
    "header.heading",
    h(
      "div",
      h(
        "nav.crumbs",
        { "aria-label": "Breadcrumb" },
        crumbs.map(([text, href]) => h("a", { href }, text)),
      ),
      h("h1", title),
    ),
    h("div.actions", beside),
  );

export const tabs = (entries) =>
  h(
    "nav.tabs",
    entries.map(({ text, href, current }) =>
      h("a", { href, "aria-current": current && "page", "data-focus": text }, text),
    ),
  );
