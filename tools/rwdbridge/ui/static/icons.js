// Small line drawings. They are decoration, so each stands beside words that say the same.

import { svg } from "./dom.js";

const PATHS = {
  good: "M5 12.5l4.5 4.5L19 7.5",
  problem: "M12 5v9M12 18.5v.5",
  warning: "M12 5v9M12 18.5v.5",
  note: "M6 12h.5M11.75 12h.5M17.5 12h.5",
  tag: "M3 6.5h18v11H3zM6.5 14h4M15 10.5a2.5 2.5 0 0 1 0 3M17.2 9.5a4.5 4.5 0 0 1 0 5",
  door: "M6 20V4h12v16M3.5 20h17M14.5 12h.3",
};

export const icon = (name) => svg("svg", { viewBox: "0 0 24 24", class: "icon", "aria-hidden": true }, svg("path", { d: PATHS[name] ?? PATHS.note }));
