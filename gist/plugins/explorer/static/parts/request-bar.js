// The API request behind the view.

import { absolute } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { session } from "../core/session.js";
import { copy } from "./controls.js";
import { icon } from "./icons.js";

export const requestBar = h("footer.request", { "aria-label": "API request", hidden: true });

const shellQuoted = (text) =>
  /^[\w.@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

/** `-g` keeps curl from reading the brackets of `fields` as ranges; it asks for the password. */
function curl(address) {
  const user = session.user ? ["-u", shellQuoted(session.user.username)] : [];
  return ["curl", "-g", ...user, shellQuoted(address)].join(" ");
}

/** Shows a request as the one that the view stands on, and returns it. */
export function behind(address) {
  const { href, pathname, search } = absolute(address);
  requestBar.hidden = false;
  fill(
    requestBar,
    h("b", "GET"),
    h("code", { tabindex: 0 }, pathname, h("span", search)),
    h(
      "button.button.small",
      { onclick: () => copy(curl(href), "Copied as curl."), "data-focus": "curl" },
      icon("copy"),
      "Copy as curl",
    ),
    h(
      "a.icon-button",
      { href, target: "_blank", title: "Open the answer", "aria-label": "Open the answer" },
      icon("external"),
    ),
  );
  return address;
}
