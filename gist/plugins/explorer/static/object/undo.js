// Undoes a revision, after showing what that would change. A revision may span many objects.

import { api, request } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, humanize } from "../core/format.js";
import { openDialog } from "../parts/overlays.js";
import { message, toast } from "../parts/states.js";

const MOST_LISTED = 20;
const VERBS = { created: "Bring back", changed: "Change", deleted: "Delete" };

async function revert(number, dryRun) {
  const address = api(["revisions", String(number), "revert"], { dryRun });
  return (await request(address, { method: "POST" })).json();
}

function list(texts, total) {
  const shown = texts.slice(0, MOST_LISTED).map((text) => h("li", text));
  return h(
    "ul.scrolled",
    shown,
    total > shown.length && h("li", `and ${count(total - shown.length)} more`),
  );
}

function preview({ stats, changes, message: summary }) {
  const counts = Object.entries(stats).flatMap(([type, actions]) =>
    Object.entries(actions)
      .filter(([, number]) => number)
      .map(([action, number]) => ({ action, type, number })),
  );
  if (!counts.length) return h("p", summary);
  const total = counts.reduce((sum, { number }) => sum + number, 0);
  const told = ({ action, type, number }) =>
    `${VERBS[action]} ${humanize(type).toLowerCase()}: ${count(number)}. `;
  const line = ({ change, name, id, properties }) => {
    const names = Object.keys(properties).map((key) => humanize(key).toLowerCase());
    return [`${VERBS[change]} `, h("b", name ?? id), names.length > 0 && `: ${names.join(", ")}`];
  };
  return [
    h("p", total > 1 && counts.map(told), "It becomes a new revision."),
    list(changes.map(line), total),
  ];
}

function refusal({ body, message: text }) {
  if (!body?.conflicts) return h("p.field-error", { role: "alert" }, message(text));
  const line = (each) => [each.name && [h("b", each.name), ": "], message(each.message)];
  return [
    h("p.field-error", { role: "alert" }, "Later changes are in the way. Undo those first."),
    list(body.conflicts.map(line), body.total),
  ];
}

async function undo(number, done) {
  const content = h("div", h("p", { role: "status" }, "Working out what would change…"));
  const refused = (error) => fill(content, refusal(error));
  async function onclick() {
    confirm.disabled = true;
    try {
      toast((await revert(number)).message);
    } catch (error) {
      return refused(error);
    }
    dialog.close();
    done();
  }
  const confirm = h("button.button.danger", { onclick, disabled: true }, "Undo");
  const cancel = h("button.button", { onclick: () => dialog.close() }, "Cancel");
  const dialog = openDialog(`Undo revision ${number}?`, content, h("div.actions", cancel, confirm));
  await revert(number, true).then((answer) => {
    fill(content, preview(answer));
    confirm.disabled = !answer.changes.length;
  }, refused);
}

export const undoButton = (number, done) =>
  h("button.button.small", { onclick: () => undo(number, done) }, `Undo revision ${number}`);
