// The requests of a data store. Values stay text throughout, so that no number is rounded.

import { ApiError, api, getJson, request } from "../core/api.js";

export const PAGE_SIZE = 100;

/** `store` is `dataStore` or `userDataStore`. */
export function storeClient(store) {
  /** The server drops `.json` from the end of a path, and would then act on another name. */
  function address(names, parameters) {
    if (/^[^.]+\.json$/.test(names.at(-1))) {
      throw new ApiError(
        `The API can't address \`${names.at(-1)}\`: it takes \`.json\` for the format.`,
      );
    }
    return api([store, ...names], parameters);
  }

  /** `fields` has to be there to make it a query, and empty to leave out the values. */
  function keys(namespace, text, page) {
    const filter = text && `_:ilike:'${text}'`;
    return `${address([namespace], { filter, page: page > 1 ? page : null, pageSize: PAGE_SIZE, headless: true })}&fields=`;
  }

  /** `/{namespace}/keys` is the list of keys, so a key of that name is read with a query. */
  const value = (namespace, key) =>
    key === "keys"
      ? address([namespace], { fields: ".", filter: "_:eq:keys", headless: true })
      : address([namespace, key]);

  /** The value as `text`, and the `version` that an update can insist on. */
  async function read(namespace, key, signal) {
    const response = await request(value(namespace, key), { signal });
    const text = await response.text();
    if (key !== "keys") return { text, version: response.headers.get("ETag") };
    const found = /"value"\s*:(.*)\}\s*\]\s*$/s.exec(text);
    if (!found) throw new ApiError("There is no key `keys` that you may read.", 404);
    return { text: found[1] };
  }

  return {
    addresses: { namespaces: api([store]), keys, value },
    read,
    about: (namespace, key, signal) =>
      store === "dataStore" ? getJson(address([namespace, key, "metaData"]), signal) : undefined,
    async create(namespace, key, body) {
      address([namespace]); // Refuses a namespace whose keys couldn't be listed afterwards.
      return request(address([namespace, key]), { method: "POST", body });
    },
    /** Resolves to the new version. */
    async update(namespace, key, body, version) {
      const response = await request(address([namespace, key]), { method: "PUT", body, version });
      return response.headers.get("ETag");
    },
    remove: async (...names) => request(address(names), { method: "DELETE" }),
  };
}
