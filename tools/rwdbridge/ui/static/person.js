// The dialogs that change one tag of the list. Each announces its change with a `listed` event.

import { ask, emit, live, readsCards } from "./bridge.js";
import * as dialog from "./dialog.js";
import { field, h, input, select } from "./dom.js";
import { draft } from "./draft.js";

export const WRITTEN_AS = {
  "": "Ask me if in doubt",
  hex: "IDs, as 2C07539AB4",
  printed: "On the label, as 0122919604 or 083,39604",
  printed8: "8 digits on the label, as 05479092",
  joined: "Facility and card joined, as 08339604",
  decimal: "IDs in decimal, as 189101480628",
};

export const label = ({ name, number }) => (name ? `${name} (${number})` : number);

// Resolves to a message. A warning that needs the user's consent, such as a shared number, is asked
// about first.
export async function add(body) {
  let reply = await ask("Adding the tag", "add", { ...body, agreed: [] });
  while (reply.ask) {
    const notices = reply.ask.map((text) => h("p.notice.warning", text));
    if (!(await dialog.confirm("Add this tag anyway?", notices, "Add it"))) throw new Error("Nothing was changed.");
    reply = await ask("Adding the tag", "add", { ...body, agreed: reply.ask });
  }
  const { row, warnings } = reply;
  emit("listed", { added: [row] });
  return [`${label(row)} is on the list.`, ...warnings].join(" ");
}

// If a row of the activity is given, the dialog adds its tag, even if another is read meanwhile.
export function addDialog({ tag, number, name: known = "" } = {}) {
  const [id, numbers, name, card, facility] = [input({ required: true }), select(WRITTEN_AS), input({ value: known }), input(), input()];
  const starts = !live.has_list;
  return dialog.form(tag ? `Add the tag ${number}` : "Add a person", [
    starts && h("p.notice.warning", "The bridge has no list yet, and sends every tag. This starts one, which shuts out every other tag."),
    field("Name", name),
    !tag && readsCards() && field("Card", id, `As the reader sends it, such as ${draft.start.demo_tag}. A facility code comes first.`),
    !tag && !readsCards() && [field("Tag", id, "Its ID, or the number that is printed on it."), field("Tags are written as", numbers)],
    h("details", h("summary", "Send another number for this tag"),
      h("div.row", field("Card number", card), field("Facility code", facility))),
  ], starts ? "Start the list" : "Add", () => add({
    tag: tag ? `0x${tag}` : id.value,
    numbers: numbers.value,
    name: name.value,
    card: card.value,
    facility: facility.value,
    start_list: starts,
  }));
}

export function renameDialog(old) {
  const name = input({ value: old.name });
  const done = dialog.form(`Rename ${label(old)}`, [field("Name", name)], "Rename", async () => {
    const { row } = await ask("Renaming", "rename", { tag: old.tag, name: name.value });
    emit("listed", { added: [row] });
    return `${row.number} ${row.name ? `now belongs to ${row.name}` : "now has no name"}.`;
  });
  name.select();
  return done;
}

// Resolves to the rows that were removed, and any warnings. It asks first only if other entries
// admit the same tag.
export async function remove({ tag }) {
  let shown = [tag];
  for (;;) {
    const { removed, rows, warnings } = await ask("Removing the tag", "remove", { tag, shown });
    if (removed) {
      emit("listed", { removed: rows });
      return { rows, warnings };
    }
    const list = h("ul", rows.map((row) => h("li", label(row))));
    const why = h("p", "These entries can admit the same tag, so they go together.");
    if (!(await dialog.confirm(`Remove ${rows.length} entries?`, [why, list], "Remove them"))) return { rows: [], warnings: [] };
    shown = rows.map((row) => row.tag);
  }
}
