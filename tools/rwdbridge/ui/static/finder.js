// Finds the format from tags and the numbers that the old system shows for them.

import { call, on } from "./bridge.js";
import { button, field, fill, h, input, outcome } from "./dom.js";
import { edit } from "./draft.js";

const FIRST_ANSWERS = 3;

// `applied` is given the first tag, once an answer is in the draft.
export function finder(applied) {
  const [pairs, matches, result] = [h("div"), h("div"), outcome()];
  const inputs = () => [...pairs.children].map((row) => [...row.querySelectorAll("input")]);

  function addPair() {
    const tag = input();
    pairs.append(h("div.row", field("Tag ID", tag), field("The old system shows", input())));
    return tag;
  }

  function answer({ title, reason, changes }, tag) {
    const use = button("Use", async () => {
      await edit(changes);
      applied(tag);
      result.say(`Chose ${title}. Check the number below, and then save.`);
    }, "", { ariaLabel: `Use ${title}` });
    return h("li", use, h("span", h("b", title), h("small", reason)));
  }

  async function find() {
    fill(matches);
    const typed = inputs().map((pair) => pair.map(({ value }) => value)).filter((pair) => pair.join(""));
    const found = await call("identify", { pairs: typed });
    const items = found.matches.map((match) => answer(match, typed[0][0]));
    const more = items.splice(FIRST_ANSWERS);
    fill(matches, items.length > 0 && h("ul.answers", items),
      more.length > 0 && h("details", h("summary", `${more.length} less common`), h("ul.answers", more)));
    result.say(found.message, items.length ? "note" : "warning");
  }

  // A tag that is shown goes into the last row, unless that row is complete.
  on("live", (events) => {
    const tag = events.findLast(({ kind }) => kind === "tag")?.tag;
    const [id, shown] = inputs().at(-1);
    if (tag && (!id.value || !shown.value) && document.activeElement !== shown) id.value = tag;
  });
  addPair();
  return h("form", { onsubmit: result.of(find) },
    h("p.hint", "Show a tag, and type the number that the old system has for it. A second tag narrows the answer."),
    pairs,
    h("div.buttons", h("button", "Find the format"), button("Add another tag", () => addPair().focus())),
    result.element,
    matches);
}
