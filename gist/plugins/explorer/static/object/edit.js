// Changes an object's properties in a dialog. Only what the user has changed is sent, so what
// someone else does to other properties meanwhile stays.

import { api, getJson, gist, request } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { detailField, nameOf } from "../core/schema.js";
import { session } from "../core/session.js";
import { openDialog } from "../parts/overlays.js";
import { message, toast } from "../parts/states.js";
import { controlFor } from "./inputs.js";
import { inReadingOrder } from "./properties.js";

/** The server sets these, or they have routes of their own. */
const NOT_EDITED = new Set([
  ...["id", "created", "createdBy", "lastUpdated", "lastUpdatedBy", "path", "level"],
  ...["sharing", "translations", "attributeValues"],
]);

const isEditable = ({ name, kind, stored, writable }) =>
  stored && writable && kind !== "COLLECTION" && !NOT_EDITED.has(name);

/** Whether to offer an edit. The server has the last word, also on whose units these are. */
export function mayEdit(type, item) {
  if (!session.hasEditing || !type.fromDhis2) return false;
  const held = (name) => session.user.authorities?.includes(name);
  return held("ALL") || (item.access?.update ?? type.updaters.some(held));
}

function fieldFor(property, item) {
  const control = controlFor(property, item);
  const { input, helper } = control;
  input.id = `edit-${property.name}`;
  const error = h("p.field-error", { id: `${input.id}-error`, hidden: true });
  input.setAttribute("aria-describedby", error.id);
  if (property.required) input.setAttribute("aria-required", "true");
  const label = h("label", { for: input.id, class: property.required && "required" });
  const initial = control.state();
  return {
    ...control,
    name: property.name,
    element: h("div.edit-field", fill(label, property.title), h("div", helper, input, error)),
    isChanged: () => control.state() !== initial,
    showErrors(texts) {
      fill(error, message(texts.join(" "))).hidden = !texts.length;
      input.setAttribute("aria-invalid", String(texts.length > 0));
    },
  };
}

/** The refusal's errors, as `{errorProperty, message}`. */
function errorsOf(error) {
  const reports = error.body?.response?.errorReports;
  return reports?.length ? reports : [{ message: error.message }];
}

/** Resolves to the errors, of which there are none if the change is stored. */
async function save(type, id, fields) {
  const [patch, errors] = [[], []];
  for (const { name, read } of fields) {
    try {
      patch.push({ op: "add", path: `/${name}`, value: read() });
    } catch (error) {
      errors.push({ errorProperty: name, message: error.message });
    }
  }
  if (errors.length) return errors;
  const sent = {
    method: "PATCH",
    body: JSON.stringify(patch),
    type: "application/json-patch+json",
  };
  return request(api([type.name, id]), sent).then(() => [], errorsOf);
}

async function edit(type, id, { verb, properties, saved }) {
  const wanted = new Set(["id", type.label, ...properties.map(detailField)].filter(Boolean));
  const item = await getJson(
    gist([type.name, id], { fields: [...wanted].join(), translate: false }),
  );
  const fields = properties.map((property) => fieldFor(property, item));
  const general = h("p.field-error", { role: "alert", hidden: true });
  const submit = h("button.button.primary", { type: "submit" }, "Save");

  function showErrors(errors) {
    const texts = (test) => errors.filter(test).map((each) => each.message);
    for (const field of fields) field.showErrors(texts((e) => e.errorProperty === field.name));
    const others = texts((e) => !fields.some((field) => field.name === e.errorProperty));
    fill(general, message(others.join(" "))).hidden = !others.length;
    (form.querySelector("[aria-invalid=true]") ?? submit).focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    const changed = fields.filter((field) => field.isChanged());
    if (!changed.length) return dialog.close();
    submit.disabled = true;
    const errors = await save(type, id, changed);
    submit.disabled = false;
    if (errors.length) return showErrors(errors);
    dialog.close();
    toast("Saved.");
    saved();
  }

  const cancel = h("button.button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = h(
    "form.edit",
    { onsubmit, novalidate: true },
    h(
      "div.scrolled",
      fields.map((field) => field.element),
    ),
    general,
    h("div.actions", cancel, submit),
  );
  const dialog = openDialog(`${verb} ${nameOf(type, item)}`, form);
}

function opener(type, id, options) {
  const onclick = () => edit(type, id, options).catch((error) => toast(error.message));
  return h("button.button", { onclick, "data-focus": options.verb }, options.verb);
}

export const editButton = (type, id, saved) =>
  opener(type, id, { verb: "Edit", properties: inReadingOrder(type).filter(isEditable), saved });

export const moveButton = (type, id, saved) =>
  opener(type, id, { verb: "Move", properties: [type.properties.get("parent")], saved });
