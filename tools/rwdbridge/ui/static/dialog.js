// Modal questions. The browser keeps the focus inside, closes on Escape, and gives the focus back.

import { live, needs, on } from "./bridge.js";
import { button, h, newId, outcome } from "./dom.js";

export function open(title, ...children) {
  const heading = h("h2", { id: newId() }, title);
  const dialog = h("dialog", heading, ...children);
  dialog.setAttribute("aria-labelledby", heading.id);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

// Resolves to what `action` gives, or to undefined if the user cancels. If the action fails, the
// dialog stays open with the reason and with everything that was typed.
export function form(title, children, verb, action, { need = "bridge", careful = false } = {}) {
  const result = outcome();
  const submit = needs(h(`button.${careful ? "danger" : "primary"}`, verb), need);
  const cancel = button("Cancel", () => dialog.close(), "", { autofocus: careful });
  let acting = Promise.resolve();
  let value;
  const onsubmit = result.of(async () => {
    // The action cannot be stopped once it has begun.
    cancel.disabled = true;
    acting = Promise.resolve().then(action).finally(() => (cancel.disabled = false));
    value = await acting;
    dialog.close();
  });
  const dialog = open(title, h("form", { onsubmit }, ...children, result.element, h("p.meanwhile", { role: "status" }), h("div.buttons", submit, cancel)));
  dialog.addEventListener("cancel", (event) => cancel.disabled && event.preventDefault());
  return new Promise((resolve, reject) => {
    dialog.addEventListener("close", () => (cancel.disabled ? acting.then(resolve, reject) : resolve(value)));
  });
}

export const confirm = (title, children, verb) => form(title, children, verb, () => true, { need: "idle", careful: true });

// A dialog hides the page's banners, so it repeats what they say.
on("live", () => {
  for (const line of document.querySelectorAll(".meanwhile")) {
    const doing = live.work?.step || (live.waiting && `${live.work?.title ?? live.waiting}…`);
    line.textContent = doing || (live.lost && "The bridge is not connected.");
  }
});
on("bridge", () => document.querySelectorAll("dialog:has(form)").forEach((dialog) => dialog.close()));
