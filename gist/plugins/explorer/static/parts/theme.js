// Light or dark. The system decides, until the user asks for the other one.

import { iconButton } from "./controls.js";

const KEY = "gist-theme";
const root = document.documentElement;

/** A browser may refuse all storage. The choice then lasts until the page is left. */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function toggle() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const wanted = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = wanted === system ? "" : wanted;
  stored((storage) => storage.setItem(KEY, root.dataset.theme));
}

export const themeButton = () =>
  iconButton("theme", "Switch between light and dark", { onclick: toggle });

root.dataset.theme = stored((storage) => storage.getItem(KEY)) ?? "";
