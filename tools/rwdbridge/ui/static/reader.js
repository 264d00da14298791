// For the step that chooses the reader: where its wires go, and finding a Wiegand reader's format.

import { needs, on, readsCards, run } from "./bridge.js";
import { button, fill, fillIfChanged, h, outcome } from "./dom.js";
import { chosenReader, draft, edit, isUnsaved } from "./draft.js";
import { follow } from "./fields.js";
import { reviewAndSave } from "./saving.js";

const SERIAL = { lines: ["rx"], caution: "The board's pins stand only 3.3 V, so the reader's TX goes through two transistors." };
const WIRES = {
  microrwd: { lines: ["tx", "rx", "cts"], caution: "The module's TX and CTS each need a divider, since the board's pins stand only 3.3 V." },
  rdm6300: SERIAL,
  id12: SERIAL,
  wiegand: { lines: ["in_d0", "in_d1"], caution: "Never wire those lines straight to the board, whose pins stand only 3.3 V." },
};

export function wiring() {
  const element = h("p.hint");
  follow(() => {
    const { lines = [], caution = "" } = WIRES[chosenReader()] ?? {};
    const wires = draft.review.pins.filter(({ line }) => lines.includes(line)).map(({ title, gpio, usual_gpio: usual }) => {
      const number = gpio || usual;
      return `${title}: ${[null, "null"].includes(number) ? "no pin yet" : `GP${number}`}. `;
    });
    fillIfChanged(element, [wires, caution], () => [...wires, caution, " The manual has the drawing."]);
  });
  return element;
}

export function formatListener() {
  const [result, answers] = [outcome(), h("div")];

  function answer({ format, words, changes, is_checked: isChecked }, isOnly) {
    const use = button("Use", result.of(async () => {
      await edit(changes);
      fill(answers);
      return isUnsaved() ? `Chose ${format}. Save it to go on.` : `The bridge is set for ${format} already.`;
    }), isOnly ? "primary" : "", { ariaLabel: `Use ${format}` });
    return h("li", use, h("span", h("b", words), h("small", format, !isChecked && ", which has no parity to catch a damaged frame")));
  }

  async function listen() {
    fill(answers);
    // The bridge listens on the reader's pins only once it has been told of the reader.
    if (!readsCards() && !(await reviewAndSave())) return;
    const { candidates } = await run("reader_format");
    const isOnly = candidates.length === 1;
    result.say(isOnly ? "One format fits. Check its number against the card." : "Several formats fit. Choose the one whose number is printed on the card.", "note");
    fill(answers, h("ul.answers", candidates.map((one) => answer(one, isOnly))));
  }

  const element = h("div", h("div.buttons", needs(button("Find the reader's format by listening", result.of(listen)))), result.element, answers);
  follow(() => (element.hidden = chosenReader() !== "wiegand"));
  on("bridge", () => [answers, result.element].forEach((one) => fill(one)));
  return element;
}
