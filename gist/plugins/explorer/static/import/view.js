// Imports a file: a dry run shows what would happen, and only a confirmation stores it.

import { api, request } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { link } from "../core/router.js";
import { openSession } from "../core/session.js";
import { heading } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { region } from "../parts/states.js";
import { optionsForm } from "./options.js";
import { changeCount, reportView } from "./report.js";

async function send(file, options, signal) {
  const address = api(["metadata", "file"], { name: file.name, ...options });
  return (await request(address, { method: "POST", body: file, signal })).json();
}

export function importView() {
  let file;
  const result = region("div.import-result");
  const options = optionsForm(preview);
  const label = h("b", "Drop a file here, or choose one");
  const input = h("input.offscreen", {
    type: "file",
    "aria-label": "File",
    onchange: () => choose(input.files[0]),
  });
  const dropZone = h(
    "label.card.drop",
    icon("inbox"),
    label,
    h("span", "A facility list as CSV or a workbook, GeoJSON, or DHIS2 JSON or CSV"),
    input,
  );
  const element = h(
    "div.page.import",
    {
      ondragover(event) {
        event.preventDefault();
        dropZone.classList.add("over");
      },
      ondragleave: () => dropZone.classList.remove("over"),
      ondrop(event) {
        event.preventDefault();
        dropZone.classList.remove("over");
        choose(event.dataTransfer.files[0]);
      },
    },
    heading([], "Import"),
    h("p.lead", "Nothing is stored until you have seen what would change, and confirmed it."),
    dropZone,
    options.element,
    result.element,
  );
  result.element.hidden = true;

  function choose(chosen) {
    if (!chosen) return;
    file = chosen;
    // Otherwise choosing the same file again, once it is corrected, would do nothing.
    input.value = "";
    fill(label, file.name);
    preview();
  }

  function preview() {
    if (!file) return;
    const [previewed, given] = [file, options.values()];
    result.element.hidden = false;
    // The old preview's button must not outlast the file or the options that it was for.
    result.element.querySelector(".actions")?.remove();
    result.load(async (signal) => {
      const report = await send(previewed, { ...given, dryRun: true }, signal);
      const confirm = () => result.load(() => store(previewed, given));
      return reportView(report, verdict(report, confirm));
    });
  }

  function verdict(report, confirm) {
    if (report.refused) {
      const onclick = () => options.set("skipBadRows");
      return ["This file can't be imported as it is", h("button.button", { onclick }, "Skip bad rows")];
    }
    if (!changeCount(report)) return ["This file would change nothing"];
    function onclick(event) {
      event.currentTarget.disabled = true;
      confirm();
    }
    return ["What would change", h("button.button.primary", { onclick }, icon("check"), "Import")];
  }

  async function store(confirmed, given) {
    const report = await send(confirmed, given);
    // The file may have brought new types and properties, and it has changed the counts.
    await openSession();
    const hasUnits = report.counts.some((each) => each.type === "organisationUnits");
    const href = link(hasUnits ? ["hierarchy"] : []);
    const onclick = (event) => {
      event.preventDefault();
      location.hash = href;
      location.reload();
    };
    const text = hasUnits ? "Open the hierarchy" : "Open the overview";
    return reportView(report, ["Imported", h("a.button.primary", { href, onclick }, text)]);
  }

  return { title: "Import", element, show() {} };
}
