// Settings: the few that most people change, and the rest folded away by group.

import { backupCard } from "./backup.js";
import { needs } from "./bridge.js";
import { button, count, fillIfChanged, finding, h, outcome } from "./dom.js";
import { declared, draft, form, isUnsaved, keyOf } from "./draft.js";
import { follow, mistake, settingField } from "./fields.js";
import { formatEditor } from "./format.js";
import { pinTable } from "./pins.js";
import { reviewAndSave } from "./saving.js";
import { siteKeyPanel } from "./signing.js";

const namesOf = (wanted) => draft.start.fields.filter(wanted).map(({ name }) => name);
const settingOf = (key) => key.split(".")[0];

// A folded group lists what it holds, counts what is set in it, and opens to show a mistake.
function group(title) {
  const all = namesOf((one) => one.group === title && !one.is_common);
  const names = all.filter((name) => name !== "template" && name !== "pins");
  const hasPicture = all.includes("template");
  const body = hasPicture ? formatEditor(names).element : h("div.fields", names.map(settingField));
  const [unknown, contents, state] = [h("div.fields"), h("small"), h("span")];
  const element = h("details.fold", h("summary", h("h3", title), contents, state),
    h("div.inside", body, unknown, all.includes("pins") && pinTable(), all.includes("credential") && siteKeyPanel()));
  const isLast = title === draft.start.groups.at(-1);
  let wasWrong = [];
  follow(() => {
    const { errors, hidden } = draft.review;
    // The last group also has whatever the bridge's file holds that this version does not declare.
    const others = isLast ? Object.keys(errors).filter((key) => key && !declared(settingOf(key))) : [];
    const shown = all.filter((name) => !hidden.includes(name));
    const wrong = [...Object.keys(errors).filter((key) => all.includes(settingOf(key))), ...others];
    const set = Object.entries(form()).filter(([key, value]) => value && shown.some((name) => keyOf(name) === settingOf(key)));
    fillIfChanged(unknown, others, () => others.map(settingField));
    element.hidden = !others.length && !shown.length && !hasPicture;
    contents.textContent = [...shown.map((name) => declared(name).label), ...(hasPicture ? ["A picture of the frame"] : [])].join(" · ");
    state.className = wrong.length ? "pill problem" : set.length ? "pill note" : "";
    state.textContent = wrong.length ? count(wrong.length, "mistake") : set.length ? `${set.length} set` : "";
    if (wrong.some((key) => !wasWrong.includes(key))) element.open = true;
    wasWrong = wrong;
  });
  return element;
}

function notices() {
  const [element, result] = [h("div"), outcome()];
  follow(() => {
    const { warning, answered, findings } = draft.start;
    const { warnings } = draft.review;
    const others = findings.filter(({ words }) => !isUnsaved() && !warnings.join().toLowerCase().includes(words.toLowerCase()));
    fillIfChanged(element, [warning, answered, warnings, others], () => [
      warning && h("p.notice.problem", warning, " ", answered && needs(button("Replace them", result.of(reviewAndSave)))),
      ...warnings.map((text) => h("p.notice.warning", text)),
      ...others.map((one) => finding(one)),
    ]);
  });
  return h("div", { role: "status" }, element, result.element, mistake("", null, ""));
}

export function settingsView() {
  const element = h("div",
    h("h2", "Settings"),
    h("p.lead", "A blank is the default. Nothing reaches the bridge until you save."),
    notices(),
    h("div.card", h("div.fields", namesOf((one) => one.is_common).map(settingField))),
    h("div.card.folds", draft.start.groups.map(group)),
    backupCard());

  // Unfolds the named setting and gives it the focus. Without a name, it takes the first mistake.
  function reveal(setting) {
    const control = element.querySelector(setting ? `[data-setting="${setting}"]` : "[aria-invalid=true]");
    const fold = control?.closest("details");
    if (fold) fold.open = true;
    control?.focus();
  }
  return { title: "Settings", element, reveal };
}
