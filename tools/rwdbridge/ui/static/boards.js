// The boards that are plugged in: using one, flashing one, and offering one while simulating.

import { call, emit, live, needs, on, run } from "./bridge.js";
import { confirm } from "./dialog.js";
import { $, button, fill, fillIfChanged, h, outcome } from "./dom.js";
import { isUnsaved } from "./draft.js";

const LOOK_MS = 1500;
const KINDS = { bootsel: "Ready to be flashed", circuitpy: "CircuitPython", serial: "Serial port" };

let found = { boards: [] };

async function mayLeave() {
  if (!isUnsaved()) return true;
  return confirm("Discard your unsaved settings?", [h("p", "The page will show the board's own settings.")], "Discard them");
}

async function use(board) {
  if (!(await mayLeave())) return;
  await run("use", { place: board.place });
  return `Connected to ${board.place}.`;
}

async function flash(board) {
  if (!(await mayLeave())) return;
  // A BOOTSEL drive has a warning of its own, which comes from the server.
  const what = h("p", "This writes the bridge's firmware. The board keeps its settings, its allow list and its keys, and its door is out of service meanwhile.");
  if (board.kind !== "bootsel" && !(await confirm(`Flash ${board.place}?`, [what], "Flash it"))) return;
  const { summary } = await run("flash", { place: board.place });
  return `Flashed. The bridge answers: ${summary}.`;
}

function boardButton(verb, act, board, result, kind = "") {
  return needs(button(verb, result.of(() => act(board)), kind, { ariaLabel: `${verb} ${board.place}` }), "idle");
}

export function boardList() {
  const [list, result] = [h("div"), outcome()];
  const item = (board) => h("li",
    h("span", h("b", board.description), h("small", `${KINDS[board.kind]}: ${board.place}${board.in_use ? ", in use" : ""}`)),
    !board.in_use && board.kind !== "bootsel" && boardButton("Use", use, board, result, "primary"),
    boardButton("Flash", flash, board, result, board.kind === "bootsel" ? "primary" : ""));
  on("boards", () => fillIfChanged(list, found, () => [
    found.boards.length ? h("ul.boards", found.boards.map(item)) : h("p.notice.note", h("b", "No board is plugged in. "),
      "Hold a new Pico's BOOTSEL button as you plug it in, and it appears here. If it does not, try another cable, and mount its drive. Any other RP2040 board needs its own MicroPython or CircuitPython first."),
  ]));
  return h("div", list, result.element);
}

export async function watchBoards() {
  const [offers, result] = [h("div.buttons"), outcome()];
  fill($("simulated"), h("p", h("b", "This is a simulated bridge. "), "Nothing here reaches a real door."), offers, result.element);
  on("live", () => ($("simulated").hidden = !live.on_simulator));
  on("boards", () => fillIfChanged(offers, found.boards, () => found.boards.filter((board) => !board.in_use).map((board) =>
    (board.kind === "bootsel"
      ? needs(button(`Flash the board at ${board.place}`, result.of(() => flash(board)), "small"), "idle")
      : needs(button(`Use the board on ${board.place}`, result.of(() => use(board)), "small"), "idle")))));
  for (;;) {
    // A drive that is being flashed is left in peace.
    if (!live.work) found = await call("boards").catch(() => found);
    emit("boards");
    await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
  }
}
