// Who is signed in, and what this server has.

import { api, getJson, gist, request } from "./api.js";
import { identity, readTypes } from "./schema.js";

export const session = {};
export const SCHEMAS = api(["schemas"], {
  fields: "plural,singular,metadata,gist,properties[gist]",
});

/** Counts share the browser's few connections with the view, so they take turns. */
const COUNTING_LANES = 2;
let counts;
let lanes;

const unlessSignedOut = (error) => (error.status === 401 ? undefined : Promise.reject(error));

export async function openSession() {
  const [{ schemas, gist: grammar }, user, info, login] = await Promise.all([
    getJson(SCHEMAS),
    getJson(api(["me"])).catch(unlessSignedOut),
    getJson(api(["system", "info"])),
    getJson(api(["loginConfig"])),
  ]);
  const types = readTypes(schemas);
  const units = types.get("organisationUnits");
  Object.assign(session, {
    user,
    hasAccounts: login.signIn,
    types,
    operators: grammar.operators,
    version: info.gist.version,
    stores: user && info.gist.plugins.includes("datastore") ? ["dataStore", "userDataStore"] : [],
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
    const count = lanes.shift().then(() => totalOf(type, [type.name]).catch(() => undefined));
    lanes.push(count);
    counts.set(type, count);
  }
  return counts.get(type);
}
