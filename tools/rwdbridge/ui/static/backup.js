// A backup of the whole door, restoring one, and the files that set up another board.

import { ask, emit, needs, run } from "./bridge.js";
import * as dialog from "./dialog.js";
import { button, card, download, field, fill, h, outcome } from "./dom.js";
import { discard, draft, form, isUnsaved, load } from "./draft.js";
import { keyText, upload } from "./upload.js";

const KEYS = { site_key: "The site key's file", osdp_key: "The OSDP key's file" };

async function backUp() {
  const { name, text, notes } = await run("backup");
  const done = download(name, new Blob([text], { type: "application/json" }));
  return [done, ...notes, isUnsaved() && "It does not have your unsaved changes."].filter(Boolean).join(" ");
}

// The server asks its own questions, and lists what will change, before it writes anything.
export function restoreDialog() {
  const [about, looked] = [h("div"), outcome()];
  let [uploaded, keys] = [undefined, {}];
  const onchange = looked.of(async () => {
    [uploaded, keys] = [undefined, {}];
    fill(about);
    const [chosen] = file.files;
    if (!chosen) return;
    const body = { upload: await upload(chosen), name: chosen.name };
    const found = await ask("Reading the backup", "restore_preview", body);
    uploaded = body;
    keys = Object.fromEntries(found.keys.map((name) => [name, h("input", { type: "file" })]));
    fill(about, h("p.notice.note", found.summary),
      Object.entries(keys).map(([name, control]) => field(KEYS[name], control, "A backup holds no key. Choose it, unless this board has it already.")));
  });
  const file = h("input", { type: "file", required: true, onchange });

  async function restore() {
    if (!uploaded) throw new Error("Choose a backup first.");
    const given = {};
    for (const [name, control] of Object.entries(keys)) if (control.files.length) given[name] = await keyText(control.files[0]);
    try {
      const { summary, notes } = await run("restore", { ...uploaded, keys: given });
      await discard();
      return [summary, ...notes].join(" ");
    } finally {
      await load();
      emit("saved");
    }
  }

  return dialog.form("Restore a backup", [
    h("p.hint", "This makes the board the same door as the one that was backed up. You see what changes first."),
    isUnsaved() && h("p.notice.warning", "Your unsaved settings will be discarded."),
    field("Backup file", file), looked.element, about,
  ], "Continue", restore);
}

export function backupCard() {
  const result = outcome();
  const get = (route, name) => needs(button(`Download ${name}`, result.of(async () => {
    await load();
    if (draft.start.warning && !isUnsaved()) throw new Error("The bridge's settings cannot be read, so there is nothing to copy.");
    const text = download(name, await ask(`Making ${name}`, route, { form: form() }));
    return isUnsaved() ? `${text} It has your unsaved changes.` : text;
  })));
  return card("Backup",
    h("p.hint", "One file holds the settings, the people and who was removed, and makes a new board the same door. It holds no key."),
    h("div.buttons", needs(button("Download a backup", result.of(backUp))), needs(button("Restore a backup", result.of(restoreDialog)))),
    h("details", h("summary", "Files for other boards"),
      h("p.hint", "config.json has the settings on this page. The UF2 sets up another Pico with them, and with this bridge's list and removals."),
      h("div.buttons", get("config", "config.json"), get("uf2", "rwdbridge.uf2"))),
    result.element);
}
