// The two tests of Set up. Each calls `verdict` with a level and a few words for its step.

import { ask, live, needs, on, run } from "./bridge.js";
import { button, field, fill, h, input, outcome, prose, tick } from "./dom.js";
import { isUnsaved } from "./draft.js";
import { table } from "./table.js";

const CURES = {
  "It logged nothing": "Check that the controller and the board share a ground. With Wiegand, D0 and D1 must each reach the controller through a transistor. A controller may also ignore a format that it is not set for.",
  "It logged another number": "With Wiegand, a parity error or a very different number may mean that D0 and D1 are swapped. Otherwise it expects another format: go back one step.",
};
const RESULTS = { pass: "pill.good", fail: "pill.problem", skip: "pill" };

export function testCard(verdict) {
  const [card, result, question] = [input({ value: "1234", inputMode: "numeric" }), outcome(), h("div.buttons")];
  const answer = (text, level, words) => button(text, () => {
    verdict(level, text);
    result.say(words, level);
  });

  async function send() {
    fill(question);
    if (isUnsaved()) throw new Error("Save or discard your changes first: the card goes out in the bridge's saved format.");
    const { sent } = await ask("Sending the card", "send", { card: card.value });
    if (!sent.length) throw new Error("This format sends nothing. Choose another.");
    const words = `Sent ${sent.join(" then ")}`;
    if (live.simulated) {
      verdict("good", words);
      return `${words}. There is no real controller to check it on.`;
    }
    result.say(`${words}. What does the controller's log say?`, "note");
    fill(question, answer("It logged that number", "good", "The wires and the format are right."),
      Object.entries(CURES).map(([text, cure]) => answer(text, "problem", cure)));
  }

  on("bridge", () => [question, result.element].forEach((one) => fill(one)));
  return h("form", { onsubmit: result.of(send) },
    h("p.hint", "This proves the cable and the format without a tag. If the controller knows the number, it opens the door."),
    h("div.row", field("Card number", card), needs(h("button.primary", "Send the card"))),
    result.element,
    question);
}

export function selfTest(verdict) {
  const [result, report, attended] = [outcome(), h("div"), h("input", { checked: true })];
  const asking = tick("Ask me about each LED, buzzer and line", attended);

  async function test() {
    fill(report);
    const { ok, checks } = await run("selftest", { attended: attended.checked });
    const total = (kind) => checks.filter((check) => check.result === kind).length;
    const words = `${total("pass")} passed, ${total("fail")} failed, ${total("skip")} skipped`;
    verdict(ok ? "good" : "problem", words);
    result.say(`${words}.`, ok ? "good" : "problem");
    fill(report,
      checks.filter(({ cure }) => cure).map(({ name, cure }) => h("p.notice.problem", h("b", `${name}: `), prose(cure))),
      table("The self-test's checks", {
        Check: (check) => h("b", check.name),
        Result: (check) => h(`span.${RESULTS[check.result]}`, check.result),
        Measured: (check) => check.measured,
        Allowed: (check) => check.allowed,
      }, checks));
  }

  on("live", () => (asking.hidden = live.simulated));
  on("bridge", () => [report, result.element].forEach((one) => fill(one)));
  return h("div",
    h("p.hint", "It checks the link to the controller and the reader, and asks for a tag. With Wiegand it puts four frames on the wire that are no card's, which the controller may log. A tag that you show may open the door."),
    asking,
    h("div.buttons", needs(button("Start the self-test", result.of(test), "primary"))),
    result.element,
    report);
}
