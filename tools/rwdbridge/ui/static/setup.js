// Set up: six steps from a bare board to a tested door. Each step shows whether it is done.

import { boardList } from "./boards.js";
import { isHalted, live, needs, on, problemIn } from "./bridge.js";
import { selfTest, testCard } from "./checks.js";
import { button, count, fillIfChanged, finding, h, outcome } from "./dom.js";
import { chosenReader, declared, isUnsaved, saved } from "./draft.js";
import { follow, settingField } from "./fields.js";
import { finder } from "./finder.js";
import { formatEditor } from "./format.js";
import { isOfOsdp, osdpCard } from "./osdp.js";
import { formatListener, wiring } from "./reader.js";
import { reviewAndSave } from "./saving.js";
import { showTagForm } from "./simulator.js";

const MARKS = { good: "✓", problem: "!" };
// These findings of the doctor are shown in the step that mends them. All others go to the first step.
const OF_READER = ["wrong_type", "no_reader", "stuck_d0", "stuck_d1", "swapped", "no_cts", "no_reply", "garbled", "serial_error", "antenna"];
const OF_TAG = ["no_tag_yet", "module_list", "rejected_length", "rejected_parity", "rejected_noise", "rejected_key", "ghosts", "bad_frames"];

const steps = [];

// `build(verdict, next)` returns the step's body. `verdict(level, words)` sets the step's status,
// and `next()` opens the following step.
function step(title, build) {
  const number = steps.length + 1;
  const [mark, state] = [h("span.mark", { ariaHidden: true }), h("span.state")];
  const element = h("details.step", h("summary", mark, h("h3", title), state));
  function verdict(level, words) {
    element.dataset.level = level;
    fillIfChanged(mark, level, () => MARKS[level] ?? number);
    fillIfChanged(state, words, () => words);
  }
  function next() {
    element.open = false;
    steps[number].open = true;
    steps[number].firstChild.focus();
  }
  steps.push(element);
  verdict("", "");
  on("bridge", () => verdict("", ""));
  element.append(h("div.body", build(verdict, next)));
  return element;
}

const nextButton = (next) => h("div.buttons", button("Next", next));
const findingsOf = (names) => live.findings.filter(({ name }) => names.includes(name));

function saveAndGoOn(next) {
  const result = outcome();
  const go = needs(button("Next", result.of(async () => {
    if (!isUnsaved() || (await reviewAndSave())) next();
  })));
  on("draft", () => {
    go.textContent = isUnsaved() ? "Save and go on" : "Next";
    go.className = isUnsaved() ? "primary" : "";
  });
  return [result.element, h("div.buttons", go)];
}

function board(verdict, next) {
  const about = h("div");
  on("live", () => {
    const mine = live.findings.filter((one) => !isOfOsdp(one) && ![...OF_READER, ...OF_TAG, "starting"].includes(one.name));
    if (!live.status) verdict(live.lost ? "problem" : "", "No bridge answers");
    else if (problemIn(mine)) verdict("problem", isHalted() ? "The bridge is halted" : problemIn(mine).words);
    else verdict(live.simulated ? "" : "good", live.simulated ? "Simulated for now" : live.place);
    const summary = live.status && live.summary;
    const notes = mine.filter(({ level }) => level === "note");
    fillIfChanged(about, [summary, mine], () => [
      summary && h("p.hint", summary),
      ...mine.filter((one) => !notes.includes(one)).map((one) => finding(one)),
      notes.length > 0 && h("details", h("summary", count(notes.length, "note"), " on this bridge"), notes.map((one) => finding(one))),
    ]);
  });
  return [boardList(), about, nextButton(next)];
}

function reader(verdict, next) {
  const about = h("div");
  on("live", () => {
    const { input = "microrwd", tag_type: type, input_format: format } = live.status ?? {};
    const mine = findingsOf(OF_READER);
    const title = (name, value) => declared(name).titles[value] ?? "";
    if (problemIn(mine)) verdict("problem", problemIn(mine).words);
    else if (input !== "microrwd") verdict("good", [title("input", input), format].filter(Boolean).join(", "));
    else if (type === "auto" && !live.last_tag) verdict("", "Not chosen yet");
    else verdict(type ? "good" : "", title("tag_type", type));
    fillIfChanged(about, mine, () => mine.map((one) => finding(one)));
  });
  const fields = h("div.fields", ["input", "input_format", "tag_type", "polling_ms"].map(settingField));
  return [fields, wiring(), formatListener(), about, ...saveAndGoOn(next)];
}

function showOne(verdict, next) {
  const about = h("div", { role: "status" });
  // The last tag is kept here, because the bridge forgets it when a save restarts it.
  let tag = "";
  let input;
  on("bridge", () => (tag = ""));
  on("live", () => {
    if (live.status && live.status.input !== input) [tag, input] = ["", live.status.input];
    tag = live.last_number || tag;
    const mine = findingsOf(OF_TAG).filter(({ level }) => level === "problem" || !tag);
    if (problemIn(mine)) verdict("problem", problemIn(mine).words);
    else verdict(tag ? "good" : "", tag ? `Read ${tag}` : "No tag yet");
    fillIfChanged(about, [tag, mine], () => [tag && h("p.shown", "The bridge read ", h("b", tag)), ...mine.map((one) => finding(one))]);
  });
  const hold = h("p.hint", "Hold a tag to the reader. Its number appears here.");
  on("live", () => (hold.hidden = live.simulated));
  return [hold, showTagForm(), about, nextButton(next)];
}

function format(verdict, next) {
  const editor = formatEditor(["format", "facility", "byte_order"]);
  let agreed = false;
  on("bridge", () => (agreed = false));
  on("live", () => verdict(agreed || saved("format") ? "good" : "", live.status?.format ?? ""));
  const search = h("details", h("summary", "I don't know the format, or the controller shows the wrong number"), finder(editor.tryTag));
  // A Wiegand reader's facility and card number pass as they are, so there is nothing to find.
  follow(() => (search.hidden = chosenReader() === "wiegand"));
  return [
    search,
    editor.element,
    ...saveAndGoOn(() => {
      agreed = true;
      next();
    }),
  ];
}

export function setupView() {
  const element = h("div",
    h("h2", "Set up"),
    h("p.lead", "Six steps from a bare board to a tested door. Open any of them at any time."),
    osdpCard(),
    step("Find the board and flash it", board),
    step("Choose the reader and the tags", reader),
    step("Show a tag", showOne),
    step("Choose or find the format", format),
    step("Send a test card", (verdict, next) => [testCard(verdict), nextButton(next)]),
    step("Run the self-test", selfTest));
  steps[0].open = true;
  return { title: "Set up", element };
}
