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

const objectNames = new Map();
const nameKey = ({ target }, id) => `${target?.name}/${id}`;

/** A filter on a reference holds an id, and reads better with the name that its facet showed. */
export const rememberName = (property, id, name) => objectNames.set(nameKey(property, id), name);

export const nameFor = (property, value) => objectNames.get(nameKey(property, value)) ?? value;

export const takesList = (operator) => operator.values !== 0 && operator.values !== 1;

/** A value of `where`, which takes its text literally. With `counted`, it is about a size. */
export function spellFilter({ steps, name, values, counted }) {
  const subject = steps.map((step) => step.name).join(".") + (counted ? "::size" : "");
  const operator = session.operators.find((each) => each.name === name);
  if (operator?.values === 0) return `${subject}:${name}`;
  return `${subject}:${name}:${operator && takesList(operator) ? JSON.stringify(values) : values[0]}`;
}

function listIn(text) {
  try {
    return JSON.parse(text).map(String);
  } catch {
    return [text];
  }
}

/**
 * Reads a value of `where` or, unless `literal`, of `filter`. `steps` is undefined where the text,
 * which may have been typed, names no known property.
 */
export function readFilter(type, text, literal) {
  const [, path, size, name, value] = /^([^:]+)(::size)?:([^:]+)(?::(.*))?$/s.exec(text) ?? [];
  const steps = name && resolve(type, path);
  const operator = session.operators.find((each) => each.name === name);
  if (!steps || value === undefined) return { steps, name, values: [] };
  if (literal) {
    const values = operator && takesList(operator) ? listIn(value) : [value];
    return { steps, name, values, counted: Boolean(size) };
  }
  const values = /^\[.*\]$/s.test(value) ? value.slice(1, -1).split(",") : [value];
  const counted = isCounted(steps.at(-1)) && SIZES.includes(name) && /^\d+$/.test(value);
  return { steps, name, values, counted };
}

/** Links may hold `filter` as well as `where`. `only` is a `where` that holds under "Match any". */
export const FILTER_KEYS = ["filter", "where", "only"];

/** The filters of an address, each with its `text`. */
export const filtersOf = (type, { query }) =>
  FILTER_KEYS.flatMap((key) =>
    query.getAll(key).map((text) => ({ key, text, ...readFilter(type, text, key !== "filter") })),
  );

/** The changes to an address that give it these filters, as `where` if that means the same. */
export function withFilters(filters) {
  const changes = { filter: [], where: [], only: [], page: null };
  for (const filter of filters) {
    const { key, text, steps, values } = filter;
    const hasSyntax = (value) =>
      /[*?,]/.test(value) || (/^\d+$/.test(value) && TEXTUAL.has(steps.at(-1).kind));
    const stays = key && (key !== "filter" || !steps || values.some(hasSyntax));
    if (stays) changes[key].push(text);
    else changes.where.push(spellFilter(filter));
  }
  return changes;
}

/** A plugin's type may have a `where` parameter of its own, and then takes only `filter`. */
export const takesWhere = (type) => !type.parameters.includes("where");

/** Filters that find a text in any of an object's names. A group is joined by OR. */
export function searchFilters(type, text, group) {
  if (!text) return [];
  const texts = [...type.properties.values()].filter(
    (each) => each.query && TEXTUAL.has(each.kind),
  );
  const named = texts.filter((each) => [type.label, "code", "username"].includes(each.name));
  // `filter` would take these for syntax, so a wildcard stands in for each.
  const sought = takesWhere(type) ? text : `*${text.replace(/[[\](),]/g, "?")}*`;
  const filters = (named.length ? named : texts).map((each) => `${each.name}:ilike:${sought}`);
  const id = type.properties.get("id");
  const idForm = id?.kind === "INTEGER" ? /^\d{1,18}$/ : /^([A-Za-z][A-Za-z\d]{10}|[\da-f-]{36})$/;
  if (id && idForm.test(text)) filters.push(`id:eq:${text}`);
  return filters.length > 1 ? filters.map((filter) => `${group}:${filter}`) : filters;
}

export const isSearchable = (type) => searchFilters(type, "a", 0).length > 0;
