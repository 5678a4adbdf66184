// Edits one entry of a data store, or makes a new one.

import { fill, h } from "../core/dom.js";
import { indentJson, instant } from "../core/format.js";
import { session } from "../core/session.js";
import { icon } from "../parts/icons.js";
import { confirmLoss } from "../parts/overlays.js";
import { message, toast } from "../parts/states.js";

/**
 * Unsaved `{text, version}` by user and entry. They outlive the view, so that looking at something
 * else loses nothing.
 */
const drafts = new Map();

addEventListener("beforeunload", (event) => drafts.size && event.preventDefault());

/** An empty body must never be sent: to the API it means "delete the entry". */
function checked(text) {
  try {
    JSON.parse(text);
  } catch (error) {
    throw new Error(`That isn't JSON. ${error.message}`);
  }
  return text;
}

const draftName = (address) => `${session.user.id} ${address}`;

/** `save(text, version)` stores the value, and resolves to its new version. */
function form({ name, stored, head, readOnly = false, verb, save, reload, actions }) {
  const draft = drafts.get(name);
  let saved = stored.text;
  // A draft goes on from the version that it was begun on, or it would undo later changes unseen.
  let { version } = draft ?? stored;
  const attributes = {
    "aria-label": "Value",
    spellcheck: "false",
    autocapitalize: "none",
    wrap: "off",
    readonly: readOnly,
  };
  const area = h("textarea", attributes, (draft ?? stored).text);
  const problem = h("p.problem", { role: "alert" });
  const status = h("span.hint");
  const revert = h("button.button", { type: "button", onclick: undo }, "Revert");

  function undo() {
    drafts.delete(name);
    reload();
  }

  function setText(wanted) {
    if (wanted !== area.value) area.value = wanted;
    const changed = wanted !== saved;
    if (changed) drafts.set(name, { text: wanted, version });
    else drafts.delete(name);
    fill(status, readOnly ? "You may read this, but not change it." : changed && "Not saved");
    revert.hidden = !changed || !reload;
    fill(problem);
  }

  const attempt = (work) => async (event) => {
    event.preventDefault();
    try {
      await work();
    } catch (error) {
      fill(
        problem,
        error.status === 412 && "Someone else has changed this entry. ",
        message(error.message),
      );
    }
  };

  const onsubmit = attempt(async () => {
    const sent = checked(area.value);
    version = await save(sent, version);
    saved = sent;
    setText(area.value);
  });
  const format = attempt(() => setText(indentJson(checked(area.value))));
  const buttons = [
    actions?.(attempt),
    h("button.button", { type: "button", onclick: format }, "Format"),
    revert,
    h("button.button.primary", verb),
  ];
  const element = h(
    "form.editor",
    { onsubmit },
    head,
    area,
    problem,
    h("footer", status, !readOnly && buttons),
  );
  area.addEventListener("input", () => setText(area.value));
  element.addEventListener("keydown", (event) => {
    if (readOnly || !(event.ctrlKey || event.metaKey) || !["s", "Enter"].includes(event.key))
      return;
    event.preventDefault();
    element.requestSubmit();
  });
  setText(area.value);
  return element;
}

function provenance(about) {
  const by = about?.lastUpdatedBy?.name;
  return about && `Changed ${instant(about.lastUpdated)}${by ? ` by ${by}` : ""}`;
}

export async function entryEditor(client, { namespace, key }, { onRemoved, reload, signal }) {
  const [{ text, version }, about] = await Promise.all([
    client.read(namespace, key, signal),
    client.about(namespace, key, signal),
  ]);
  const name = draftName(client.addresses.value(namespace, key));
  const changed = h("p.hint", provenance(about));

  async function remove() {
    if (!(await confirmLoss(`Delete ${key}?`, "Its value can't be brought back.", "Delete")))
      return;
    await client.remove(namespace, key);
    drafts.delete(name);
    toast("Deleted.");
    onRemoved();
  }

  return form({
    name,
    stored: { text: indentJson(text), version },
    head: h("header", h("h2", key), changed),
    readOnly: about?.access.update === false,
    verb: "Save",
    reload,
    async save(value, known) {
      const next = await client.update(namespace, key, value, known);
      toast("Saved.");
      fill(changed, about && "Changed just now");
      return next;
    },
    actions: (attempt) =>
      h("button.button", { type: "button", onclick: attempt(remove) }, icon("trash"), "Delete"),
  });
}

export function newEntryEditor(client, given, onCreated) {
  const [namespace, key] = [
    h("input", { required: true, value: given }),
    h("input", { required: true }),
  ];
  return form({
    name: draftName(client.addresses.namespaces),
    stored: { text: "{}" },
    head: h(
      "header",
      h("h2", "New entry"),
      h("div.names", h("label.field", "Namespace", namespace), h("label.field", "Key", key)),
    ),
    verb: "Create",
    async save(value) {
      await client.create(namespace.value, key.value, value);
      toast("Created.");
      onCreated({ namespace: namespace.value, key: key.value });
    },
  });
}
