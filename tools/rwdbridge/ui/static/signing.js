// Making a key, giving it to the bridge, and enrolling a signed tag.

import { call, live, needs, on, run } from "./bridge.js";
import * as dialog from "./dialog.js";
import { button, download, field, fillIfChanged, h, input, outcome, tick } from "./dom.js";
import { draft, form, saved } from "./draft.js";
import { add } from "./person.js";
import { keyText } from "./upload.js";

// The site key's file, once it has proved to be the bridge's. It is forgotten when the page closes.
let siteKey;
on("bridge", () => (siteKey = undefined));

const keyInput = () => h("input", { type: "file", required: true });

const KEYS = {
  site_key: { title: "site key", file: "site.key", about: "The site key signs your tags. Every door of a site has the same one, so use that file if you have it." },
  osdp_key: { title: "OSDP key", file: "osdp.key", about: "The controller must be given the same key, which is the line of hex digits in the file." },
};

// A new key is only downloaded. The user then chooses that file, which shows that they have a copy.
export function keyDialog(kind) {
  const [{ title, file: name, about }, file, made] = [KEYS[kind], keyInput(), outcome()];
  const make = made.of(async () => {
    download(name, await call("key_new"));
    file.focus();
    return `Downloaded ${name}. Keep it safe and private, since whoever has it can open the door. Now choose it above.`;
  });
  return dialog.form(`Give the bridge the ${title}`, [
    h("p.hint", about),
    field(`The ${title}'s file`, file),
    h("p", "No key yet? ", button("Make a new key", make, "link")),
    made.element,
  ], "Send the key", async () => {
    const key = await keyText(file.files[0]);
    const { message } = await run("key_send", { kind, key });
    if (kind === "site_key") siteKey = key;
    return message;
  });
}

export async function enrolDialog() {
  const { register } = await call("register");
  const [file, name, facility] = [keyInput(), input(), input({ inputMode: "numeric", placeholder: saved("facility") ?? "0" })];
  const [card, list] = [input({ required: true, inputMode: "numeric" }), h("input", { checked: true })];
  const tag = input({ value: draft.start.demo_tag });
  const done = await dialog.form("Enrol a tag", [
    h("p.hint", "This writes a signed number to a Hitag tag. Hold it to the antenna when asked. The door sends no tag meanwhile."),
    !siteKey && field("The site key's file", file),
    field("Name", name),
    h("div.row", field("Card number", card), field("Facility code", facility)),
    live.simulated && field("The simulated tag's ID", tag),
    live.has_list && tick("Put the tag on the list too", list),
    h("p.hint", "Enrolled tags are recorded in ", h("code", register), "."),
  ], "Enrol", async () => {
    const key = siteKey ?? await keyText(file.files[0]);
    const body = { key, name: name.value, card: card.value, facility: facility.value, tag: live.simulated ? tag.value : "" };
    const result = await run("enrol", body).catch((error) => {
      if (error.code === "wrong_site_key") siteKey = undefined;
      throw error;
    });
    siteKey = key;
    return result;
  });
  if (!done) return;
  const lines = [`Tag ${done.tag} now has facility ${done.facility}, card ${done.card}.`, ...done.notes];
  if (!live.has_list || !list.checked) return lines.join(" ");
  const listed = await add({ tag: `0x${done.tag}`, name: name.value }).catch((error) => {
    if (error.code === "already_listed") return error.message;
    throw new Error(`${lines[0]} It is not on the list: ${error.message}`);
  });
  return [...lines, listed].join(" ");
}

const isSigned = (text) => text?.trim().toLowerCase() === "signed";

export function enrolButton(result) {
  const control = needs(button("Enrol a tag", result.of(enrolDialog)));
  on("live", () => (control.hidden = !isSigned(saved("credential"))));
  return control;
}

export function siteKeyPanel() {
  const [about, result] = [h("p.hint"), outcome()];
  const element = h("div", about, h("div.buttons", needs(button("Site key", result.of(() => keyDialog("site_key")))), enrolButton(result)), result.element);
  on("live", () => {
    const { site_key_check: check, has_site_key: hasKey } = live.status ?? {};
    const words = check ? `The bridge has a site key, whose check value is ${check}.`
      : hasKey ? "The bridge has a site key."
      : "Signed tags need a site key on the bridge. Once this is saved, you can enrol tags here or under People.";
    fillIfChanged(about, words, () => words);
    element.hidden = !isSigned(form().credential) && !hasKey;
  });
  return element;
}
