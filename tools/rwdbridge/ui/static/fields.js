// One setting's control. It follows the draft, so a setting can be in two parts of the page.

import { on } from "./bridge.js";
import { button, field, fillIfChanged, h, input, select, setValue } from "./dom.js";
import { chooseReader, declared, draft, edit, form, keyOf } from "./draft.js";

export function follow(show) {
  on("draft", show);
  show();
}

// The server's words for a mistake, and the way back from it.
export function mistake(key, control, reset = "Use the default") {
  const element = h("div");
  follow(() => {
    const words = draft.review.errors[key];
    if (control) control.ariaInvalid = words ? "true" : null;
    fillIfChanged(element, words ?? "", () => words && h("p.mistake", words, " ", reset && button(reset, () => {
      control?.focus();
      edit({ [keyOf(key)]: "" });
    }, "link")));
  });
  return element;
}

export function settingField(name) {
  const own = declared(name);
  const { label = name, unit, hint, range, choices, titles, default: usual = "" } = { ...own, ...own?.in_seconds };
  const oninput = () => (name === "input" ? chooseReader(control.value) : edit({ [keyOf(name)]: control.value }));
  const control = choices ? select(usual ? titles : { "": "Not set", ...titles }) : input({ placeholder: usual });
  control.addEventListener("input", oninput);
  control.dataset.setting = name;
  const about = h("small", hint, range && !range.includes("field") && ` From ${range}.`);
  const element = field(unit ? `${label} (${unit})` : label, control, mistake(name, control, own ? undefined : "Remove it"), about);
  element.firstChild.title = `In config.json: ${name}`;
  follow(() => {
    const text = form()[keyOf(name)] ?? "";
    const listed = choices?.includes(text.trim().toLowerCase());
    setValue(control, listed ? text.trim().toLowerCase() : text || (choices ? usual : ""));
    for (const option of control.options ?? []) {
      option.hidden = draft.review.hidden_choices.some(([key, value]) => key === name && value === option.value);
    }
    // A field that has the focus stays, or it would vanish as soon as its mistake was cleared.
    element.hidden = draft.review.hidden.includes(name) && document.activeElement !== control;
  });
  return element;
}
