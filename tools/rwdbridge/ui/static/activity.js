// Activity: one list of what has happened at the door, from the bridge's log and its live events.

import { call, live, on } from "./bridge.js";
import { button, downloadCsv, field, h, outcome, select } from "./dom.js";
import { showTagForm } from "./simulator.js";
import { pagedTable, searchBox } from "./table.js";
import { columns, dayOf, steady } from "./visits.js";

const KINDS = { "": "Everything", passed: "Admitted or passed on", refused: "Refused", other: "Faults and other events" };

const textOf = (row) => [row.name, row.subject, row.tag, row.number, row.words, row.detail, row.when, row.time, row.time && dayOf(row.time)].join(" ");

export function activityView() {
  const [result, missing, about] = [outcome(), outcome(), h("p.hint")];
  const grid = pagedTable("Activity", columns(result));
  const search = searchBox("A name, a number or a date", textOf, draw);
  const kind = select(KINDS);
  const drawSteadily = steady(grid.element);
  let rows = [];
  let asked;

  function draw(keepPage = false) {
    const found = search.filter(rows).filter((row) => !kind.value || row.outcome === kind.value);
    const none = missing.element.textContent ? "Nothing so far." : "Nothing has happened yet. Show a tag, and it appears here.";
    grid.show(found, rows.length ? "Nothing matches." : none, { keepPage });
  }

  async function refresh() {
    if (element.hidden || live.activity === asked) return;
    const mine = (asked = live.activity);
    const found = await call("activity").catch(() => ({ rows, about: about.textContent }));
    if (mine !== asked) return;
    about.textContent = found.about;
    if (missing.element.textContent !== (found.missing ?? "")) missing.say(found.missing, "note");
    drawSteadily(() => {
      rows = found.rows;
      draw(true);
    });
  }

  async function exportAll() {
    const file = await call("activity_export");
    const done = downloadCsv(file.name, file.text);
    if (file.missing) result.say(`${done} It lacks the older entries, so export again once they are read.`, "warning");
    else result.say(done);
  }

  kind.addEventListener("input", () => draw());
  on("live", refresh);
  const element = h("div",
    h("h2", "Activity"),
    h("p.lead", "Who came, and what the door did. The newest is first, and the list keeps itself up to date."),
    showTagForm(),
    h("div.card",
      h("div.row.tools", field("Search", search.control), field("Show", kind), button("Export all", result.of(exportAll))),
      result.element,
      missing.element,
      grid.element),
    about);
  return { title: "Activity", element, shown: refresh };
}
