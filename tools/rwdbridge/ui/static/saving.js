// Saving the settings, always after showing what will change.

import { emit, needs, on } from "./bridge.js";
import * as dialog from "./dialog.js";
import { $, button, count, fill, h, outcome } from "./dom.js";
import { check, discard, draft, form, isUnsaved, load, save } from "./draft.js";
import { keyDialog } from "./signing.js";
import { table } from "./table.js";

// Signed tags cannot be switched on without the site key, so it is asked for if the bridge has none.
async function saveWithKey(sent, stored) {
  try {
    return await save(sent, stored);
  } catch (error) {
    if (error.code !== "no_key" || !(await keyDialog("site_key"))) throw error;
    return save(sent, stored);
  }
}

// Gives a message, or nothing if the user cancels.
export async function reviewAndSave() {
  // The changes must be shown against what the bridge has now.
  await load();
  const [sent, stored] = [form(), draft.start.stored];
  const { errors, changes, warnings, risks } = await check();
  if (Object.keys(errors).length) {
    const wrong = [...document.querySelectorAll("[aria-invalid=true]")].find((one) => one.checkVisibility());
    if (wrong) wrong.focus();
    else emit("go", { view: "Settings" });
    throw new Error(errors[""] ?? "Nothing was saved. Mend what is marked first.");
  }
  if (!changes.length) return "The bridge already has these settings.";
  const columns = { Setting: (row) => row.label, Now: (row) => row.from, "After saving": (row) => h("b", row.to) };
  return dialog.form("Save these changes?", [
    table("Changes", columns, changes),
    risks.length > 0 && h("div.notice.problem", { role: "alert" }, h("b", "This makes the door less safe."),
      h("ul", risks.map(({ label, text }) => h("li", label && `${label}: `, text)))),
    warnings.map((warning) => h("p.notice.warning", warning)),
    h("p.hint", "The door restarts, which takes a moment."),
  ], "Save to the bridge", () => saveWithKey(sent, stored), { careful: risks.length > 0 });
}

export function unsavedBar() {
  const [bar, text, result] = [$("unsaved"), h("b"), outcome()];
  const review = result.of(async () => {
    const message = await reviewAndSave();
    // The bar stays to show the message, and keeps the focus.
    if (message && !isUnsaved()) {
      bar.hidden = false;
      close.focus();
    }
    return message;
  });
  const pending = h("div.buttons", needs(button("Review and save", review, "primary")), button("Discard", discard));
  const close = button("Close", () => (bar.hidden = true));
  fill(bar, text, result.element, pending, close);
  on("draft", () => {
    const mistakes = Object.keys(draft.review.errors).length;
    const words = !isUnsaved() ? ""
      : mistakes ? `Not saved: ${count(mistakes, "mistake")} to mend`
      : count(draft.review.changes.length, "unsaved change");
    if (words === text.textContent) return;
    text.textContent = words;
    result.say("");
    bar.hidden = text.hidden = pending.hidden = !words;
    close.hidden = Boolean(words);
  });
}
