// Builds elements. Text only ever goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

const present = (children) => children.flat().filter((child) => child || child === 0);

// h("p.hint", { id: "x" }, "text"). The properties are optional, and false or empty children vanish.
export function h(kind, ...rest) {
  const [name, ...classes] = kind.split(".");
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  const made = document.createElement(name);
  for (const [key, value] of Object.entries(properties)) {
    // An `on` property would cancel its event whenever the listener happened to return false.
    if (key.startsWith("on")) made.addEventListener(key.slice(2), value);
    else made[key] = value;
  }
  made.classList.add(...classes.filter(Boolean));
  made.append(...present(rest));
  return made;
}

export function svg(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

export const fill = (parent, ...children) => parent.replaceChildren(...present(children));

// Use this for what is drawn at every poll. To draw it again would lose the focus and any selected text.
const drawn = new WeakMap();
export function fillIfChanged(parent, data, children) {
  const key = JSON.stringify(data);
  if (drawn.get(parent) !== key) fill(parent, children());
  drawn.set(parent, key);
}

let ids = 0;
export const newId = () => `id${++ids}`;

export const button = (text, onclick, kind = "", more = {}) =>
  h(`button.${kind}`, { type: "button", onclick, ...more }, text);

export const input = (more = {}) => h("input", { spellcheck: false, autocomplete: "off", ...more });

export const select = (titles) =>
  h("select", Object.entries(titles).map(([value, title]) => new Option(title, value)));

// A value that the list lacks, as from a file, is added to it rather than lost.
export function setValue(control, value) {
  if (control.options && ![...control.options].some((option) => option.value === value)) {
    control.add(new Option(value));
  }
  if (control.value !== value) control.value = value;
}

export function field(label, control, ...notes) {
  control.id ||= newId();
  const about = h("div", { id: newId() }, notes.map((note) => (typeof note === "string" ? note && h("small", note) : note)));
  control.setAttribute("aria-describedby", about.id);
  return h("div.field", h("label", { htmlFor: control.id }, label), control, about);
}

export const tick = (label, box) => h("label.tick", Object.assign(box, { type: "checkbox" }), label);

export const card = (title, ...children) => h("section.card", h("h3", title), ...children);

// rwdbridge's messages put a command in backticks.
export const prose = (text) => text.split(/`(rwdbridge [^`]*)`/).map((part, at) => (at % 2 ? h("code", part) : part));

export const finding = ({ level, words, advice }, ...more) =>
  h(`p.notice.${level}`, h("b", words.replace(/\w$/, "$&.")), " ", prose(advice), ...more);

export const sentence = (text) => text.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1)).replace(/([\w)”"`])$/, "$1.");

// Puts 0x before an ID that is all digits, or a field could take it for a printed number.
export const asTyped = (id) => (/^\d+$/.test(id) ? `0x${id}` : id);

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// A place for the outcome of an action, beside the control that starts it.
export function outcome() {
  const element = h("div", { role: "status" });
  const say = (text, level = "good") => fill(element, text && h(`p.notice.${level}`, prose(text)));
  const of = (action) => async (event) => {
    event?.preventDefault();
    say("");
    try {
      const text = await action();
      if (text) say(text);
    } catch (error) {
      say(sentence(error.message), "problem");
    }
  };
  return { element, say, of };
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return `Downloaded ${name}.`;
}

// Without a byte order mark, Excel takes the file for another encoding, and garbles a name like Zoë.
export const downloadCsv = (name, text) => download(name, new Blob(["\ufeff", text], { type: "text/csv" }));
