// The control for each kind of property. `read()` gives its value as the API takes it.

import { getJson, gist } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { identity, nameOf } from "../core/schema.js";
import { session } from "../core/session.js";
import { afterPause, searchField } from "../parts/controls.js";
import { isSearchable, searchFilters } from "../table/filters.js";

const MOST_CHOICES = 50;
const LONG = /description|comment|expression|template|numerator$|denominator$/i;

function plain(input, text, parse = (given) => given) {
  input.value = text ?? "";
  return { input, state: () => input.value, read: () => (input.value ? parse(input.value) : null) };
}

/** What is no number is sent as it is, and the server says what is wrong with it. */
const asNumber = (text) => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : text);

function asJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("This is not valid JSON.");
  }
}

function select(choices) {
  const options = [...new Set(["", ...choices])].map((each) => h("option", each));
  return h("select", options);
}

function checkbox(value) {
  const input = h("input", { type: "checkbox", checked: Boolean(value) });
  return { input, state: () => input.checked, read: () => input.checked };
}

/** A list of the first matches, which a search narrows. */
function reference({ target, title }, value, own) {
  const isUnit = target === session.units;
  const option = (item) => {
    const above = isUnit && item.parent?.name ? ` (${item.parent.name})` : "";
    return h("option", { value: item.id }, nameOf(target, item) + above);
  };
  const none = h("option", { value: "" }, "None");
  const input = h("select", none, value && option(value));
  input.value = value?.id ?? "";
  const search = searchField(`Search for ${title.toLowerCase()}`);
  let latest;

  async function offer() {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    const text = search.input.value.trim();
    const address = gist([target.name], {
      fields: [...identity(target), ...(isUnit ? ["parent[name]"] : [])].join(),
      where: searchFilters(target, text, 1),
      order: isUnit ? "level,name" : target.label,
      pageSize: MOST_CHOICES,
      headless: true,
    });
    // Without the list, the present value can still be kept or cleared.
    const found = await getJson(address, signal).catch(() => []);
    if (signal.aborted) return;
    const [chosen] = input.selectedOptions;
    const others = found.filter(({ id }) => id !== chosen.value && id !== own);
    fill(input, none, chosen !== none && chosen, others.map(option)).value = chosen.value;
    input.size = text ? Math.min(input.length, 6) : 0;
  }

  search.input.addEventListener("input", afterPause(search.input, offer));
  search.input.addEventListener("keydown", (e) => e.key === "Enter" && e.preventDefault());
  offer();
  return {
    input,
    helper: isSearchable(target) && search.element,
    state: () => input.value,
    read: () => (input.value ? { id: input.value } : null),
  };
}

/** `state()` tells whether the user has changed it; `helper` is an element that goes with it. */
export function controlFor(property, item) {
  const { name, kind, choices } = property;
  const value = item[name];
  if (kind === "REFERENCE") return reference(property, value, item.id);
  if (kind === "BOOLEAN") return checkbox(value);
  if (choices?.length) return plain(select([...choices, value ?? ""]), value);
  if (kind === "DATE") return plain(h("input", { type: "date" }), value?.slice(0, 10));
  if (kind === "INTEGER" || kind === "NUMBER")
    return plain(h("input", { type: "text", inputmode: "decimal" }), value, asNumber);
  if (kind === "JSON" || kind === "VALUE_LIST") {
    const area = h("textarea.json", { rows: 2, spellcheck: "false" });
    return plain(area, value && JSON.stringify(value), asJson);
  }
  const isLong = LONG.test(name) || String(value).includes("\n");
  return plain(isLong ? h("textarea", { rows: 2 }) : h("input", { type: "text" }), value);
}
