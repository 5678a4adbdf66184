// A tree that loads each level as it opens, and works by keyboard as WAI-ARIA describes.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { icon } from "../parts/icons.js";
import { toast } from "../parts/states.js";

/** How far down a long list of siblings `reveal` goes. */
const MOST_PAGES = 10;

/**
 * A unit is `{id, name, children}`, where `children` is their number. It may bring `found`, the
 * children to show at once, and `match`. `loadPage(id, page)` gives `{units, more}`, and the roots
 * for no id; `choose(id)` is called when a unit is picked.
 */
export function tree(first, { loadPage, choose }) {
  const element = h("ul.tree", { role: "tree", "aria-label": "Organisation units" });
  const nodes = new Map();
  const nodeOf = new WeakMap();
  const root = { group: element, page: 1, unit: {} };

  function addItem(parent, node, ...content) {
    const row = h("div.row", content);
    node.item = h("li", { role: "treeitem", tabindex: -1, "aria-label": node.unit?.name }, row);
    nodeOf.set(node.item, node);
    parent.group.append(node.item);
    return node;
  }

  function addPage(parent, { units, more }) {
    for (const unit of units) {
      const twist = h("span.twist", unit.children > 0 && icon("right"));
      const name = h(unit.match ? "mark" : "span", { title: unit.name }, unit.name);
      const node = addItem(
        parent,
        { unit, parent, page: 0 },
        twist,
        name,
        unit.children > 0 && h("span.count", count(unit.children)),
      );
      nodes.set(unit.id, node);
      if (unit.children > 0) {
        node.group = node.item.appendChild(h("ul", { role: "group" }));
        node.item.ariaExpanded = String(Boolean(unit.found?.length));
      }
      if (unit.found?.length) {
        node.page = 1;
        addPage(node, { units: unit.found });
      }
    }
    parent.more = more
      ? addItem(parent, { parent }, h("span.twist"), h("span.more", "Show more"))
      : undefined;
  }

  function loadNext(node) {
    node.item?.setAttribute("aria-busy", "true");
    node.loading ??= loadPage(node.unit.id, node.page + 1)
      .then((page) => {
        const { more } = node;
        node.page += 1;
        addPage(node, page);
        if (more?.item === document.activeElement)
          focus(more.item.nextElementSibling ?? more.item.previousElementSibling);
        more?.item.remove();
      })
      .catch((error) => toast(error.message))
      .finally(() => {
        node.loading = undefined;
        node.item?.removeAttribute("aria-busy");
      });
    return node.loading;
  }

  async function open(node, wanted = true) {
    if (!node.group) return;
    if (wanted && !node.page) await loadNext(node);
    node.item.ariaExpanded = String(wanted && node.page > 0);
  }

  /** The tree is one stop for the Tab key. */
  function makeTabStop(item) {
    element.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
    item?.setAttribute("tabindex", 0);
  }

  function focus(item) {
    if (!item) return;
    makeTabStop(item);
    item.focus({ preventScroll: true });
    item.firstChild.scrollIntoView({ block: "nearest" });
  }

  function activate(node) {
    if (!node.unit) return loadNext(node.parent);
    choose(node.unit.id);
    return open(node);
  }

  element.addEventListener("click", ({ target }) => {
    const node = nodeOf.get(target.closest(".row")?.parentElement);
    if (!node) return;
    focus(node.item);
    if (node.group && target.closest(".twist")) open(node, node.item.ariaExpanded !== "true");
    else activate(node);
  });

  element.addEventListener("keydown", (event) => {
    const node = nodeOf.get(event.target);
    if (!node || event.altKey || event.metaKey || event.ctrlKey) return;
    const visible = [...element.querySelectorAll("li")].filter((item) => item.offsetParent);
    const at = visible.indexOf(node.item);
    const isOpen = node.item.ariaExpanded === "true";
    const action = {
      ArrowDown: () => focus(visible[at + 1]),
      ArrowUp: () => focus(visible[at - 1]),
      ArrowRight: () => (isOpen ? focus(node.group.firstChild) : open(node)),
      ArrowLeft: () => (isOpen ? open(node, false) : focus(node.parent.item)),
      Home: () => focus(visible[0]),
      End: () => focus(visible.at(-1)),
      Enter: () => activate(node),
      " ": () => activate(node),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });

  let revealing;

  /** Opens the way along these ids, and marks the last as the chosen one. */
  async function reveal(ids) {
    revealing = ids;
    let parent = root;
    for (const id of ids) {
      while (!nodes.has(id) && parent.more && parent.page < MOST_PAGES) {
        const { page } = parent;
        await loadNext(parent);
        if (parent.page === page) break;
      }
      parent = nodes.get(id) ?? parent;
      if (parent !== root) await open(parent);
    }
    if (revealing !== ids) return;
    element.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    const { item } = nodes.get(ids.at(-1)) ?? {};
    if (!item) return;
    item.ariaSelected = "true";
    if (element.contains(document.activeElement)) return;
    makeTabStop(item);
    scrollWithin(element.parentElement, item.firstChild);
  }

  addPage(root, first);
  makeTabStop(element.firstChild);
  return { element, reveal };
}

/** `scrollIntoView` would also scroll the page, which on a phone takes the map out of sight. */
function scrollWithin(pane, row) {
  if (!pane) return;
  const [outer, inner] = [pane.getBoundingClientRect(), row.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom)
    pane.scrollTop += inner.top - outer.top - outer.height / 3;
}
