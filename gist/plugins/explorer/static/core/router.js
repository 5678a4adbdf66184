// Addresses. They live in the fragment, so the server needs one route and any prefix works.

import { queryString } from "./api.js";

function decode(segment) {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

export function currentRoute() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return {
    path: path.split("/").filter(Boolean).map(decode),
    query: new URLSearchParams(query.join("?")),
  };
}

export const link = (path, query = {}) =>
  `#/${path.map(encodeURIComponent).join("/")}${queryString(query)}`;

/** The current address, with some of its parameters changed. An empty value removes one. */
export function linkWith(changes) {
  const { path, query } = currentRoute();
  const kept = Object.fromEntries([...query.keys()].map((name) => [name, query.getAll(name)]));
  return link(path, { ...kept, ...changes });
}

/** With `replace`, as while typing, the step doesn't enter the browser's history. */
export function go(address, { replace = false } = {}) {
  if (replace) location.replace(address);
  else location.assign(address);
}

export const change = (changes, options) => go(linkWith(changes), options);

let visit = new AbortController();

/** Ends whatever the view that is being left still waits for. */
export function leaveView() {
  visit.abort();
  visit = new AbortController();
}

/** The controller's signal, which also fires when the current view is left. */
export const untilLeft = (controller) => AbortSignal.any([controller.signal, visit.signal]);

export const onRoute = (listener) => addEventListener("hashchange", listener);

export const pageOf = (route) => Math.max(1, Number.parseInt(route.query.get("page"), 10) || 1);
