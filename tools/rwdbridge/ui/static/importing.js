// Replacing the list from a file. Nothing is sent but what the preview has shown.

import { busy, call, needs, on, run } from "./bridge.js";
import { button, card, count, field, fill, h, input, outcome, prose, select, tick } from "./dom.js";
import { NUMBERS } from "./person.js";
import { pagedTable } from "./table.js";

const PIECE = 45_000; // bytes, which in base64 are within the server's limit for a request
const ROWS = 10;
const BEFORE = {
  none: "The bridge has no list yet, and sends every tag. After this, it refuses all but these.",
  damaged: "The bridge's list is damaged, so it is not known who is removed.",
};

const described = ({ name, sent }) => [name || "No name", sent].filter(Boolean).join(": ");
const WHO = { Name: (row) => row.name, "Tag ID": (row) => h("code", row.tag), "Printed number": (row) => row.printed };
const PARTS = {
  removed: ["Removed", WHO],
  added: ["Added", WHO],
  changed: ["Changed", { "Tag ID": WHO["Tag ID"], Now: (row) => described(row.was), After: described }],
  left_out: ["Left out", { Row: (row) => row.row, Name: WHO.Name, Why: (row) => row.why }],
};

function upload(file) {
  return busy(`Opening ${file.name}`, async () => {
    let id;
    let offset = 0;
    do {
      const bytes = await file.slice(offset, offset + PIECE).arrayBuffer().catch(() => {
        throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
      });
      const data = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
      id = (await call("upload", { upload: id, offset, data })).upload;
    } while ((offset += PIECE) < file.size);
    return id;
  });
}

function part(key, rows) {
  const [title, columns] = PARTS[key];
  if (!rows.length) return null;
  const grid = pagedTable(title, columns, ROWS);
  grid.show(rows);
  return h("details", { open: true }, h("summary", `${title}: ${rows.length.toLocaleString("en")}`), grid.element);
}

// `sent` is given the rows of the new list.
export function importer(sent) {
  const [result, sending, preview] = [outcome(), outcome(), h("div")];
  const file = h("input", { type: "file", required: true });
  const noNames = h("input");
  const how = {
    numbers: select({ ...NUMBERS, controller: "controller: what the controller shows" }),
    dates: select({ "": "Ask me if in doubt", dmy: "dmy: the day first", mdy: "mdy: the month first" }),
    columns: h("textarea", { rows: 2 }),
    where: h("textarea", { rows: 2 }),
    sheet: input(),
    encoding: input(),
  };
  const options = h("details", h("summary", "How to read the file"),
    h("div.fields",
      field("Tags are written as", how.numbers, "Needed if they are digits alone."),
      field("Dates", how.dates, "The order in 01/02/2030."),
      field("Sheet", how.sheet, "If a workbook has several with tags."),
      field("Columns of tags", how.columns, "One a line, if not the usual ones."),
      field("Only rows where", how.where, "One a line, such as Front Door=yes."),
      field("Encoding", how.encoding, "If it is not UTF-8, such as cp1250.")),
    tick("Leave the names out", noNames));
  let edition = 0; // of the file and the options. A preview of an earlier one is never shown.

  function forget() {
    edition += 1;
    fill(preview);
    sending.say("");
  }

  function close() {
    element.hidden = true;
    body.reset();
    forget();
    result.say("");
    opener.focus();
  }

  function draw(found) {
    const { added, removed, changed, left_out: out } = found;
    const summary = h("h4", { tabIndex: -1 },
      `The new list has ${count(found.count, "tag")}: ${added.length} added, ${removed.length} removed, ${changed.length} changed and ${out.length} left out.`);
    const send = sending.of(async () => {
      const { rows } = await run("import_send", { preview: found.preview });
      close();
      sent(rows);
    });
    const verb = removed.length ? `Replace the list, and remove ${removed.length}` : "Replace the list";
    fill(preview,
      summary,
      BEFORE[found.before] && h("p.notice.warning", BEFORE[found.before]),
      !found.count && h("p.notice.problem", "This shuts everyone out."),
      found.notes.length > 0 && h("p.notice.note", prose(found.notes.join("\n"))),
      Object.keys(PARTS).map((key) => part(key, found[key])),
      h("div.buttons", needs(button(verb, send, removed.length || !found.count ? "danger" : "primary"))));
    summary.focus();
  }

  async function look() {
    forget();
    const [mine, [chosen]] = [edition, file.files];
    const values = Object.fromEntries(Object.entries(how).map(([key, { value }]) => [key, value]));
    try {
      const found = await run("import_preview", { ...values, no_names: noNames.checked, name: chosen.name, upload: await upload(chosen) });
      if (mine === edition) draw(found);
    } catch (error) {
      options.open = true;
      throw error;
    }
  }

  const body = h("form", { onsubmit: result.of(look), oninput: forget },
    field("File", file, "CSV, .xlsx, .ods or plain text. It replaces the whole list."),
    options,
    h("div.buttons", needs(h("button", "Preview")), button("Cancel", close)));
  const element = Object.assign(card("Import a list", body, result.element, preview, sending.element), { hidden: true });
  const opener = needs(button("Import a file", () => {
    element.hidden = false;
    file.focus();
  }));
  for (const topic of ["bridge", "saved", "listed"]) on(topic, forget);
  return { element, opener };
}
