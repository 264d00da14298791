// Edits the format's settings and template, and draws the frame that they give for a tag.

import { call, live, on, readsCards } from "./bridge.js";
import { asTyped, button, field, fill, fillIfChanged, h, input, sentence, setValue } from "./dom.js";
import { draft, edit, form } from "./draft.js";
import { marked, preview } from "./draw.js";
import { follow, mistake, settingField } from "./fields.js";

const LETTERS = "In the data, X is parity or unused, F the facility, D the number, C the credential's "
  + "type, T the terminal ID, and 0 and 1 are fixed. A parity string has one E or O, and a D for each bit that it covers.";

function templateEditor() {
  const rows = h("div");
  const inputs = () => [...rows.querySelectorAll("input")];
  function addRow() {
    const oninput = () => {
      const [data, ...parity] = inputs().map(({ value }) => value);
      edit({ template: { data, parity } });
    };
    const control = input({ className: "letters", oninput });
    const number = rows.children.length;
    rows.append(field(number ? `Parity ${number}` : "Data", control, h("code.marked")));
    return control;
  }
  const element = h("div.template", h("p.hint", LETTERS), rows, mistake("template", null, ""),
    button("Add a parity string", () => addRow().focus()));
  follow(() => {
    const { data = "", parity = ["", ""] } = form().template ?? {};
    const strings = [data, parity].flat();
    while (inputs().length < strings.length) addRow();
    inputs().forEach((control, at) => setValue(control, String(strings[at] ?? "")));
    element.hidden = draft.review.hidden.includes("template");
  });
  const mark = (at) => inputs().forEach((control, number) => {
    const wrong = at?.string === number;
    control.ariaInvalid = wrong ? "true" : null;
    fill(control.parentNode.querySelector(".marked"), wrong && marked(at));
  });
  return { element, mark };
}

// `names` are the settings to offer above the picture.
export function formatEditor(names) {
  const template = templateEditor();
  const tag = input({ value: draft.start.demo_tag, oninput: refresh });
  const picture = h("div");
  let previews = 0;
  async function refresh() {
    const mine = ++previews;
    const answer = await call("preview", { form: form(), tag: tag.value }).catch(({ message }) => ({ error: message }));
    // A later keystroke may have asked for a newer preview.
    if (mine !== previews) return;
    template.mark(answer.at);
    const isMarked = Object.keys(draft.review.errors).length > 0;
    fillIfChanged(picture, [answer, isMarked], () =>
      (!answer.error ? preview(answer)
        : isMarked ? h("p.hint", "The frame is drawn here once the marked settings are mended.")
        : h("p.mistake", sentence(answer.error))));
  }
  let lastTag;
  on("live", () => {
    if (live.last_number && live.last_number !== lastTag) tryTag((lastTag = live.last_number));
  });
  // An ID means nothing to a Wiegand reader, so another reader brings its own example.
  let example = draft.start.demo_tag;
  on("draft", () => {
    if (draft.review.demo_tag && draft.review.demo_tag !== example) tag.value = example = draft.review.demo_tag;
  });
  function tryTag(id) {
    tag.value = readsCards() ? id : asTyped(id);
    refresh();
  }
  follow(refresh);
  const element = h("div",
    h("div.fields", names.map(settingField)),
    template.element,
    h("div.picture", h("div.fields", field("Try it with this tag", tag)), picture));
  return { element, tryTag };
}
