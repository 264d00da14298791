// The parts that every view shares: the tabs, the connection's state, and a running job's progress and questions.

import { call, live, on, readsCards } from "./bridge.js";
import { open } from "./dialog.js";
import { $, button, fill, fillIfChanged, h, prose, sentence } from "./dom.js";

let viewTitle = "";

function showName() {
  fillIfChanged($("door"), live.name, () => live.name || "rwdbridge");
  const title = [live.name, viewTitle, "rwdbridge"].filter(Boolean).join(" · ");
  if (document.title !== title) document.title = title;
}

function showState() {
  document.body.classList.toggle("cards", readsCards());
  const { level, words } = live.health;
  $("state").className = `pill ${level}`;
  fillIfChanged($("state"), words, () => words);
  fillIfChanged($("lost"), live.lost, () => live.lost && h("div.banner.problem", h("p",
    !live.stopped && h("b", "The bridge has gone away. "),
    prose(sentence(live.lost)),
    !live.stopped && " The page reconnects by itself, and keeps your edits.",
  )));
}

const bar = h("progress", { ariaLabel: "Progress" });

function showWork() {
  const { title = live.waiting, step, done, total } = live.work ?? {};
  fillIfChanged($("work"), [title, step], () => title && h("div.dock", h("p", h("b", title), step && `: ${step}`), bar));
  if (total && done < total) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
}

let asked = { id: undefined };

function showQuestion() {
  const question = live.work?.question;
  if (question?.id === asked.id) return;
  asked.dialog?.close("withdrawn");
  asked = { id: question?.id };
  if (!question) return;
  const harmless = question.answers.at(-1);
  const answers = question.answers.map((answer) =>
    button(answer, () => dialog.close(answer), "", { autofocus: answer === harmless }));
  const paragraphs = question.text.split(/^(Warning: .*)$/m).map((part) => part.trim()).filter(Boolean);
  const text = paragraphs.map((part) => h(part.startsWith("Warning: ") ? "p.notice.warning" : "p.lines", part));
  const dialog = open(live.work.title, ...text, h("div.buttons", answers));
  dialog.addEventListener("close", () => {
    if (dialog.returnValue === "withdrawn") return;
    // If the answer is lost and the question is still open, it is asked again.
    call("answer", { id: question.id, answer: dialog.returnValue || harmless }).catch(() => (asked = {}));
  });
  asked.dialog = dialog;
}

// Each view has a `title` and an `element`. It may have `shown`, which is called when it is opened,
// and `reveal`, which is given the setting that a `go` event names.
export function frame(views, first) {
  const titled = (title) => views.find((view) => view.title === title);
  const tabs = views.map((view) => button(view.title, () => show(view)));
  function show(chosen) {
    views.forEach((view, at) => {
      view.element.hidden = view !== chosen;
      tabs[at].ariaCurrent = view === chosen ? "page" : null;
    });
    viewTitle = chosen.title;
    showName();
    sessionStorage.setItem("view", chosen.title);
    scrollTo(0, 0);
    chosen.shown?.();
  }
  fill(document.querySelector("nav"), tabs);
  fill(document.querySelector("main"), views.map((view) => view.element));
  show(titled(sessionStorage.getItem("view")) ?? titled(first));
  on("go", ({ view, setting }) => {
    show(titled(view));
    tabs[views.indexOf(titled(view))].focus();
    titled(view).reveal?.(setting);
  });
}

on("live", () => [showName, showState, showWork, showQuestion].forEach((show) => show()));
