// What opens above the page: popovers and dialogs.

import { fill, h } from "../core/dom.js";
import { icon } from "./icons.js";

/** A button with a panel. `open(content)` shows it; Escape, or going elsewhere, closes it. */
export function popover(symbol, label, build) {
  const panel = h("div.panel", { role: "dialog", "aria-label": label, tabindex: -1, hidden: true });
  const onclick = () => (panel.hidden ? open(build()) : close());
  const button = h("button.button", { "aria-expanded": "false", onclick }, icon(symbol), label);
  const element = h("div.popover", button, panel);
  let listening;

  function open(content) {
    fill(panel, content).hidden = false;
    button.setAttribute("aria-expanded", "true");
    panel.querySelector("input, select, button").focus();
    listening?.abort();
    const { signal } = (listening = new AbortController());
    const leave = (event) => element.contains(event.target) || close({ refocus: false });
    for (const name of ["pointerdown", "focusin"])
      document.addEventListener(name, leave, { signal });
    document.addEventListener("keydown", (event) => event.key === "Escape" && close(), { signal });
  }

  function close({ refocus = true } = {}) {
    listening?.abort();
    panel.hidden = true;
    button.setAttribute("aria-expanded", "false");
    if (refocus) button.focus();
  }

  return { element, open, close };
}

function show(selector, title, content) {
  const dialog = h(selector, { "aria-label": title }, h("h2", title), content);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** A dialog about what the page shows, so going to another address closes it. */
export function openDialog(title, ...content) {
  const dialog = show("dialog.wide", title, content);
  addEventListener("hashchange", () => dialog.close(), { once: true });
  return dialog;
}

/** Asks before something is lost. Resolves to whether the user agreed. */
export function confirmLoss(question, consequence, verb) {
  const answer = (value) => () => dialog.close(value);
  const dialog = show("dialog", question, [
    h("p", consequence),
    h(
      "div.actions",
      h("button.button", { onclick: answer("") }, "Cancel"),
      h("button.button.danger", { onclick: answer("yes") }, verb),
    ),
  ]);
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"));
  });
}
