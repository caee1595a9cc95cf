// The page's icons, each one path on a square of 24.

import { svg } from "./dom.js";

const PATHS = {
  play: "M7 4.5v15l12.5-7.5z",
  stop: "M6 6h12v12H6z",
  list: "M9 6h11M9 12h11M9 18h11M4 6h.5M4 12h.5M4 18h.5",
  grid: "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z",
  drum: "M3 11c0-2 4-3.5 9-3.5s9 1.5 9 3.5-4 3.5-9 3.5S3 13 3 11v6.5c0 2 4 3.5 9 3.5s9-1.5 9-3.5V11M8 14.5v6M16 14.5v6M12 10.5 20 2.5",
  box: "M3 6h18v13H3zM7 10.5h5M7 15h.5M12 15h.5M17 15h.5M17 10.5h.5",
  left: "m15 5-7 7 7 7",
  right: "m9 5 7 7-7 7",
  up: "m5 15 7-7 7 7",
  down: "m5 9 7 7 7-7",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  close: "m6 6 12 12M18 6 6 18",
  undo: "M9 5 4 10l5 5M4 10h10a5.5 5.5 0 0 1 0 11h-3",
  upload: "M12 16V4M7 9l5-5 5 5M4 20h16",
  download: "M12 4v12M7 11l5 5 5-5M4 20h16",
  warning: "M12 3.5 22 20H2zM12 10v4M12 17v.2",
};

export function icon(name) {
  const attributes = { class: `icon ${name}`, viewBox: "0 0 24 24", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}
