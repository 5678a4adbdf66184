import { svg } from "../core/dom.js";

const PATHS = {
  alert: "M12 3 2 20h20L12 3Zm0 7v4m0 3v.01",
  bars: "M4 4v16M8 7h12M8 12h8m-8 5h4",
  calendar: "M4 6h16v14H4V6Zm0 5h16M8 3v4m8-4v4",
  check: "m5 12 5 5 9-10",
  close: "M6 6l12 12M18 6 6 18",
  columns: "M4 5h16v14H4V5Zm5.3 0v14m5.4-14v14",
  copy: "M9 9h11v11H9V9ZM5 15H4V4h11v1",
  down: "M12 5v14m-5-5 5 5 5-5",
  download: "M12 4v11m-4-4 4 4 4-4M5 20h14",
  external: "M14 4h6v6m0-6-9 9m7 1v6H4V6h6",
  filter: "M4 6h16M7 12h10m-7 6h4",
  grid: "M4 4h6v6H4V4Zm10 0h6v6h-6V4ZM4 14h6v6H4v-6Zm10 0h6v6h-6v-6Z",
  inbox: "M3 13 6 5h12l3 8v6H3v-6Zm0 0h5l1 3h6l1-3h5",
  left: "m14 6-6 6 6 6",
  map: "m3 6 6-2 6 2 6-2v14l-6 2-6-2-6 2V6Zm6-2v14m6-12v14",
  menu: "M4 6h16M4 12h16M4 18h16",
  person: "M12 12a4 4 0 1 0 0-8 4 4 0 0 0 0 8Zm-7 8c1-3 3.5-5 7-5s6 2 7 5",
  plus: "M12 5v14M5 12h14",
  right: "m10 6 6 6-6 6",
  search: "M11 18a7 7 0 1 0 0-14 7 7 0 0 0 0 14Zm5-2 5 5",
  signOut: "M10 4H5v16h5m5-12 4 4-4 4m4-4H9",
  store: "M4 6c0-4 16-4 16 0S4 10 4 6Zm0 0v12c0 4 16 4 16 0V6M4 12c0 4 16 4 16 0",
  theme: "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18Zm0 0V3m0 5h7m-7 4h9m-9 4h7",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  tree: "M4 4h7v5H4V4Zm9 11h7v5h-7v-5ZM7.5 9v8.5H13",
  up: "M12 19V5m-5 5 5-5 5 5",
};

export const icon = (name) =>
  svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
