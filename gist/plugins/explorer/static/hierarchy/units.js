// The requests behind the tree and the map.

import { getJson, gist } from "../core/api.js";
import { searchFilters } from "../table/filters.js";

const [TREE_PAGE, MOST_MATCHES, MOST_MAPPED] = [200, 100, 1000];
const TREE_FIELDS = "id,name,children::size";

export const idsOf = (unit) => unit.path.split("/").filter(Boolean);

/** Reads the units of a type at one moment. */
export function unitSource(type, time) {
  const list = (segments, parameters) =>
    gist([type.name, ...segments], { ...parameters, ...time, headless: true });

  async function page(id, number, signal) {
    const parameters = { fields: TREE_FIELDS, order: "name", page: number, pageSize: TREE_PAGE };
    const read = (segments, filter) => getJson(list(segments, { ...parameters, filter }), signal);
    let units = await (id ? read([id, "children"]) : read([], "parent:null"));
    // A file may hold a part of a country, whose top units have parents that it doesn't hold.
    if (!id && !units.length) units = await read([], "parent.name:null");
    return { units, more: units.length === TREE_PAGE };
  }

  /** The matches below their ancestors, as `roots` that hold the rest in `found`. */
  function search(text, signal) {
    const address = list([], {
      fields: TREE_FIELDS,
      where: searchFilters(type, text, 1),
      orgUnitsTree: true,
      pageSize: MOST_MATCHES,
    });
    const result = getJson(address, signal).then((units) => {
      const byId = new Map(units.map((unit) => [unit.id, Object.assign(unit, { found: [] })]));
      const roots = [];
      for (const unit of units.sort((a, b) => a.name.localeCompare(b.name))) {
        (byId.get(idsOf(unit).at(-2))?.found ?? roots).push(unit);
      }
      const matches = units.filter((unit) => unit.match).length;
      return { roots, matches, more: matches === MOST_MATCHES };
    });
    return { address, result };
  }

  const unit = (id, signal) =>
    getJson(
      gist([type.name, id], {
        fields: "id,name,code,level,path,closedDate,geometry,children::size",
        ...time,
      }),
      signal,
    );

  const ancestors = async (of, signal) => {
    const ids = idsOf(of).slice(0, -1);
    if (!ids.length) return [];
    return getJson(
      list([], { fields: "id,name", filter: `id:in:[${ids}]`, order: "level" }),
      signal,
    );
  };

  const childrenAddress = (id) =>
    list([id, "children"], { fields: "id,name,geometry", order: "name", pageSize: MOST_MAPPED });

  return { page, search, unit, ancestors, childrenAddress };
}
