// The options of `gist import`, which the server's messages name by their flags.

import { h } from "../core/dom.js";

const TEXTS = [
  ["root", "Root", "--root", "A unit to put on top"],
  ["levels", "Levels", "--levels", "Region,District,Facility"],
  ["groups", "Groups", "--groups", "Type,Ownership"],
  ["columns", "Columns", "--column", "Site=name,No=code"],
  ["sheet", "Sheet", "--sheet", ""],
  ["match", "Match features by", "--match", "id, code, name or PROPERTY=code"],
  ["classKey", "Class key", "--class-key", "DATA_ELEMENT"],
  ["encoding", "Encoding", "--encoding", "cp1251"],
  ["dateOrder", "Date order", "--date-order", "dmy or mdy"],
  ["header", "Has headings", "--header", "true or false"],
];
const FLAGS = [
  ["flat", "No levels", "--flat"],
  ["skipBadRows", "Leave out bad rows", "--skip-bad-rows"],
];

/** `changed` is called whenever an option has a new value. */
export function optionsForm(changed) {
  const caption = (title, flag) => h("span", title, " ", h("code", flag));
  const form = h(
    "form",
    { onchange: changed, onsubmit: (event) => event.preventDefault() },
    TEXTS.map(([name, title, flag, placeholder]) =>
      h("label.field", caption(title, flag), h("input", { name, placeholder })),
    ),
    FLAGS.map(([name, title, flag]) =>
      h("label.tick", h("input", { type: "checkbox", name, value: "true" }), caption(title, flag)),
    ),
  );
  return {
    element: h("details.card.import-options", h("summary", "Options"), form),
    values: () => Object.fromEntries([...new FormData(form)].map(([k, text]) => [k, text.trim()])),
    set(name) {
      form.elements[name].checked = true;
      changed();
    },
  };
}
