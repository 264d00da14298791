// Showing a tag to the simulated bridge, which has no antenna to hold one to.

import { call, live, needs, on } from "./bridge.js";
import { field, h, input, outcome } from "./dom.js";
import { draft } from "./draft.js";

export function showTagForm() {
  const [tag, result] = [input({ value: draft.start.demo_tag }), outcome()];
  const onsubmit = result.of(async () => void (await call("show", { tag: tag.value })));
  const element = h("form", { onsubmit, hidden: true },
    h("div.row", field("A tag's ID in hex, for the simulated bridge", tag), needs(h("button", "Show it"))),
    result.element);
  on("live", () => (element.hidden = !live.simulated));
  on("saved", () => (tag.value = draft.start.demo_tag));
  return element;
}
