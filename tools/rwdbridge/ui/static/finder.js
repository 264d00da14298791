// Finds the format from tags and the numbers that the old system shows for them.

import { call, on } from "./bridge.js";
import { asTyped, button, field, fill, h, input, outcome, tick } from "./dom.js";
import { edit } from "./draft.js";

const FIRST_ANSWERS = 3;

// `applied` is given the first tag as it was read, once an answer is in the draft.
export function finder(applied) {
  const [pairs, matches, result] = [h("div"), h("div"), outcome()];
  const printed = h("input");
  const inputs = () => [...pairs.children].map((row) => [...row.querySelectorAll("input")]);

  function addPair() {
    const tag = input();
    pairs.append(h("div.row", field("Tag ID or printed number", tag), field("The old system shows", input())));
    return tag;
  }

  function answer({ label, reason, changes, doubt, notes, tag }) {
    const use = button("Use", async () => {
      await edit(changes);
      applied(tag);
      if (doubt) result.say(`Chose ${label}. It is unproven: ${doubt}. Check it with another tag before you rely on it.`, "warning");
      else result.say(`Chose ${label}. Check the number below, and then save.`);
    }, "", { ariaLabel: `Use ${label}` });
    const details = [`${reason}.`, ...notes, doubt && `Unproven, because ${doubt}.`].filter(Boolean).join(" ");
    return h("li", use, h("span", h("b", label), " ", doubt && h("span.pill.warning", "unproven"), h("small", details)));
  }

  async function find() {
    fill(matches);
    const typed = inputs().map((pair) => pair.map(({ value }) => value)).filter((pair) => pair.join(""));
    const found = await call("identify", { pairs: typed, written: printed.checked ? "printed" : "any" });
    const items = found.matches.map(answer);
    const more = items.splice(FIRST_ANSWERS);
    fill(matches, items.length > 0 && h("ul.answers", items),
      more.length > 0 && h("details", h("summary", `${more.length} less common`), h("ul.answers", more)));
    result.say(found.advice || found.message, found.advice ? "warning" : "note");
    // The advice asks for another tag, so there is a row ready for it.
    if (items.length && found.advice && typed.length === pairs.children.length) addPair();
  }

  // A tag that is shown goes into the last row, unless that row is complete.
  on("live", (events) => {
    const tag = events.findLast(({ kind }) => kind === "tag")?.tag;
    const [id, shown] = inputs().at(-1);
    if (!tag || printed.checked || (id.value && shown.value) || document.activeElement === shown) return;
    id.value = asTyped(tag);
  });
  addPair();
  return h("form", { onsubmit: result.of(find) },
    h("p.hint", "Show a tag, or type what is printed on it. Then type the number that the old system has for it. A second tag narrows the answer."),
    pairs,
    tick("These are the numbers printed on the tags, not IDs in hex", printed),
    h("div.buttons", h("button", "Find the format"), button("Add another tag", () => addPair().focus())),
    result.element,
    matches);
}
