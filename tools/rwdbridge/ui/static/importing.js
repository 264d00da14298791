// Replacing the list from a file. Nothing is sent but what the preview has shown.

import { live, needs, on, run } from "./bridge.js";
import { button, card, count, field, fill, h, input, outcome, prose, select, sentence, tick } from "./dom.js";
import { WRITTEN_AS } from "./person.js";
import { pagedTable, table } from "./table.js";
import { upload } from "./upload.js";

const ROWS = 10;
const NUMBERS = { ...WRITTEN_AS, controller: "What the controller shows" };
const BEFORE = {
  none: "The bridge has no list yet, and sends every tag. After this, it refuses all but these.",
  damaged: "The bridge's list is damaged, so it is not known who is removed.",
};

const described = ({ name, sent }) => [name || "No name", sent].filter(Boolean).join(": ");
const WHO = { Name: (row) => row.name, "Tag ID": (row) => h("code", row.tag), "Printed number": (row) => row.printed, "Facility and card": (row) => row.number };
const PARTS = {
  removed: ["Removed", WHO],
  kept_out: ["Removed earlier, and left out", WHO],
  readmitted: ["Removed earlier, and let back in", WHO],
  added: ["Added", WHO],
  changed: ["Changed", { Tag: (row) => h("code", row.number), Now: (row) => described(row.was), After: described }],
  left_out: ["Left out", { Row: (row) => row.row, Name: WHO.Name, Why: (row) => row.why }],
};

function part(key, rows) {
  const [title, columns] = PARTS[key];
  if (!rows.length) return null;
  const grid = pagedTable(title, columns, ROWS);
  grid.show(rows);
  return h("details", { open: true }, h("summary", `${title}: ${rows.length.toLocaleString("en")}`), grid.element);
}

// `choose` is given the question's ID and the label of the answer.
function question({ id, text, rows, answers, answer, remembered }, choose) {
  const title = h("b", { id: `${id}-text` }, sentence(text));
  const radio = (label, at) => h("input", { type: "radio", name: id, id: `${id}-${at}`, checked: label === answer, onchange: () => choose(id, label) });
  const group = h(`div.notice.${answer ? "note" : "warning"}`, { role: "radiogroup" },
    title,
    rows.map(([row, name, cells]) => h("small", `Row ${row}: ${name} ${cells}`)),
    answers.map((label, at) => h("label.tick", radio(label, at), label)),
    remembered && h("small", "This was your answer last time."));
  group.setAttribute("aria-labelledby", title.id);
  return h("div.row", group);
}

// A question about a column stands beside that column. The others come first.
function questions({ columns, questions: all }, choose) {
  const about = (name) => all.filter(({ subject }) => subject === name).map((one) => question(one, choose));
  const cells = {
    Column: ([name, , examples]) => [name, h("small", examples)],
    "Read as": ([name, role]) => [role, ...about(name)],
  };
  return [
    ...all.filter(({ subject }) => !columns.some(([name]) => name === subject)).map((one) => question(one, choose)),
    columns.length > 0 && table("Columns", cells, columns),
  ];
}

function notices(notes) {
  const groups = [];
  for (const note of notes) {
    if (note.startsWith(" ") && groups.length) groups.at(-1).push(note);
    else groups.push([note]);
  }
  return groups.map((lines) => h(`p.notice.${lines[0].startsWith("Warning") ? "warning" : "note"}`, prose(lines.join("\n"))));
}

// `sent` is given the rows of the new list.
export function importer(sent) {
  const [result, sending, preview] = [outcome(), outcome(), h("div")];
  const file = h("input", { type: "file", required: true, onchange: startAfresh });
  const [noNames, readmit] = [h("input"), h("input")];
  const how = {
    numbers: select(NUMBERS),
    dates: select({ "": "Ask me if in doubt", dmy: "The day first", mdy: "The month first" }),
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
    tick("Leave the names out", noNames),
    tick("Let tags that were removed earlier back in", readmit));
  // Changes to the form are counted, so that an outdated preview is never shown.
  let edition = 0;
  let answers = {};

  function forget() {
    edition += 1;
    fill(preview);
    sending.say("");
  }

  // An answer holds only for the file and the bridge that it was given about.
  function startAfresh() {
    answers = {};
    readmit.checked = false;
    forget();
  }

  function close() {
    element.hidden = true;
    body.reset();
    startAfresh();
    result.say("");
    opener.focus();
  }

  function choose(id, label) {
    answers[id] = label;
    again();
  }

  // The questions stay in place while the file is read again, but the old result cannot be sent.
  function again() {
    preview.querySelector(".outcome")?.remove();
    result.of(() => look(document.activeElement.id))();
  }

  function unanswered(found) {
    const open = found.questions.filter(({ answer }) => !answer).length;
    return [h("h4", { tabIndex: -1 }, `Answer ${count(open, "question")} above to see what would change.`)];
  }

  function changes(found) {
    const { added, removed, changed, left_out: out } = found;
    const summary = h("h4", { tabIndex: -1 },
      `The new list has ${count(found.count, "tag")}: ${added.length} added, ${removed.length} removed, ${changed.length} changed and ${out.length} left out.`);
    const send = sending.of(async () => {
      const { rows } = await run("import_send", { preview: found.preview });
      close();
      sent(rows);
    });
    const verb = removed.length ? `Replace the list, and remove ${removed.length}` : "Replace the list";
    const letBack = () => {
      readmit.checked = !readmit.checked;
      again();
    };
    return [
      summary,
      BEFORE[found.before] && h("p.notice.warning", BEFORE[found.before]),
      !found.count && h("p.notice.problem", "This shuts everyone out."),
      found.kept_out.length > 0 && h("p.notice.note", `The file has ${count(found.kept_out.length, "tag")} that you removed earlier. `, button("Let them back in", letBack)),
      found.readmitted.length > 0 && h("p.notice.warning", `This lets ${count(found.readmitted.length, "removed tag")} back in. `, button("Keep them out", letBack)),
      ...notices(found.notes),
      ...Object.keys(PARTS).map((key) => part(key, found[key])),
      h("div.buttons", needs(button(verb, send, removed.length || !found.count ? "danger" : "primary"))),
    ];
  }

  function draw(found, focused) {
    const ending = h("div.outcome", found.preview ? changes(found) : unanswered(found));
    fill(preview, questions(found, choose), ending);
    const open = preview.querySelector(".warning[role=radiogroup] input");
    (document.getElementById(focused) ?? open ?? ending.firstChild).focus();
  }

  async function look(focused = "") {
    const [mine, [chosen]] = [++edition, file.files];
    const values = Object.fromEntries(Object.entries(how).map(([key, { value }]) => [key, value]));
    try {
      const found = await run("import_preview", { ...values, answers, readmit: readmit.checked, no_names: noNames.checked, name: chosen.name, upload: await upload(chosen) });
      if (mine === edition) draw(found, focused);
    } catch (error) {
      options.open = true;
      throw error;
    }
  }

  const body = h("form", { onsubmit: result.of(() => (forget(), look())), oninput: forget },
    field("File", file, "CSV, .xlsx, .ods or plain text. It replaces the whole list."),
    options,
    h("div.buttons", needs(h("button", "Preview")), button("Cancel", close)));
  const element = Object.assign(card("Import a list", body, result.element, preview, sending.element), { hidden: true });
  element.addEventListener("keydown", ({ key }) => key === "Escape" && !live.waiting && close());
  const opener = needs(button("Import a file", () => {
    element.hidden = false;
    file.focus();
  }));
  on("bridge", startAfresh);
  for (const topic of ["saved", "listed"]) on(topic, forget);
  return { element, opener };
}
