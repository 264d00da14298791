// Builds elements. Text only ever goes in as text, never as markup.

export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function svg(name, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

function row(label, ...cells) {
  return element("div", { className: "strip" }, element("b", {}, label), ...cells);
}

const cell = (text, role, title = "") => element("span", { className: role, title }, text);

// One of the two lines, with a low pulse under each of its bits.
function wave(bits, line) {
  const pulses = [...bits].map((bit, at) => (bit === line ? `H${at * 20 + 8}V18h4V2` : ""));
  const picture = svg("svg", { width: bits.length * 20, height: 20, "aria-hidden": true });
  picture.append(svg("path", { d: `M0 2${pulses.join("")}H${bits.length * 20}` }));
  return row(`D${line}`, picture);
}

export function preview({ about, frames, roles, parity, timing }) {
  const parts = [element("p", { className: "hint" }, timing ? `${about}. ${timing}.` : about)];
  for (const { bits, shown } of frames) {
    const strips = element(
      "div",
      { className: "scroll", tabIndex: 0, role: "img", ariaLabel: `The frame ${bits}` },
      row("bits", ...[...bits].map((bit, at) => cell(bit, roles[at], `${at}: ${roles[at]}`))),
      ...parity.map(({ bit, covers }) =>
        row(roles[bit], ...roles.map((role, at) =>
          at === bit ? cell(role[0].toUpperCase(), role) : cell("", covers.includes(at) ? "covered" : "")))),
      wave(bits, "0"),
      wave(bits, "1"),
    );
    const number = element("p", { className: "shown" }, "The controller shows ", element("b", {}, shown));
    parts.push(strips, number);
  }
  const legend = [...new Set(roles ?? [])].map((role) => cell(role.replace("_", " "), role));
  return [...parts, element("p", { className: "legend" }, ...legend)];
}

// A template string with its offending letter marked; past the end, a gap.
export function marked({ letters, position }) {
  const all = [...letters];
  const mark = element("mark", {}, all[position - 1] ?? "\u00a0");
  return [all.slice(0, position - 1).join(""), mark, all.slice(position).join("")];
}
