// Sorts the types into the groups that the sidebar and the overview show.

import { session } from "./session.js";

const DHIS2 = [
  ["Organisation", /^organisationUnit/],
  ["Data", /^(dataElement|dataSet|sections$)/],
  ["Indicators", /^(indicator|constants$|legend)/],
  ["Categories", /^categor/],
  ["Tracker", /^(program|trackedEntity)/],
  ["Options and attributes", /^(option|attributes$)/],
  ["People", /^user/],
];
const REGISTRY = "LoRa registry";

function familyOf(type) {
  if (type.loraService) return REGISTRY;
  return type.fromDhis2 ? DHIS2.find(([, pattern]) => pattern.test(type.name))?.[0] : undefined;
}

/** `[title, types]` for each group that has any. Shorter names, the principal ones, come first. */
export function families() {
  const types = [...session.types.values()].filter((type) => type.endpoint);
  const stem = (type) => type.singular.toLowerCase();
  types.sort((a, b) => stem(a).localeCompare(stem(b)));
  const named = [...DHIS2.map(([title]) => title), REGISTRY]
    .map((title) => [title, types.filter((type) => familyOf(type) === title)])
    .filter(([, members]) => members.length);
  const others = types.filter((type) => !familyOf(type));
  return others.length ? [...named, [named.length ? "Other types" : "Types", others]] : named;
}
