// The OSDP controller: whether it gets cards, why not, and pairing. A Wiegand bridge hides this.

import { ask, live, needs, on, run } from "./bridge.js";
import { form } from "./dialog.js";
import { button, card, fillIfChanged, finding, h, outcome } from "./dom.js";
import { keyDialog } from "./signing.js";

const PAIRING_RISK = "While pairing is open, any controller on the bus can set the reader's key, and anyone who records the exchange has that key. Use a short cable that nobody else can reach.";

// Such a finding is shown here, so the steps of Set up leave it out.
export const isOfOsdp = ({ name }) => Boolean(live.osdp?.findings.some((one) => one.name === name));

export function osdpCard() {
  const [about, countdown, result] = [h("div", { role: "status" }), h("p.hint"), outcome()];
  const action = (text, act) => needs(button(text, result.of(act)));
  // The causes that listening has found. They hold until a controller is on line.
  let heard = [];

  const pair = action("Open pairing", async () => {
    await ask("Changing pairing", "osdp_pair", { open: !live.osdp.pairing_s });
  });
  const unpair = action("Forget the key", async () => {
    const forget = () => ask("Forgetting the key", "osdp_unpair");
    const done = await form("Forget the OSDP key?", [h("p", live.osdp.unpair_warning)], "Forget it", forget, { careful: true });
    return done && "The reader has forgotten its key.";
  });
  const moveBack = action("Go back to the settings' address", async () => {
    const { address, baud } = await ask("Moving the reader", "osdp_forget");
    heard = [];
    return `The reader is at address ${address}, at ${baud} baud.`;
  });
  const listen = action("Listen to the bus", async () => {
    heard = (await run("osdp_listen")).findings;
  });
  const element = card("OSDP controller", about, countdown,
    h("div.buttons", pair, action("Load a key", () => keyDialog("osdp_key")), unpair, listen, moveBack), result.element, h("p.hint", PAIRING_RISK));
  element.hidden = true;

  on("session", () => (heard = []));
  on("bridge", () => result.say(""));
  on("live", () => {
    element.hidden = !live.status || !live.osdp;
    if (element.hidden) return;
    const { state, summary, findings, has_key: hasKey, pairing_s: secondsLeft, moved } = live.osdp;
    if (state !== "offline") heard = [];
    // The countdown stays out of the status region, or a screen reader would read out each second.
    const shown = findings
      .filter(({ name }) => name !== "pairing")
      .flatMap((one) => (one.name === "offline" && heard.length ? heard : one));
    const good = state === "secure" && !shown.length;
    fillIfChanged(about, [summary, shown], () => [h(good ? "p.notice.good" : "p", `${summary}.`), ...shown.map((one) => finding(one))]);
    countdown.textContent = secondsLeft ? `Pairing is open for ${secondsLeft} s more, or until a controller sets a key.` : "";
    pair.textContent = secondsLeft ? "Close pairing" : "Open pairing";
    unpair.hidden = !hasKey;
    listen.hidden = state !== "offline";
    moveBack.hidden = !moved;
  });
  return element;
}
