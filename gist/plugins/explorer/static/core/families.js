// Sorts the types into the groups that the sidebar and the overview show.

import { session } from "./session.js";

/** Each group's title, and how the names of its types start, in their order. */
const DHIS2 = [
  ["Organisation", ["organisationUnit"]],
  ["Data", ["dataElement", "dataSet", "section", "dataEntryForm"]],
  ["Data quality", ["validation", "predictor", "dataApproval"]],
  ["Indicators", ["indicator", "constant", "legend"]],
  ["Categories", ["categor"]],
  ["Tracker", ["program", "trackedEntity", "relationshipType", "eventFilter"]],
  ["Dashboards and maps", ["dashboard", "visualization", "map", "externalMap", "pushAnalysis"]],
  ["Reports", ["eventChart", "eventReport", "eventVisualization", "report", "document", "sqlView"]],
  ["Options and attributes", ["option", "attribute"]],
  ["People", ["user"]],
  ["Integration", ["aggregateData", "analyticsTable", "eventHook", "job", "route", "smsCommand"]],
];

/** `[title, types]` for each group that has any. */
export function families() {
  const types = [...session.types.values()].filter((type) => type.endpoint);
  // By the singular, "Data elements" comes before "Data element groups".
  types.sort((a, b) => a.singular.localeCompare(b.singular));
  const starting = (start) => types.filter((type) => type.fromDhis2 && type.name.startsWith(start));
  const named = [
    ...DHIS2.map(([title, starts]) => [title, starts.flatMap(starting)]),
    ["LoRa registry", types.filter((type) => type.loraService)],
  ].filter(([, members]) => members.length);
  const others = types.filter((type) => !named.some(([, members]) => members.includes(type)));
  return others.length ? [...named, [named.length ? "Other types" : "Types", others]] : named;
}
