// Puts the page together.

import { activityView } from "./activity.js";
import { watchBoards } from "./boards.js";
import { watch } from "./bridge.js";
import { fill, h, prose, sentence } from "./dom.js";
import { draft, load } from "./draft.js";
import { frame } from "./frame.js";
import { overviewView } from "./overview.js";
import { peopleView } from "./people.js";
import { unsavedBar } from "./saving.js";
import { settingsView } from "./settings.js";
import { setupView } from "./setup.js";

try {
  await load();
  frame([overviewView(), activityView(), peopleView(), settingsView(), setupView()], draft.start.is_set_up ? "Overview" : "Set up");
  unsavedBar();
  watch();
  watchBoards();
} catch (error) {
  fill(document.querySelector("main"), h("p.notice.problem", { role: "alert" }, prose(sentence(error.message))));
}
