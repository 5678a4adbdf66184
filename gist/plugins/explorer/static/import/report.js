// What an import did, or would do.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { message } from "../parts/states.js";

const OUTCOMES = ["created", "updated", "unchanged", "waiting"];

export const changeCount = (report) =>
  report.counts.reduce((sum, each) => sum + each.created + each.updated + each.deleted, 0);

const section = (title, items) =>
  items.length > 0 && h("section.card", h("h2", title), h("ul", items));

function table(title, headings, rows) {
  const head = h("thead", h("tr", headings.map((text) => h("th", text))));
  const body = h("tbody", rows.map((row) => h("tr", row.map((cell) => h("td", cell)))));
  return rows.length > 0 && h("section.card", h("h2", title), h("table.grid", head, body));
}

const counts = (report) =>
  table(
    "Objects",
    ["type", ...OUTCOMES],
    report.counts.map((each) => [each.type, ...OUTCOMES.map((name) => count(each[name]))]),
  );

function changes(report) {
  const rows = report.changes.flatMap(({ action, name, id, properties }) => {
    if (action === "updated") {
      return properties.map((each) => [name ?? id, each.name, each.before, each.after]);
    }
    const parent = properties.find((each) => each.name === "parent");
    return [[name ?? id, "", "", parent ? `${action} under ${parent.after}` : action]];
  });
  return table("The first changes", ["object", "property", "before", "after"], rows);
}

const warning = (each) =>
  h("li", h("b", `${count(each.count)} × `), each.cause, h("small", each.examples.join("; ")));

export function reportView(report, [title, action]) {
  const problems = report.problems.map((text) => h("li.problem", message(text)));
  const [kind, number] = report.refused ? ["Problems", report.refused] : ["Left out", report.skipped];
  return [
    h("header", { role: "status" }, h("strong", title), h("div.actions", action)),
    section("How it was read", report.notes.map((note) => h("li", note))),
    section(`${kind} (${count(number)})`, problems),
    !report.refused && [counts(report), changes(report)],
    section("Warnings", report.warnings.map(warning)),
  ];
}
