// The lines that are in use, each with its GPIO and its polarity.

import { fillIfChanged, h, newId, select, setValue } from "./dom.js";
import { draft, edit } from "./draft.js";
import { follow, mistake } from "./fields.js";

function pinRow({ line, title, usual_gpio: gpio, usual_active: active }, gpios) {
  const where = select({ "": gpio === null ? "Not used (default)" : `GP${gpio} (default)`, null: "Not used" });
  where.append(...gpios.map((number) => new Option(`GP${number}`, number)));
  const level = select({ "": `${active === "low" ? "Low" : "High"} (default)`, low: "Low", high: "High" });
  [where.ariaLabel, level.ariaLabel] = [`GPIO of ${title}`, `Active level of ${title}`];
  where.addEventListener("input", () => edit({ [`pins.${line}.gpio`]: where.value }));
  level.addEventListener("input", () => edit({ [`pins.${line}.active`]: level.value }));
  const wrong = Object.assign(mistake(`pins.${line}`, where), { id: newId() });
  where.setAttribute("aria-describedby", wrong.id);
  const element = h("tr", h("th", { scope: "row", title: `In config.json: pins.${line}` }, title, wrong), h("td", where), h("td", active && level));
  return { element, where, level };
}

export function pinTable() {
  const body = h("tbody");
  const made = new Map();
  follow(() => {
    const { pins, gpios } = draft.review;
    const keys = pins.map((pin) => JSON.stringify([pin.line, pin.usual_gpio, gpios]));
    pins.forEach((pin, at) => {
      if (!made.has(keys[at])) made.set(keys[at], pinRow(pin, gpios));
      setValue(made.get(keys[at]).where, pin.gpio);
      setValue(made.get(keys[at]).level, pin.active);
    });
    fillIfChanged(body, keys, () => keys.map((key) => made.get(key).element));
  });
  const heads = ["Line", "GPIO", "Active when"].map((text) => h("th", { scope: "col" }, text));
  return h("div", mistake("pins", null, "Use the board's pins"), h("table.pins", { ariaLabel: "Pins" }, h("thead", h("tr", heads)), body));
}
