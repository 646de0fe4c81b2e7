// Tells a screen reader, and the tab's title, what has changed.

import { capital } from "../core/format.js";
import { state } from "../core/state.js";

/** @type {Map<string, string>} */
const told = new Map();

/**
 * Speaks when the text of a topic changes.
 * @param {"polite" | "urgent"} region
 * @param {string} topic
 * @param {string | false | null | undefined} text
 */
function tell(region, topic, text) {
  if (told.get(topic) === (text || "")) return;
  told.set(topic, text || "");
  if (!text) return;
  const line = document.createElement("p");
  line.textContent = text;
  document.getElementById(region)?.append(line);
  setTimeout(() => line.remove(), 10_000);
}

/** Steps and points are left out: they would drown the rest. */
export function announce() {
  const { status, stale, notice, stopFailed } = state;
  const prompt = status?.live.prompt?.prompt.text;
  const condition = stale ? "Stale" : prompt ? "Needs you" : status && capital(status.state);
  document.title = [condition, status?.bench.name, "sarpilot"].filter(Boolean).join(" · ");

  tell("urgent", "stop", stopFailed && "Warning: the stop was not confirmed.");
  tell("urgent", "stale", stale && "Warning: no word from the daemon.");
  tell("urgent", "prompt", prompt && `The bench asks: ${prompt}`);
  tell("urgent", "limit", status?.highest && status.highest.margin_w_kg < 0 && "A reported SAR is over its limit.");
  tell(status?.latch ? "urgent" : "polite", "state", !stale && status && `Bench state: ${status.state}.`);
  tell("polite", "waiting", status?.live.waiting && `Waiting: ${status.live.waiting}`);
  tell(notice?.failed ? "urgent" : "polite", "notice", notice?.text);
}
