// Saves every row of a table as one CSV file.

import { api, request } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { untilLeft } from "../core/router.js";
import { icon } from "../parts/icons.js";
import { toast } from "../parts/states.js";

/** Without it, Excel doesn't take the file for UTF-8. */
const BYTE_ORDER_MARK = "\ufeff";

function save(name, rows) {
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, rows], { type: "text/csv" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `parameters()` gives those of the table as it is now. */
export function downloadButton(name, segments, parameters) {
  const label = h("span", "CSV");
  let running;

  async function download(signal) {
    fill(label, "Stop");
    const address = api([...segments, "gist.csv"], { ...parameters(), stream: true });
    // An answer that breaks off is an error here, so no part of a list is saved as the whole.
    const rows = await (await request(address, { signal })).blob();
    save(`${name}.csv`, rows);
  }

  async function onclick() {
    if (running) return running.abort();
    running = new AbortController();
    const signal = untilLeft(running);
    await download(signal).catch((error) => signal.aborted || toast(error.message));
    running = undefined;
    fill(label, "CSV");
  }

  return h(
    "button.button",
    { onclick, title: "Download all matching rows" },
    icon("download"),
    label,
  );
}
