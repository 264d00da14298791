// The settings as they are being edited: the bridge's own, with the user's edits laid over them.
// A setting that the page never shows stays in `saved`, and so is in every form that is sent.

import { ask, call, emit, live, on } from "./bridge.js";

export const draft = {
  // The server's reply to `start`.
  start: null,
  edits: {},
  review: { errors: {}, hidden: [], unsuited: [], hidden_choices: [], warnings: [], risks: [], changes: [], pins: [], gpios: [] },
};

export const form = () => ({ ...draft.start.form_in_seconds, ...draft.edits });
export const hasEdits = () => Object.keys(draft.edits).length > 0;
export const declared = (name) => draft.start.fields.find((one) => one.name === name);
// A time that is typed in seconds has a key of its own in the form.
export const keyOf = (name) => declared(name)?.in_seconds?.key ?? name;
export const chosenReader = () => form().input?.trim().toLowerCase() || "microrwd";
export const saved = (name) => draft.start.form[name];

export async function load() {
  const start = await call("start");
  if (start.answered || !draft.start) draft.start = start;
  await check();
}

let checks = 0;
export async function check() {
  const mine = ++checks;
  const review = await call("review", { form: form(), stored: draft.start.stored })
    .catch((error) => ({ ...draft.review, errors: { "": error.message } }));
  // A later keystroke may have overtaken this check.
  if (mine === checks) {
    draft.review = review;
    emit("draft");
  }
  return review;
}

export function edit(changes) {
  for (const [key, value] of Object.entries(changes)) {
    // The server applies the parts of `pins` in order, so the newest must come last.
    for (const old of Object.keys(draft.edits)) if (old === key || old.startsWith(`${key}.`)) delete draft.edits[old];
    draft.edits[key] = value;
  }
  draft.review.stale = true;
  return check();
}

// Choosing a reader clears the settings that it has no use for. Going back restores them.
let cleared = {};
export async function chooseReader(input) {
  const restored = Object.fromEntries(Object.entries(cleared).filter(([key]) => draft.edits[key] === ""));
  const { unsuited } = await edit({ ...restored, input });
  if (form().input !== input) return;
  const keys = unsuited.map(keyOf);
  cleared = Object.fromEntries(keys.map((key) => [key, form()[key]]));
  await edit(Object.fromEntries(keys.map((key) => [key, ""])));
}

export function isUnsaved() {
  const { stale, changes, errors } = draft.review;
  return hasEdits() && Boolean(stale || changes.length || Object.keys(errors).length);
}

export function discard() {
  draft.edits = {};
  return check();
}

// `sent` and `stored` are what the user has reviewed.
export async function save(sent, stored) {
  try {
    const { message } = await ask("Saving the settings", "save", { form: sent, stored });
    draft.edits = {};
    return message;
  } finally {
    await load();
    emit("saved");
  }
}

let hadList;
on("live", () => {
  if (hadList !== live.has_list) check();
  hadList = live.has_list;
});
on("bridge", () => {
  draft.edits = {};
  draft.start = { ...draft.start, form: {}, form_in_seconds: {}, facts: [], stored: "", answered: false };
});
// If this fails, the banner says why, and the next session tries again.
on("session", () => load().catch(() => {}));
addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
