// The dialogs that change one tag of the list. Each tells the page with `listed`.

import { ask, emit, live } from "./bridge.js";
import * as dialog from "./dialog.js";
import { field, h, input, select } from "./dom.js";

export const NUMBERS = {
  "": "Ask me if in doubt",
  hex: "hex: an ID, as 2C07539AB4",
  printed: "printed: 0122919604 or 083,39604",
  printed8: "printed8: 05479092",
  joined: "joined: 08339604",
};

export const label = ({ name, tag }) => (name ? `${name} (${tag})` : tag);

export async function add(body) {
  const { row, warnings } = await ask("Adding the tag", "add", body);
  emit("listed", { added: [row] });
  return [`${label(row)} is on the list.`, ...warnings].join(" ");
}

// With a `tag`, the dialog is for that one, whatever is shown to the antenna meanwhile.
export function addDialog(tag) {
  const [id, numbers, name, card, facility] = [input({ required: true }), select(NUMBERS), input(), input(), input()];
  const starts = !live.has_list;
  return dialog.form(tag ? `Add the tag ${tag}` : "Add a person", [
    starts && h("p.notice.warning", "The bridge has no list yet, and sends every tag. This starts one, which shuts out every other tag."),
    field("Name", name),
    !tag && [field("Tag", id, "Its ID, or the number that is printed on it."), field("Tags are written as", numbers)],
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
    return `${row.tag} ${row.name ? `now belongs to ${row.name}` : "now has no name"}.`;
  });
  name.select();
  return done;
}

// Gives the rows that were removed. It asks only if other entries admit the same tag.
export async function remove({ tag }) {
  let shown = [tag];
  for (;;) {
    const { removed, rows } = await ask("Removing the tag", "remove", { tag, shown });
    if (removed) {
      emit("listed", { removed: rows });
      return rows;
    }
    const list = h("ul", rows.map((row) => h("li", label(row))));
    const why = h("p", "These entries can admit the same tag, so they go together.");
    if (!(await dialog.confirm(`Remove ${rows.length} entries?`, [why, list], "Remove them"))) return [];
    shown = rows.map((row) => row.tag);
  }
}
