// Starts the explorer, and keeps the view in step with the address.

import { onSignedOut } from "./core/api.js";
import { h } from "./core/dom.js";
import { currentRoute, leaveView, onRoute } from "./core/router.js";
import { openSession, session } from "./core/session.js";
import { hierarchyView } from "./hierarchy/view.js";
import { importView } from "./import/view.js";
import { objectView } from "./object/view.js";
import { overview } from "./pages/overview.js";
import { signInPage } from "./pages/sign-in.js";
import { shell } from "./parts/shell.js";
import { errorState, notFoundView } from "./parts/states.js";
import { storeView } from "./store/view.js";
import { tableView } from "./table/view.js";

/**
 * A view is `{title, element, show(route)}`. It lives as long as the path stays the same, so a
 * change of the query only calls `show` again, and focus and typed text are kept.
 */
function viewOf([section, name, id, collection]) {
  if (!section) return overview();
  if (section === "hierarchy" && session.units) return hierarchyView(session.units);
  if (section === "import" && session.mayImport) return importView();
  if (session.stores.includes(section)) return storeView(section);
  const type = section === "types" && session.types.get(name);
  if (!type?.endpoint) return notFoundView();
  if (id === undefined) return tableView(type);
  if (collection === undefined) return objectView(type, id);
  const property = type.properties.get(collection);
  if (property?.kind !== "COLLECTION") return notFoundView();
  return tableView(property.target, { type, id, property });
}

let frame;
let mounted;
let starting = false;

function render() {
  if (!frame) return;
  const route = currentRoute();
  if (route.path[0] === "sign-in" && session.hasAccounts && !session.user) return askToSignIn();
  const key = JSON.stringify(route.path);
  if (mounted?.key !== key) {
    leaveView();
    const view = route.path[0] === "sign-in" ? overview() : viewOf(route.path);
    frame.mount(view, route, { focus: Boolean(mounted) });
    mounted = { key, view };
  }
  mounted.view.show(route);
}

function askToSignIn() {
  leaveView();
  frame = mounted = undefined;
  document.body.replaceChildren(signInPage(start));
  document.querySelector("input").focus();
}

async function start() {
  // A start that is under way goes on to whatever the address is by then.
  if (starting) return;
  starting = true;
  frame = mounted = undefined;
  try {
    await openSession();
  } catch (error) {
    if (error.status === 401 && session.hasAccounts) return askToSignIn();
    return document.body.replaceChildren(h("main.gate", errorState(error, start)));
  } finally {
    starting = false;
  }
  frame = shell(start);
  document.body.replaceChildren(frame.element);
  render();
}

onRoute(() => (frame ? render() : start()));
onSignedOut(() => frame && session.hasAccounts && askToSignIn());
start();
