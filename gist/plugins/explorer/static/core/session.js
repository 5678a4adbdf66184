// Who is signed in, and what this server has.

import { api, getJson, gist, request } from "./api.js";
import { identity, readTypes } from "./schema.js";

export const session = {};
export const SCHEMAS = api(["schemas"], {
  fields: "plural,singular,metadata,shareable,authorities,gist,properties[gist,writable,required]",
});

/** Counts share the browser's few connections with the view, so they take turns. */
const COUNTING_LANES = 2;
let counts;
let lanes;

const unlessSignedOut = (error) => (error.status === 401 ? undefined : Promise.reject(error));

export async function openSession() {
  // Asked first, as it decides what to do about a 401 from the others.
  session.hasAccounts = (await getJson(api(["loginConfig"]))).signIn;
  const [{ schemas, gist: grammar }, me, info] = await Promise.all([
    getJson(SCHEMAS),
    getJson(api(["me"])).catch(unlessSignedOut),
    getJson(api(["system", "info"])),
  ]);
  // An application without a security policy admits everyone, as nobody.
  const user = me?.username ? me : undefined;
  const types = readTypes(schemas);
  const units = types.get("organisationUnits");
  Object.assign(session, {
    user,

    types,
    operators: grammar.operators,
    version: info.gist.version,
    isCopy: Boolean(info.gist.pull),
    stores: user && info.gist.plugins.includes("datastore") ? ["dataStore", "userDataStore"] : [],
    hasEditing: Boolean(user) && info.gist.plugins.includes("editing"),
    mayImport: user?.authorities?.includes("ALL") && info.gist.plugins.includes("exchange"),
    units: units?.fromDhis2 && units,
  });
  counts = new Map();
  lanes = Array.from({ length: COUNTING_LANES }, () => Promise.resolve());
}

export const signIn = (username, password) =>
  request(api(["auth", "login"]), { method: "POST", body: JSON.stringify({ username, password }) });

export const signOut = () => request(api(["auth", "logout"]), { method: "POST" });

export async function totalOf(type, segments, parameters, signal) {
  const [fields] = [...identity(type), ...type.properties.keys()];
  const address = gist(segments, { ...parameters, fields, pageSize: 1, total: true });
  return (await getJson(address, signal)).pager.total;
}

/** How many objects of a type the user can see; undefined if the server won't say. */
export function countOf(type) {
  if (!counts.has(type)) {
    const asked = counts;
    // What an earlier sign-in left in the queue is dropped: its 401 would end the present one.
    const ask = () => (asked === counts ? totalOf(type, [type.name]) : undefined);
    const count = lanes
      .shift()
      .then(ask)
      .catch(() => undefined);
    lanes.push(count);
    counts.set(type, count);
  }
  return counts.get(type);
}
