// The picture of a frame: its bits by field, what each parity bit covers, and the two wires.

import { h, svg } from "./dom.js";

// The width of one bit in pixels. It must match views.css.
const CELL = 20;

const row = (label, ...cells) => h("div.strip", h("b", label), ...cells);
const cell = (text, role, title = "") => h(`span.${role && `role-${role}`}`, { title }, text);

// One of the two lines, with a low pulse under each of its bits.
function wave(bits, line) {
  const pulses = [...bits].map((bit, at) => (bit === line ? `H${at * CELL + 8}V18h4V2` : ""));
  const picture = svg("svg", { width: bits.length * CELL, height: 20, "aria-hidden": true });
  picture.append(svg("path", { d: `M0 2${pulses.join("")}H${bits.length * CELL}` }));
  return row(`D${line}`, picture);
}

// Without `timing` there are no pulses, as in OSDP.
export function preview({ about, note, frames, roles = [], parity, timing, is_template: isTemplate }) {
  const pictures = frames.flatMap(({ bits, shown, as_one_number: whole }) => [
    h("p.shown", isTemplate ? "The frame holds " : "The controller shows ", h("b", shown), whole && `, or ${whole} as one number`),
    h("div.scroll", { tabIndex: 0, role: "img", ariaLabel: `The frame ${bits}` },
      row("bits", [...bits].map((bit, at) => cell(bit, roles[at], `${at}: ${roles[at]}`))),
      parity.map(({ bit, covers }) => row(roles[bit], roles.map((role, at) =>
        (at === bit ? cell(role[0].toUpperCase(), role) : cell("", covers.includes(at) ? "covered" : ""))))),
      timing && [wave(bits, "0"), wave(bits, "1")]),
  ]);
  const legend = [...new Set(roles)].map((role) => cell(role.replace("_", " "), role));
  return [note && h("p.notice.warning", note), ...pictures, h("p.legend", legend), h("p.hint", timing ? `${about}. ${timing}.` : about)];
}

// A template string with its offending letter marked; past the end, a gap.
export function marked({ letters, position }) {
  const all = [...letters];
  return [all.slice(0, position - 1).join(""), h("mark", all[position - 1] ?? "\u00a0"), all.slice(position).join("")];
}
