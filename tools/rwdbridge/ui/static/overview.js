// Overview: which door this is, whether it is well and what to do if not, and who came last.

import { call, emit, live, on } from "./bridge.js";
import { button, card, count, fill, fillIfChanged, finding, h, outcome, prose, sentence } from "./dom.js";
import { draft } from "./draft.js";
import { icon } from "./icons.js";
import { isOfOsdp } from "./osdp.js";
import { showTagForm } from "./simulator.js";
import { table } from "./table.js";
import { avatar, columns, howLongAgo, steady } from "./visits.js";

const goTo = (text, view, setting) => button(text, () => emit("go", { view, setting }), "link");
const heading = (title, link) => h("div.heading", h("h3", title), link);

function toMend() {
  const ofOsdp = (live.osdp?.findings ?? []).map((one) => ({ ...one, view: "Set up" }));
  return live.status ? [...live.to_mend.filter((one) => !isOfOsdp(one)), ...ofOsdp.filter(({ level }) => level !== "note")] : [];
}

function health() {
  const element = h("section.card.health");
  on("live", () => {
    const [{ level, words }, name, lost, findings] = [live.health, live.name, live.lost, toMend()];
    const about = level === "problem" ? "" : live.role;
    fillIfChanged(element, [level, words, name, lost, about, findings], () => [
      h("div.headline",
        h(`span.lamp.${level}`, icon(level)),
        h("div",
          h("h2", name || "This door"),
          h("p", h(`b.ink.${level}`, words, "."), " ", about, lost && prose(sentence(lost)))),
        !name && level === "good" && goTo("Give it a name", "Settings", "name")),
      ...findings.map((one) => finding(one, " ", one.view && goTo(`Open ${one.view}`, one.view, one.setting))),
    ]);
  });
  return element;
}

function tile(title, draw) {
  const body = h("div");
  const element = h("section.card.tile", h("h3", title), body);
  return { element, show: (data) => fillIfChanged(body, data, () => draw(data)) };
}

const figure = (number, words) => h("div", h("b.figure", number.toLocaleString("en")), h("small", words));

const lastPerson = ({ last, missing }) => (last
  ? h("div.who", avatar(last), h("div", h("b.figure", last.name || last.number || last.subject), h("small", last.ago)))
  : [h("b.figure", missing ? "Not known yet" : "Nobody yet"), h("small", missing || "The next person appears here.")]);

const today = (counts) => [
  h("div.figures", figure(counts.passed, counts.verb), figure(counts.refused, "refused")),
  counts.missing && h("small", "There may be more. ", counts.missing),
  !counts.missing && counts.is_partial && h("small", "There may be more from before a power cut."),
];

const people = (listed) => (typeof listed === "number"
  ? [h("b.figure", count(listed, "tag")), h("small", goTo("See who is on the list", "People"))]
  : [h("b.figure", listed === null ? "No list" : "Not known"), listed === null && h("small", "The controller decides.")]);

function facts() {
  const list = h("dl");
  on("live", () => {
    const { version } = live.status ?? {};
    const rows = [...draft.start.facts, ...(version ? [["Firmware", version], ["Connected", live.simulated ? "Simulated" : live.place]] : [])];
    fillIfChanged(list, rows, () => rows.flatMap(([title, words]) => [h("dt", title), h("dd", words)]));
  });
  return h("section.card", heading("How it is set up", goTo("Change", "Settings", "name")), list);
}

export function overviewView() {
  const tiles = [tile("Came last", lastPerson), tile("Today", today), tile("People", people)];
  const [result, rows] = [outcome(), h("div")];
  const drawSteadily = steady(rows);
  const trial = card("Try it", showTagForm());
  on("live", () => (trial.hidden = !live.simulated));
  const element = h("div",
    health(),
    h("div.tiles", tiles.map((one) => one.element)),
    h("div.halves",
      h("section.card", heading("Latest activity", goTo("See all", "Activity")), rows, result.element),
      h("div.side", facts(), trial)));
  let recent = { last: null, today: { passed: 0, refused: 0 }, rows: [] };
  let verb = "admitted";
  let asked;

  async function refresh() {
    // The date is part of the key, since "today" ends at midnight.
    const key = `${live.activity} ${new Date().getDate()}`;
    if (element.hidden || key === asked) return;
    asked = key;
    const found = await call("recent").catch(() => recent);
    if (key !== asked) return;
    recent = found;
    drawSteadily(() => fill(rows, recent.rows.length
      ? table("Latest activity", columns(result), recent.rows.map((row) => ({ ...row, can_add: row.can_add && live.has_list })))
      : h("p.empty", recent.missing || "Nothing has happened yet. Show a tag, and it appears here.")));
    drawTiles();
  }

  function drawTiles() {
    if (live.status?.listed !== undefined) verb = live.has_list ? "admitted" : "passed on";
    tiles[0].show({ last: recent.last && { ...recent.last, ago: howLongAgo(recent.last) }, missing: recent.missing });
    tiles[1].show({ ...recent.today, verb, missing: recent.missing });
    tiles[2].show(live.status?.listed === undefined ? "unknown" : live.status.listed);
  }

  on("live", () => [drawTiles, refresh].forEach((step) => step()));
  return { title: "Overview", element, shown: refresh };
}
