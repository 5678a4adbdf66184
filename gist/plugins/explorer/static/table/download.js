// Saves every row of a table as one CSV file.

import { api, request } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { untilLeft } from "../core/router.js";
import { icon } from "../parts/icons.js";
import { toast } from "../parts/states.js";

const LARGEST_PAGE = 1000;
/** Without it, Excel doesn't take the file for UTF-8. */
const BYTE_ORDER_MARK = "\ufeff";

function save(name, parts) {
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, ...parts], { type: "text/csv" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `current()` gives the table's `parameters` and a promise of its `total`. */
export function downloadButton(name, segments, current) {
  const label = h("span", "CSV");
  let running;

  async function download(signal) {
    const { parameters, total } = current(signal);
    const pages = Math.ceil((await total) / LARGEST_PAGE) || 1;
    const parts = [];
    for (let page = 1; page <= pages; page++) {
      const paging = { page, pageSize: LARGEST_PAGE, headless: page > 1 };
      const response = await request(api([...segments, "gist.csv"], { ...parameters, ...paging }), {
        signal,
      });
      parts.push(await response.blob());
      fill(label, `${Math.round((100 * page) / pages)}% · Stop`);
    }
    save(`${name}.csv`, parts);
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
