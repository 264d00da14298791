// How a row of the door's activity is drawn, on the overview and under Activity.

import { needs } from "./bridge.js";
import { button, h } from "./dom.js";
import { icon } from "./icons.js";
import { addDialog } from "./person.js";

const DAY_MS = 86_400_000;
const UNITS = [["day", DAY_MS], ["hour", 3_600_000], ["minute", 60_000]];
const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const calendar = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium" });
const relative = new Intl.RelativeTimeFormat("en");

export function dayOf(iso) {
  const days = Math.round((new Date().setHours(0, 0, 0, 0) - new Date(iso).setHours(0, 0, 0, 0)) / DAY_MS);
  return ["Today", "Yesterday"][days] ?? calendar.format(new Date(iso));
}

// A row from before a power cut has no `time`. Its `when` says what is known.
export const when = (row) => (row.time ? h("time", { dateTime: row.time }, dayOf(row.time), " ", clock.format(new Date(row.time))) : row.when);

export function howLongAgo(row) {
  if (!row.time) return row.when;
  const ms = Date.now() - new Date(row.time);
  const [unit, length] = UNITS.find(([, length]) => ms >= length) ?? [];
  return unit ? relative.format(-Math.floor(ms / length), unit) : "Just now";
}

export function avatar({ name, tag }) {
  const initials = name.split(" ").map((word) => [...word][0]);
  const letters = initials.length > 1 ? initials[0] + initials.at(-1) : initials[0];
  return h(name ? "span.avatar.note" : "span.avatar", { ariaHidden: true }, name ? letters.toUpperCase() : icon(tag ? "tag" : "door"));
}

const who = (row) => h("div.who", avatar(row), h("div", h("b", row.name || row.subject), row.number && h("small", row.number)));

// Each row has a button of its own, which is for that row's tag and no other.
export function columns(result) {
  const addButton = (row) => needs(button("Add", result.of(() => addDialog(row)), "small", { ariaLabel: `Add ${row.number}`, name: `add ${row.id}` }));
  return {
    Who: who,
    What: (row) => [h(`span.result.${row.level}`, row.words), row.detail && h("small", row.detail)],
    When: when,
    List: (row) => row.can_add && addButton(row),
  };
}

// New rows would push another tag's button under the pointer, so they wait while it is on a button.
// The result takes the function that draws them. A button that had the focus gets it back.
export function steady(element) {
  let waiting = null;
  function flush() {
    if (!waiting || element.querySelector("td button:hover")) return;
    const focused = element.contains(document.activeElement) && document.activeElement.name;
    waiting();
    waiting = null;
    if (focused) element.querySelector(`[name="${focused}"]`)?.focus();
  }
  element.addEventListener("pointerout", () => setTimeout(flush));
  return (draw) => {
    waiting = draw;
    flush();
  };
}
