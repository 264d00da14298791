// Puts the page together.

import { activityView } from "./activity.js";
import { watchBoards } from "./boards.js";
import { watch } from "./bridge.js";
import { fill, h, prose, sentence } from "./dom.js";
import { load } from "./draft.js";
import { frame } from "./frame.js";
import { peopleView } from "./people.js";
import { unsavedBar } from "./saving.js";
import { settingsView } from "./settings.js";
import { setupView } from "./setup.js";

try {
  await load();
  const show = frame([setupView(), peopleView(), activityView(), settingsView()]);
  unsavedBar(() => show("Settings"));
  watch();
  watchBoards();
} catch (error) {
  fill(document.querySelector("main"), h("p.notice.problem", { role: "alert" }, prose(sentence(error.message))));
}
