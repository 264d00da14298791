// Talks to `rwdbridge ui`, and keeps what it last said of the bridge. Every rule is in Python.

const LIVE_MS = 250;
const NOT_CONNECTED = { level: "problem", words: "Not connected" };

if (location.hash) sessionStorage.setItem("token", location.hash.slice(1));
history.replaceState(null, "", "/");
addEventListener("hashchange", () => location.reload());

// `status` is null while no bridge answers. `waiting` is the title of a call under way.
export const live = { status: null, name: "", health: { level: "", words: "Connecting…" }, lost: "", findings: [], events: [], work: null, waiting: "" };

// The topics are live, bridge (another one), session (a new connection), saved, draft, listed,
// boards, and go (open a view, and perhaps one setting in it).
const topics = new EventTarget();
export const on = (topic, listener) => topics.addEventListener(topic, ({ detail }) => listener(detail));
export const emit = (topic, detail) => topics.dispatchEvent(new CustomEvent(topic, { detail }));

export const readsCards = () => live.status?.input === "wiegand";
export const isHalted = () => Boolean(live.status && !live.status.format);

// "starting" follows every save for a moment, and turns into a fault if the module stays silent.
export const problemIn = (findings) => findings.find(({ level, name }) => level === "problem" && name !== "starting");

export async function call(name, body = {}) {
  const response = await fetch(`/api/${name}`, {
    method: "POST",
    headers: { "X-Token": sessionStorage.getItem("token") ?? "" },
    body: JSON.stringify(body),
  }).catch(() => {
    throw new Error("`rwdbridge ui` is no longer running. Start it again, and open its new address.");
  });
  if (response.ok) {
    return response.headers.get("Content-Type") === "application/json" ? response.json() : response.blob();
  }
  const { error, plain, code } = await response.json();
  throw Object.assign(new Error(plain ?? error), { code });
}

// The bridge does one thing at a time, so actions that need it are queued. The page shows the current one.
let turn = Promise.resolve();
export function busy(title, action) {
  const mine = turn.then(async () => {
    setWaiting(title);
    try {
      return await action();
    } finally {
      await poll();
      setWaiting("");
    }
  });
  turn = mine.catch(() => {});
  return mine;
}

export const ask = (title, name, body) => busy(title, () => call(name, body));

// Long work, whose progress and questions come with `live`.
export const run = (name, body) => busy("Working", async () => {
  const { job } = await call(name, body);
  for (;;) {
    const { result, error, code } = await call("outcome", { job });
    if (error) throw Object.assign(new Error(error), { code });
    if (result) return result;
  }
});

function setWaiting(title) {
  live.waiting = title;
  emit("live", []);
}

let lastEvent = 0;
let polled = Promise.resolve();
// Polls take turns, so that no event is taken twice.
const poll = () => (polled = polled.then(hear));

async function hear() {
  const before = { ...live };
  const now = await call("live", { after: lastEvent })
    .catch((error) => ({ status: null, health: NOT_CONNECTED, lost: error.message, work: null, findings: [], events: [], stopped: true }));
  Object.assign(live, { stopped: false }, now);
  lastEvent = now.events.at(-1)?.number ?? lastEvent;
  if (before.bridge !== undefined && before.bridge !== live.bridge) emit("bridge");
  if (live.status && (!before.status || before.session !== live.session)) emit("session");
  emit("live", now.events);
}

export async function watch() {
  await poll();
  setTimeout(watch, LIVE_MS);
}

// A control that needs the bridge is disabled with aria-disabled, which leaves it the focus.
// With "idle" it needs only that nothing else is under way.
export function needs(control, what = "bridge") {
  control.dataset.needs = what;
  update(control);
  return control;
}

function update(control) {
  const there = control.dataset.needs === "idle" ? !live.stopped : live.status;
  control.setAttribute("aria-disabled", Boolean(!there || live.work || live.waiting));
}

on("live", () => document.querySelectorAll("[data-needs]").forEach(update));
addEventListener("click", (event) => {
  if (event.target.closest("[aria-disabled=true]")) {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);
