// A data store in three panes: its namespaces, a namespace's keys, and a key's value.

import { getJson } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { currentRoute, go, link, linkWith, pageOf } from "../core/router.js";
import { heading, iconButton, pager, searchBox, tabs } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { confirmLoss } from "../parts/overlays.js";
import { behind } from "../parts/request-bar.js";
import { emptyState, region, toast } from "../parts/states.js";
import { PAGE_SIZE, storeClient } from "./client.js";
import { entryEditor, newEntryEditor } from "./editor.js";

const STORES = { dataStore: "Shared", userDataStore: "Only mine" };

const names = (all, chosen, linkTo) =>
  h(
    "ul.names-list",
    all.map((name) =>
      h(
        "li",
        h(
          "a",
          {
            href: linkTo(name),
            title: name,
            "aria-current": name === chosen && "true",
            "data-focus": name,
          },
          name,
        ),
      ),
    ),
  );

export function storeView(store) {
  const client = storeClient(store);
  const search = searchBox("Search keys");
  const [namespaces, keys, entry] = [
    region("div.scroll"),
    region("div.scroll"),
    region("section.entry"),
  ];
  const add = h("a.button.primary", icon("plus"), "New entry");
  const back = h("a.back", icon("left"), "Back");
  const keysHead = h("header");
  const panes = h(
    "div.card.store",
    h("section.namespaces", h("header", h("h2", "Namespaces")), namespaces.element),
    h("section.keys", keysHead, search.element, keys.element),
    entry.element,
  );
  const choices = Object.entries(STORES).map(([name, text]) => ({
    text,
    href: link([name]),
    current: name === store,
  }));
  const element = h(
    "div.page.full",
    heading([["Overview", link([])]], "Data store", add),
    h("div.tab-row", tabs(choices), back),
    panes,
  );
  let editing;

  /** After a write, the lists have to be read again even if the address stays the same. */
  function goAfresh(query) {
    editing = undefined;
    if (link([store], query) === location.hash) show(currentRoute());
    else go(link([store], query));
  }

  async function removeNamespace(namespace) {
    if (
      !(await confirmLoss(
        `Delete all of ${namespace}?`,
        "Every key in it goes, and can't be brought back.",
        "Delete",
      ))
    )
      return;
    await client.remove(namespace).then(
      () => goAfresh({}),
      (error) => toast(error.message),
    );
  }

  async function listNamespaces(chosen, signal) {
    const all = await getJson(client.addresses.namespaces, signal);
    return all.length
      ? names(all, chosen, (namespace) => link([store], { namespace }))
      : h("p.hint", "None yet.");
  }

  async function listKeys(route, { namespace, key }, signal) {
    if (!namespace) return undefined;
    const [text, page] = [route.query.get("q"), pageOf(route)];
    const address = client.addresses.keys(namespace, text, page);
    const found = (await getJson(key ? address : behind(address), signal)).map((each) => each.key);
    return [
      found.length
        ? names(found, key, (name) => linkWith({ key: name, new: null }))
        : h("p.hint", text ? "No key matches." : "No keys."),
      (page > 1 || found.length === PAGE_SIZE) &&
        pager({ page, size: PAGE_SIZE, shown: found.length }),
    ];
  }

  async function edit({ namespace, key, isNew }, signal) {
    if (isNew) return newEntryEditor(client, namespace, goAfresh);
    if (!key)
      return emptyState(
        "No entry open",
        `Pick a ${namespace ? "key" : "namespace"}, or make a new entry.`,
        {
          symbol: "store",
        },
      );
    behind(client.addresses.value(namespace, key));
    return entryEditor(
      client,
      { namespace, key },
      {
        onRemoved: () => goAfresh({ namespace }),
        reload: () => entry.load((next) => edit({ namespace, key }, next)),
        signal,
      },
    );
  }

  function show(route) {
    const [namespace, isNew] = [route.query.get("namespace"), route.query.has("new")];
    const chosen = { namespace, key: namespace && route.query.get("key"), isNew };
    search.show(route);
    search.element.hidden = !namespace;
    add.href = link([store], { namespace, new: true });
    // On a phone one pane is shown at a time.
    panes.dataset.pane = chosen.key || isNew ? "entry" : namespace ? "keys" : "namespaces";
    back.href = panes.dataset.pane === "entry" ? linkWith({ key: null, new: null }) : link([store]);
    back.hidden = panes.dataset.pane === "namespaces";
    const onclick = () => removeNamespace(namespace);
    fill(
      keysHead,
      h("h2", { title: namespace }, namespace ?? "Keys"),
      namespace && iconButton("trash", "Delete the namespace", { onclick }),
    );
    if (!namespace) behind(client.addresses.namespaces);
    namespaces.load((signal) => listNamespaces(namespace, signal));
    keys.load((signal) => listKeys(route, chosen, signal));
    if (editing !== JSON.stringify(chosen)) entry.load((signal) => edit(chosen, signal));
    editing = JSON.stringify(chosen);
  }

  return { title: "Data store", element, show };
}
