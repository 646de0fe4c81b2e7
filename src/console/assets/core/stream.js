// Follows the daemon, notices when it falls silent, and reconnects.
//
// A browser opens only six connections to a host, for all its tabs together. A hidden tab
// therefore polls instead of holding a stream, so that the stop button always finds one free.

import { get, request } from "./api.js";
import { checkAccess } from "./session.js";
import { redraw, state, takeStatus } from "./state.js";

/** The daemon sends a heartbeat every two seconds. */
const SILENCE_MS = 5000;
const RETRY_MS = 1000;
const POLL_MS = 4000;

let attempt = new AbortController();

/** Drops the connection or the wait for the next one, and connects at once. */
export function reconnect() {
  attempt.abort();
}

/** Runs for as long as the page is open. */
export async function follow() {
  document.addEventListener("visibilitychange", () => {
    // A phone that wakes must not pass last night's state off as the present one.
    if (!document.hidden && Date.now() - state.heardAt > SILENCE_MS) markStale();
    reconnect();
  });
  for (;;) {
    attempt = new AbortController();
    const { signal } = attempt;
    try {
      if (state.access !== "none") await (document.hidden ? poll() : listen(signal));
    } catch {
      if (!signal.aborted) markStale();
    }
    await rest(document.hidden ? POLL_MS : RETRY_MS, signal);
  }
}

/** @param {number} ms @param {AbortSignal} signal */
function rest(ms, signal) {
  return new Promise((resolve) => {
    setTimeout(resolve, signal.aborted ? 0 : ms);
    signal.addEventListener("abort", resolve);
  });
}

function markStale() {
  state.stale = true;
  redraw();
}

function heard() {
  state.heardAt = Date.now();
  state.stale = false;
  redraw();
}

async function poll() {
  takeStatus(await get("status", SILENCE_MS));
  heard();
}

/** Ends only by throwing. @param {AbortSignal} signal */
async function listen(signal) {
  await checkAccess();
  const silence = new AbortController();
  const watch = () => setTimeout(() => silence.abort(), SILENCE_MS);
  let watchdog = watch();
  try {
    const response = await request("events", { signal: AbortSignal.any([signal, silence.signal]) });
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    state.connections += 1;
    let unfinished = "";
    for (;;) {
      const chunk = await reader?.read();
      if (!chunk || chunk.done) throw new Error("the daemon closed the stream");
      clearTimeout(watchdog);
      watchdog = watch();
      const messages = (unfinished + chunk.value).split("\n\n");
      unfinished = messages.pop() ?? "";
      for (const message of messages) take(message);
    }
  } finally {
    silence.abort();
  }
}

/** @param {string} message one server-sent event */
function take(message) {
  const lines = message.split("\n");
  /** @param {string} name */
  const field = (name) =>
    lines
      .find((line) => line.startsWith(`${name}:`))
      ?.slice(name.length + 1)
      .trim() ?? "";
  if (field("event") === "status") takeStatus(JSON.parse(field("data")));
  if (field("event") === "entry") {
    /** @type {Entry} */
    const entry = JSON.parse(field("data"));
    state.newestEntry.set(entry.run, entry.id);
    if (entry.event.event === "state" || entry.event.event === "submitted") state.newestEntry.set(null, entry.id);
  }
  heard();
}
