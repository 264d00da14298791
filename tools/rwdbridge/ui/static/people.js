// The People view, which shows and edits the bridge's allow list.

import { emit, live, needs, on, run } from "./bridge.js";
import { button, count, downloadCsv, field, fill, h, outcome } from "./dom.js";
import { importer } from "./importing.js";
import { add, addDialog, label, remove, renameDialog } from "./person.js";
import { enrolButton } from "./signing.js";
import { pagedTable, searchBox } from "./table.js";
import { avatar } from "./visits.js";

const COLUMNS = {
  Name: (row) => h("div.who", avatar(row), row.name ? h("b", row.name) : h("span.hint", "No name")),
  "Tag ID": (row) => h("code", row.tag),
  "Printed number": (row) => row.printed,
  "Facility and card": (row) => row.number,
  "The controller shows": (row) => [row.sent, row.problem && h("span.ink.problem", row.problem), row.card && h("span.hint", " (assigned)")],
};

const collator = new Intl.Collator(undefined, { numeric: true });
const byName = (a, b) => !a.name - !b.name || (a.name && collator.compare(a.name, b.name)) || (a.tag < b.tag ? -1 : 1);

export function peopleView() {
  const [result, undos, lead] = [outcome(), h("div", { role: "status" }), h("p.lead")];
  const search = searchBox("A name or any number", (row) => `${row.name} ${row.tag} ${row.printed} ${row.sent}`, draw);
  const actions = (row) => h("div.buttons",
    action("Rename", row, async () => {
      const message = await renameDialog(row);
      // The old button was replaced with its row.
      element.querySelector(`[name="Rename ${row.tag}"]`)?.focus();
      return message;
    }),
    action("Remove", row, async () => offerUndo(await remove(row))));
  const grid = pagedTable("People", { ...COLUMNS, Actions: actions });
  // `rows` is undefined until the list is read, and null if the bridge has none.
  let rows;
  let stale = true;

  function action(verb, row, act) {
    return needs(button(verb, result.of(act), "small", { ariaLabel: `${verb} ${label(row)}`, name: `${verb} ${row.tag}` }));
  }

  function offerUndo({ rows: removed, warnings }) {
    if (!removed.length) return;
    const left = [...removed];
    const undo = needs(button("Undo", result.of(async () => {
      for (; left.length; left.shift()) await add({ ...left[0], tag: `0x${left[0].tag}` });
      notice.remove();
      search.control.focus();
      return `${removed.map(label).join(", ")} is back on the list.`;
    })));
    const notice = h(warnings.length ? "p.notice.warning" : "p.notice.note",
      `Removed ${removed.map(label).join(", ")}. `, warnings.map((text) => `${text} `), undo);
    undos.prepend(notice);
    undo.focus();
  }

  function draw(keepPage = false) {
    lead.textContent = rows === undefined ? "The list has not been read yet."
      : !rows ? "The bridge has no allow list, so it sends every tag and the controller decides."
      : !rows.length ? "The list is empty, so it admits nobody."
      : `The bridge's allow list has ${count(rows.length, "tag")}.`;
    const found = search.filter(rows ?? []);
    const begin = "Add a person, import a file, or add a tag from its line under Activity.";
    grid.show(found, rows === undefined ? "" : rows?.length ? "Nobody matches." : begin, { keepPage });
  }

  const read = result.of(async () => {
    stale = false;
    rows = (await run("people")).rows?.sort(byName) ?? null;
    draw(true);
  });

  async function exportList() {
    const { text } = await run("export");
    return downloadCsv("people.csv", text);
  }

  const importing = importer((sent) => {
    fill(undos);
    emit("listed", { whole: sent });
    result.say(`The bridge now has the new list, with ${count(sent.length, "tag")}.`);
  });
  const element = h("div",
    h("h2", "People"),
    lead,
    h("div.buttons",
      needs(button("Add a person", result.of(() => addDialog()), "primary")),
      enrolButton(result),
      importing.opener,
      needs(button("Export", result.of(exportList))),
      needs(button("Read again", read))),
    result.element,
    undos,
    importing.element,
    h("div.card", field("Search", search.control), grid.element));

  // A long list is slow to fetch, so it is read only while this view is shown.
  const shown = () => stale && !element.hidden && live.status && !live.work && read();
  on("live", shown);
  for (const topic of ["session", "saved"]) on(topic, () => (stale = true));
  on("bridge", () => {
    rows = undefined;
    fill(undos);
    draw();
  });
  on("listed", ({ whole, added = [], removed = [] }) => {
    if (whole) rows = whole;
    if (rows === undefined) return void (stale = true);
    const replaced = new Set([...added, ...removed].map(({ tag }) => tag));
    rows = [...(rows ?? []).filter(({ tag }) => !replaced.has(tag)), ...added].sort(byName);
    draw(true);
  });
  draw();
  return { title: "People", element, shown };
}
