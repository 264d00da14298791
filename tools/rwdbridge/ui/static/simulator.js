// Showing a tag to the simulated bridge, which has no reader to hold one to.

import { call, live, needs, on, readsCards } from "./bridge.js";
import { field, fillIfChanged, h, input, outcome } from "./dom.js";
import { draft } from "./draft.js";

export function showTagForm() {
  const [tag, result] = [input({ value: draft.start.demo_tag }), outcome()];
  const box = field("", tag);
  const onsubmit = result.of(async () => void (await call("show", { tag: tag.value })));
  const element = h("form", { onsubmit, hidden: true }, h("div.row", box, needs(h("button", "Show it"))), result.element);
  on("live", () => {
    const label = readsCards() ? "A simulated card's number" : "A simulated tag's ID";
    fillIfChanged(box.firstChild, label, () => label);
    element.hidden = !live.simulated;
  });
  on("saved", () => (tag.value = draft.start.demo_tag));
  return element;
}
