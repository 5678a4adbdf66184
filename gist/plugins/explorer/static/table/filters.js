// Gist's filter grammar: which operators fit, and filters to and from their text.

import { TEXTUAL, resolve } from "../core/schema.js";
import { session } from "../core/session.js";

/** In the order that they are offered. Any other operator is offered by its name, after these. */
const WORDS = new Map([
  ["ilike", "contains"],
  ["!ilike", "doesn't contain"],
  ["eq", "is"],
  ["!eq", "is not"],
  ["in", "is one of"],
  ["!in", "is none of"],
  ["startsWith", "starts with"],
  ["!startsWith", "doesn't start with"],
  ["endsWith", "ends with"],
  ["!endsWith", "doesn't end with"],
  ["gt", "is more than"],
  ["ge", "is at least"],
  ["lt", "is less than"],
  ["le", "is at most"],
  ["!null", "has a value"],
  ["null", "has no value"],
  ["empty", "is empty"],
  ["!empty", "is not empty"],
  ["ieq", "is, ignoring case,"],
  ["like", "contains, matching case,"],
  ["!like", "doesn't contain, matching case,"],
  ["$like", "starts with, matching case,"],
  ["!$like", "doesn't start with, matching case,"],
  ["like$", "ends with, matching case,"],
  ["!like$", "doesn't end with, matching case,"],
  ["canRead", "may be read by user"],
  ["canWrite", "may be changed by user"],
  ["canDataRead", "has data readable by user"],
  ["canDataWrite", "has data writable by user"],
  ["canAccess", "grants user and access pattern"],
]);
const DATE_WORDS = { gt: "is after", ge: "is on or after", lt: "is before", le: "is on or before" };
const IDENTITY = ["eq", "!eq", "in", "!in", "null", "!null"];
const SIZES = ["eq", "!eq", "gt", "ge", "lt", "le", "empty", "!empty"];

export const isCounted = ({ kind }) => kind === "COLLECTION" || kind === "VALUE_LIST";

export const wordsFor = (name, property) =>
  (property?.kind === "DATE" && DATE_WORDS[name]) || WORDS.get(name) || name;

/** The server takes more than makes sense on these kinds, such as a range of booleans. */
const SENSIBLE = {
  BOOLEAN: ["eq", "!eq", "null", "!null"],
  ENUM: IDENTITY,
  REFERENCE: IDENTITY,
  COLLECTION: SIZES,
  VALUE_LIST: SIZES,
};

function fits({ name }, { kind, operators }) {
  if (!operators.includes(name)) return false;
  if (name === "ieq") return TEXTUAL.has(kind);
  return !WORDS.has(name) || (SENSIBLE[kind]?.includes(name) ?? true);
}

export function operatorsFor(property) {
  const order = [...WORDS.keys()];
  const rank = ({ name }) => (WORDS.has(name) ? order.indexOf(name) : order.length);
  return session.operators.filter((each) => fits(each, property)).sort((a, b) => rank(a) - rank(b));
}

export const takesList = (operator) => operator.values !== 0 && operator.values !== 1;

/** The grammar has no escapes, so its punctuation is matched by the wildcard for one character. */
const contained = (text) => (/[,()[\]]/.test(text) ? `*${text.replace(/[,()[\]]/g, "?")}*` : text);

export function spellFilter(steps, operator, values) {
  const path = steps.map((step) => step.name).join(".");
  const { name } = operator;
  if (operator.values === 0) return `${path}:${name}`;
  // On text, `eq` with digits compares the length, whereas `in` always compares the text.
  const digits = TEXTUAL.has(steps.at(-1).kind) && /^\d+$/.test(values[0]);
  if (digits && /^!?eq$/.test(name)) return `${path}:${name.replace("eq", "in")}:[${values}]`;
  if (takesList(operator)) return `${path}:${name}:[${values}]`;
  return `${path}:${name}:${/^!?i?like$/.test(name) ? contained(values[0]) : values[0]}`;
}

/** `steps` is undefined where the text, which may have been typed, names no known property. */
export function readFilter(type, text) {
  const [path, name, ...rest] = text.split(":");
  const value = rest.join(":");
  const values = /^\[.*\]$/s.test(value) ? value.slice(1, -1).split(",") : [value].filter(Boolean);
  return { steps: name && resolve(type, path), name, values };
}

/** Filters that find a text in any of an object's names. A group's members are joined by OR. */
export function searchFilters(type, text, group) {
  if (!text) return [];
  const texts = [...type.properties.values()].filter(
    (each) => each.query && TEXTUAL.has(each.kind),
  );
  const named = texts.filter((each) => [type.label, "code", "username"].includes(each.name));
  const filters = (named.length ? named : texts).map(
    (each) => `${each.name}:ilike:${contained(text)}`,
  );
  const id = type.properties.get("id");
  const idForm = id?.kind === "INTEGER" ? /^\d{1,18}$/ : /^([A-Za-z][A-Za-z\d]{10}|[\da-f-]{36})$/;
  if (id && idForm.test(text)) filters.push(`id:in:[${text}]`);
  return filters.length > 1 ? filters.map((filter) => `${group}:${filter}`) : filters;
}

export const isSearchable = (type) => searchFilters(type, "a", 0).length > 0;
