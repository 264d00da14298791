// Keeps the form and shows the server's answers. Every rule about formats and settings is in Python.

import { element, marked, preview } from "./draw.js";

const $ = (id) => document.getElementById(id);
const state = { form: {}, lastEvent: 0, lastTag: "", hasList: false, previews: 0 };

if (location.hash) sessionStorage.setItem("token", location.hash.slice(1));
history.replaceState(null, "", "/");
addEventListener("hashchange", () => location.reload());

async function call(name, body = {}) {
  const response = await fetch(`/api/${name}`, {
    method: "POST",
    headers: { "X-Token": sessionStorage.getItem("token") ?? "" },
    body: JSON.stringify(body),
  }).catch(() => {
    throw new Error("`rwdbridge ui` is no longer running.");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response.headers.get("Content-Type") === "application/json" ? response.json() : response.blob();
}

function tell(text, isError = false, where = "message") {
  Object.assign($(where), { textContent: text, className: isError ? "error" : "" });
}

// A handler that shows what its action returns, or why it failed.
const reporting = (action, where) => async (event) => {
  event?.preventDefault();
  try {
    tell((await action()) ?? "", false, where);
  } catch (error) {
    tell(error.message, true, where);
  }
};

function field(label, control, ...notes) {
  return element("div", { className: "field" }, element("label", { htmlFor: control.id }, label), control, ...notes);
}

const textInput = (id, more) => element("input", { id, spellcheck: false, autocomplete: "off", ...more });

// Settings

function settingField({ name, help, range, choices, default: fallback }) {
  const id = `setting-${name}`;
  const control = choices
    ? element("select", { id }, ...choices.map((choice) => new Option(choice)))
    : textInput(id, { placeholder: fallback });
  control.dataset.fallback = choices ? fallback : "";
  control.setAttribute("aria-describedby", `${id}-help`);
  control.oninput = () => change({ [name]: control.value });
  return field(name, control, element("small", { id: `${id}-help` }, range ? `${help} (${range})` : help));
}

function fillControls() {
  for (const control of document.querySelectorAll("[data-fallback]")) {
    const value = state.form[control.id.replace("setting-", "")] || control.dataset.fallback;
    if (control.options && ![...control.options].some((option) => option.value === value)) {
      control.add(new Option(value));
    }
    control.value = value;
  }
}

function change(changes) {
  Object.assign(state.form, changes);
  tell("Not saved yet.");
  refresh();
}

// Format

function addString(value = "") {
  const number = $("strings").children.length;
  const input = textInput(`string-${number}`, { value, className: "letters" });
  input.oninput = () => change({ template: template() });
  $("strings").append(field(number ? `Parity ${number}` : "Data", input, element("code", { className: "marked" })));
  return input;
}

function template() {
  const [data, ...parity] = [...$("strings").querySelectorAll("input")].map((input) => input.value);
  return { data, parity };
}

async function refresh() {
  $("template").hidden = state.form.format?.toLowerCase() !== "template";
  const mine = ++state.previews;
  const answer = await call("preview", { form: state.form, tag: $("tag").value })
    .catch((error) => ({ error: error.message }));
  if (mine !== state.previews) return; // a later keystroke has overtaken this one
  $("format-error").textContent = answer.error ?? "";
  [...$("strings").children].forEach((row, number) => {
    const wrong = answer.at?.string === number;
    row.querySelector("input").ariaInvalid = wrong;
    row.querySelector("code").replaceChildren(...(wrong ? marked(answer.at) : []));
  });
  $("preview").replaceChildren(...(answer.error ? [] : preview(answer)));
  if (answer.error && document.activeElement.closest("#settings")) tell(answer.error, true);
}

// Find my number

function addPair() {
  const number = $("pairs").children.length;
  const tag = textInput(`pair-tag-${number}`);
  const shown = textInput(`pair-shown-${number}`);
  $("pairs").append(element("div", { className: "row" }, field("Tag ID", tag), field("The old system shows", shown)));
  return tag;
}

async function find() {
  $("matches").replaceChildren();
  const pairs = [...$("pairs").children]
    .map((row) => [...row.querySelectorAll("input")].map((input) => input.value))
    .filter((pair) => pair.join(""));
  const { matches, message } = await call("identify", { pairs });
  $("matches").append(...matches.map(({ title, reason, changes }) => {
    const apply = element("button", { ariaLabel: `Apply ${title}` }, "Apply");
    apply.onclick = () => {
      $("tag").value = pairs[0][0];
      change(changes);
      fillControls();
      tell(`Applied ${title}. Save to put it on the bridge.`);
    };
    return element("li", {}, apply, element("span", {}, element("b", {}, title), element("small", {}, reason)));
  }));
  return message;
}

// Live

function onTag(tag) {
  state.lastTag = $("tag").value = tag;
  const [pairTag, shown] = $("pairs").lastChild.querySelectorAll("input");
  if (!shown.value || !pairTag.value) pairTag.value = tag;
  Object.assign($("allow"), { disabled: false, textContent: `Add ${tag} to the allow list` });
  refresh();
}

async function watch() {
  try {
    const live = await call("live", { after: state.lastEvent });
    $("summary").textContent = live.summary;
    state.hasList = live.has_list;
    if (live.last_tag && live.last_tag !== state.lastTag) onTag(live.last_tag);
    for (const { number, kind, text } of live.events) {
      state.lastEvent = number;
      const line = element("li", {}, text);
      line.dataset.kind = kind;
      $("events").prepend(line);
    }
    while ($("events").children.length > 200) $("events").lastChild.remove();
    const findings = JSON.stringify(live.findings);
    if (findings !== state.findings) {
      state.findings = findings;
      $("findings").replaceChildren(...live.findings.map(({ level, what, cure }) =>
        element("li", { className: level }, element("b", {}, what), " ", cure)));
    }
  } catch (error) {
    $("summary").textContent = error.message;
  }
  setTimeout(watch, 250);
}

async function allowLastTag() {
  const tag = state.lastTag;
  const starting = !state.hasList;
  if (starting && !confirm(`There is no allow list yet. Start one, and shut out every tag but ${tag}?`)) return;
  tell("Writing the list…");
  const { message } = await call("allow", { tag, name: $("allow-name").value, start_list: starting });
  $("allow-name").value = "";
  return message;
}

async function save() {
  const { message, stored } = await call("save", { form: state.form, stored: state.stored });
  state.stored = stored;
  return message;
}

async function download(name, file) {
  tell(`Making ${file}…`);
  const href = URL.createObjectURL(await call(name, { form: state.form }));
  element("a", { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return `Downloaded ${file}.`;
}

async function start() {
  const { fields, form, stored, warning, simulated, tag } = await call("start");
  Object.assign(state, { form, stored });
  for (const setting of fields.filter(({ name }) => name !== "template")) {
    $(setting.name === "format" ? "format-field" : "fields").append(settingField(setting));
  }
  fillControls();
  [form.template?.data, ...(form.template?.parity ?? ["", ""])].forEach((text) => addString(text));
  state.form.template = template();
  addPair();
  $("tag").value = $("show-tag").value = tag;
  $("show-form").hidden = !simulated;

  $("tag").oninput = refresh;
  $("add-parity").onclick = () => addString().focus();
  $("add-pair").onclick = () => addPair().focus();
  $("find-form").onsubmit = reporting(find, "find-message");
  $("show-form").onsubmit = reporting(async () => {
    await call("show", { tag: $("show-tag").value });
    return $("message").className ? "" : $("message").textContent;
  });
  $("allow").onclick = reporting(allowLastTag);
  $("save").onclick = reporting(save);
  $("get-config").onclick = reporting(() => download("config", "config.json"));
  $("get-uf2").onclick = reporting(() => download("uf2", "rwdbridge.uf2"));
  refresh();
  watch();
  if (warning) throw new Error(warning);
}

reporting(start)();
