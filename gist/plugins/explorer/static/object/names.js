// Looks up the names of objects that an answer gives only by id.

import { getJson, gist } from "../core/api.js";
import { h } from "../core/dom.js";
import { identity } from "../core/schema.js";
import { objectLink } from "../parts/values.js";

/** More would make a URL that some proxies refuse. */
const MOST_IDS = 100;

async function lookUp(type, ids, time, signal) {
  const filter = `id:in:[${[...ids].slice(0, MOST_IDS)}]`;
  const parameters = { fields: identity(type).join(), filter, pageSize: MOST_IDS, headless: true };
  const items = await getJson(gist([type.name], { ...parameters, ...time }), signal).catch(
    () => [],
  );
  return [type, new Map(items.map((item) => [String(item.id), item]))];
}

/**
 * Takes `[type, id]` pairs, and resolves to a function that makes a link of one. An object that is
 * hidden or gone keeps its id for a name.
 */
export async function namer(pairs, time, signal) {
  const wanted = new Map();
  for (const [type, id] of pairs) {
    if (type?.endpoint && type.label && /^[\w-]+$/.test(id))
      wanted.set(type, (wanted.get(type) ?? new Set()).add(id));
  }
  const found = new Map(
    await Promise.all([...wanted].map(([type, ids]) => lookUp(type, ids, time, signal))),
  );
  return (type, id) => {
    const item = found.get(type)?.get(id);
    return item ? objectLink(type, item, time) : h("code", id);
  };
}
