// One object: its properties, and its past.

import { getJson, gist } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { currentRoute, link, linkWith } from "../core/router.js";
import { detailField, identity, nameOf } from "../core/schema.js";
import { session } from "../core/session.js";
import { copy, dateControl, heading, iconButton, tabs } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { behind } from "../parts/request-bar.js";
import { absentThen, region } from "../parts/states.js";
import { timeOf } from "../parts/values.js";
import { editButton, mayEdit, moveButton } from "./edit.js";
import { historyOf } from "./history.js";
import { propertiesOf } from "./properties.js";
import { timelineOf } from "./timeline.js";

/** The second tab, if the type has a past. */
function pastOf(type) {
  if (type.loraService) return { tab: "timeline", text: "Timeline", build: timelineOf };
  return type.asOf && { tab: "history", text: "History", build: historyOf };
}

export function objectView(type, id) {
  const past = pastOf(type);
  const date = type.asOf && dateControl();
  const [head, tabBar] = [h("div"), h("div.tab-bar")];
  const body = region("div");
  const element = h("div.page", head, h("div.tab-row", tabBar, date.element), body.element);
  let item = { [type.idName]: id };
  /** Whether the object is known to be there today. */
  let exists = false;
  const reload = () => show(currentRoute());

  function showHeading(time) {
    const inTree = type === session.units && link(["hierarchy"], { unit: id, ...time });
    const copyId = iconButton("copy", "Copy the ID", { onclick: () => copy(id, "Copied the ID.") });
    const editable = exists && !time.asOf && mayEdit(type, item);
    const beside = [
      h("span.id", h("code", id), copyId),
      inTree && h("a.button", { href: inTree }, icon("tree"), "Show in hierarchy"),
      editable && inTree && moveButton(type, id, reload),
      editable && editButton(type, id, reload),
    ];
    fill(
      head,
      heading([[type.title, link(["types", type.name], time)]], nameOf(type, item), beside),
    );
    if (element.isConnected) document.title = `${nameOf(type, item)} · Gist`;
  }

  async function load(route, inPast, signal) {
    const time = timeOf(route);
    const fields = inPast ? identity(type) : [...type.properties.values()].map(detailField);
    if (type.shareable && session.hasEditing && !type.properties.has("access"))
      fields.push("access");
    const address = gist([type.name, id], { fields: fields.join(), ...time });
    const found = getJson(inPast ? address : behind(address), signal).then(
      (answer) => {
        [item, exists] = [answer, true];
        showHeading(time);
      },
      (error) => {
        if (error.status === 404) {
          exists = false;
          showHeading(time);
        }
        throw error;
      },
    );
    if (!inPast) return found.then(() => propertiesOf(type, item, time, signal), absentThen(time));
    // An object that is gone has no name to show, but it does have a past.
    found.catch(() => {});
    return past.build(type, id, route, signal, reload);
  }

  function show(route) {
    const inPast = Boolean(past) && route.query.get("tab") === past.tab;
    const tab = (text, name, current) => ({
      text,
      current,
      href: linkWith({ tab: name, page: null, registration: null }),
    });
    fill(
      tabBar,
      tabs(
        [tab("Properties", null, !inPast), past && tab(past.text, past.tab, inPast)].filter(
          Boolean,
        ),
      ),
    );
    if (date) {
      date.show(route);
      date.element.hidden = inPast;
    }
    showHeading(timeOf(route));
    body.load((signal) => load(route, inPast, signal));
  }

  return { title: type.singular, element, show };
}
