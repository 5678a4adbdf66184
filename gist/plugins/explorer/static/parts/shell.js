// The frame around every view: the sidebar, the request bar and the account.

import { fill, h } from "../core/dom.js";
import { families } from "../core/families.js";
import { count } from "../core/format.js";
import { link } from "../core/router.js";
import { countOf, session, signOut } from "../core/session.js";
import { iconButton, searchField } from "./controls.js";
import { icon } from "./icons.js";
import { requestBar } from "./request-bar.js";
import { toast } from "./states.js";
import { themeButton } from "./theme.js";

export const brand = () =>
  h("a.brand", { href: link([]) }, h("img", { src: "explorer/logo.svg", alt: "" }), "Gist");

/** A link to a type, which gains its count once that is known. */
export function typeLink(type) {
  const figure = h("span.count");
  const anchor = h(
    "a.type-link",
    { href: link(["types", type.name]) },
    h("span", type.title),
    figure,
  );
  countOf(type).then((total) => {
    fill(figure, total === undefined ? "?" : count(total));
    anchor.classList.toggle("vacant", total === 0);
  });
  return anchor;
}

function typeList() {
  const { input, element } = searchField("Find a type");
  const groups = families().map(([title, types]) => {
    const entries = types.map((type) => ({ type, anchor: typeLink(type) }));
    return {
      entries,
      section: h(
        "section",
        h("h2", title),
        entries.map((each) => each.anchor),
      ),
    };
  });
  const none = h("p.hint", { hidden: true }, "No type has that name.");
  const list = h(
    "nav.types",
    { "aria-label": "Types" },
    groups.map((group) => group.section),
    none,
  );
  input.addEventListener("input", () => {
    const wanted = input.value.toLowerCase().replace(/[\s_]/g, "");
    for (const { entries, section } of groups) {
      for (const { type, anchor } of entries) {
        anchor.hidden = !type.name.toLowerCase().replaceAll("_", "").includes(wanted);
      }
      section.hidden = entries.every((each) => each.anchor.hidden);
    }
    none.hidden = groups.some((group) => !group.section.hidden);
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") list.querySelector("a:not([hidden])")?.click();
  });
  return [element, list];
}

function places() {
  const place = (path, symbol, text) => h("a", { href: link(path) }, icon(symbol), text);
  return h(
    "nav.places",
    { "aria-label": "Sections" },
    place([], "grid", "Overview"),
    session.units && place(["hierarchy"], "tree", "Hierarchy"),
    session.stores.length > 0 && place(["dataStore"], "store", "Data store"),
    session.mayImport && place(["import"], "inbox", "Import"),
  );
}

function account(restart) {
  const { user } = session;
  if (!user)
    return h(
      "div.account",
      session.hasAccounts && h("a.button", { href: link(["sign-in"]) }, "Sign in"),
      themeButton(),
    );
  const onclick = () => signOut().then(restart, (error) => toast(error.message));
  return h(
    "div.account",
    h("span.avatar", icon("person")),
    h("span.who", h("b", user.name), user.name !== user.username && h("small", user.username)),
    themeButton(),
    session.hasAccounts && iconButton("signOut", "Sign out", { onclick }),
  );
}

/** The address of the sidebar's entry that a path belongs to. */
const homeOf = ([section, name]) =>
  link(
    section === "types" ? [section, name] : section ? [section.replace("userData", "data")] : [],
  );

/** `restart` is called once the user has signed out. */
export function shell(restart) {
  const main = h("main", { tabindex: -1 });
  const sidebar = h("aside.sidebar", brand(), places(), typeList(), account(restart));
  const menu = iconButton("menu", "Menu", { "aria-expanded": "false", onclick: () => showMenu() });
  const element = h(
    "div.shell",
    h("button.button.skip", { onclick: () => main.focus() }, "Skip to the content"),
    h("header.topbar", menu, brand()),
    sidebar,
    h("div.scrim", { onclick: () => showMenu(false) }),
    main,
    requestBar,
    h("div.toasts", { role: "status" }),
  );

  function showMenu(wanted) {
    menu.setAttribute("aria-expanded", element.classList.toggle("menu-open", wanted));
  }
  sidebar.addEventListener("click", (event) => event.target.closest("a") && showMenu(false));
  // A property, so that the shell of an earlier sign-in stops listening.
  document.onkeydown = (event) => {
    if (event.key === "Escape") showMenu(false);
    const shortcut = event.key === "/" && !event.target.matches("input, textarea, select");
    const search =
      shortcut && (main.querySelector("[data-shortcut]") ?? sidebar.querySelector("input"));
    if (search) {
      event.preventDefault();
      search.focus();
    }
  };

  function mount(view, route, { focus }) {
    document.title = `${view.title} · Gist`;
    requestBar.hidden = true;
    main.replaceChildren(view.element);
    main.scrollTo(0, 0);
    for (const anchor of sidebar.querySelectorAll("nav a")) {
      anchor.ariaCurrent = anchor.getAttribute("href") === homeOf(route.path) ? "page" : null;
    }
    sidebar.querySelector(".types [aria-current]")?.scrollIntoView({ block: "nearest" });
    if (focus) main.focus();
  }

  return { element, mount };
}
