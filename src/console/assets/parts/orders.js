// What a person can tell the daemon to do, and the buttons for it.

import { download, inWords, post, Refusal } from "../core/api.js";
import { h } from "../core/dom.js";
import { faults, kindName, taskName, taskOf } from "../core/format.js";
import { redraw, state } from "../core/state.js";
import { ask, nameField, reasonField } from "./dialog.js";
import { button, icon } from "./widgets.js";

const STOP_PATIENCE_MS = 3000;
const NOTICE_MS = 5000;

/** Resume takes the place of Pause, where a glove's second tap would land. */
const outlastDoubleTap = () => new Promise((resolve) => setTimeout(resolve, 700));

/** The orders that await their answer. @type {Set<string>} */
const underWay = new Set();

/** A failure stays until it is dismissed. @param {string} text @param {boolean} [failed] */
export function notify(text, failed = false) {
  const notice = { text, failed };
  state.notice = notice;
  redraw();
  if (failed) return;
  setTimeout(() => {
    if (state.notice === notice) state.notice = null;
    redraw();
  }, NOTICE_MS);
}

/**
 * Ignores a second press while the first is under way.
 * @param {string} name
 * @param {() => Promise<unknown>} work
 */
export async function order(name, work) {
  if (underWay.has(name)) return;
  underWay.add(name);
  state.notice = null;
  redraw();
  await work().catch((error) => notify(inWords(error), true));
  underWay.delete(name);
  redraw();
}

/** @param {string} name */
export const isUnderWay = (name) => underWay.has(name);

/** Every press is sent, whatever the page believes the state to be. */
export async function emergencyStop() {
  const sent = post("emergency-stop", { reason: "the console's stop button" }).then(() => "", inWords);
  const late = setTimeout(() => {
    state.stopFailed = "The daemon has not answered yet.";
    redraw();
  }, STOP_PATIENCE_MS);
  state.stopFailed = await sent;
  clearTimeout(late);
  redraw();
}

export function releaseLatch() {
  ask({
    title: "Release the emergency stop",
    text: "First check that nobody is in the robot's reach and that the cause is gone. A run that was stopped stays paused; otherwise the queue goes on.",
    fields: nameField(),
    verb: "Release",
    act: () => post("unlatch"),
  });
}

/**
 * Asks for the name and the reason that the journal needs.
 * @param {Omit<import("./dialog.js").Question, "act">} question
 * @param {(reason: string) => Promise<unknown>} act
 */
function withReason(question, act) {
  const recorded = () => notify("Recorded in the journal.");
  ask({ ...question, fields: [nameField(), reasonField()], act: ({ reason }) => act(reason).then(recorded) });
}

/** @param {number} run @param {object} amendment */
const amend = (run, amendment) => post(`runs/${run}/amendments`, amendment);

/** @param {number} run @param {Measured[]} readings */
export function acceptButton(run, readings) {
  const [first] = readings;
  const several = readings.length > 1;
  const what = several
    ? `These ${readings.length} results are out of range (rule R3) or doubtful (rule R5).`
    : `${taskName(first)}: ${faults(first).join(", and ")}.`;
  const noun = readings.some((it) => it.position) ? "result" : "reading";
  const question = {
    title: several ? `Accept these ${noun}s` : `Accept this ${noun}`,
    text: `${what}\nThe report will show your name and reason.`,
    verb: "Accept",
  };
  const entries = readings.map((reading) => reading.entry);
  const act = () => withReason(question, (reason) => amend(run, { action: "accept", entries, reason }));
  return several
    ? button(`Accept all ${readings.length}…`, act)
    : button("Accept…", act, { "aria-label": `Accept ${taskName(first)}` });
}

/** @param {number} run @param {Measured} result */
export function voidButton(run, result) {
  const what = `${kindName(result)}: ${taskName(result)}`;
  const text = `${what}.\nIt stays in the journal but no longer counts, so the rules may ask for it again.`;
  const act = (/** @type {string} */ reason) => amend(run, { action: "void", entry: result.entry, reason });
  return button("Void…", () => withReason({ title: "Void this result", text, verb: "Void", grave: true }, act), {
    "aria-label": `Void ${what}`,
  });
}

const STAYS_REQUIRED = "It stays required: the run goes on with other steps, but cannot pass without it.";

/** @param {number} run @param {Step} step */
export function skipButton(run, step) {
  const question = { title: "Skip this step", text: `${step.description}.\n${STAYS_REQUIRED}`, verb: "Skip" };
  return button(
    "Skip…",
    () => withReason(question, (reason) => amend(run, { action: "skip", task: taskOf(step), reason })),
    {
      "aria-label": `Skip ${step.description}`,
    },
  );
}

/** @param {Run} run */
export function retryButton(run) {
  const question = {
    title: `Retry run ${run.id}`,
    text: "Held steps, failed checks and readings out of range are tried again.",
    fields: [
      nameField(),
      h("label.choice", {}, h("input", { type: "checkbox", name: "skipped" }), "Skipped steps too"),
    ],
    verb: "Retry",
  };
  return button("Retry…", () =>
    ask({ ...question, act: ({ skipped }) => amend(run.id, { action: "retry", skipped: Boolean(skipped) }) }),
  );
}

/**
 * The buttons that apply to a run in its state. Each keeps its place, and so its focus.
 * @param {Run} run
 */
export function runControls(run) {
  const name = `steer ${run.id}`;
  const stopped = ["paused", "blocked", "interrupted"].includes(run.state);
  if (!stopped && run.state !== "running") return null;
  const disabled = isUnderWay(name) || Boolean(state.status?.latch);
  /** @param {string} verb @param {object} [more] */
  const steer = (verb, more) => () =>
    order(name, () => Promise.all([post(verb, { run: run.id, ...more }), outlastDoubleTap()]));
  const abort = {
    title: `Abort run ${run.id}`,
    text: "Its results stay in the journal, but it can never be resumed.",
    verb: "Abort",
    grave: true,
  };
  return [
    stopped
      ? button([icon("play"), "Resume"], steer("resume"), { class: "primary", disabled })
      : button([icon("pause"), "Pause"], steer("pause"), { disabled }),
    run.state === "paused" && button("Remount and resume", steer("resume", { remount: true }), { disabled }),
    run.state === "paused" && button("One step", steer("step"), { disabled }),
    state.status?.run?.id === run.id &&
      !stopped &&
      button("Skip step…", () => skipCurrent(run), { disabled: !state.status.live.step }),
    button("Abort…", () => withReason(abort, (reason) => post("abort", { run: run.id, reason }))),
  ];
}

/** @param {Run} run */
function skipCurrent(run) {
  const step = state.status?.live.step;
  withReason(
    { title: "Skip the step under way", text: `${step}.\n${STAYS_REQUIRED}`, verb: "Skip" },
    async (reason) => {
      // The daemon skips whatever is under way, and typing a reason takes time.
      if (state.status?.live.step !== step)
        throw new Refusal({ code: "conflict", message: "That step has ended meanwhile, so nothing was skipped." });
      await post("skip", { run: run.id, reason });
    },
  );
}

/** @param {Run} run */
export function downloads(run) {
  const files = [
    ["Report", "report.html"],
    ["Word", "report.docx"],
    ["Workbook", "report.xlsx"],
    ["CSV", "results.csv"],
  ];
  return files.map(([text, file]) => {
    const path = `runs/${run.id}/${file}`;
    const save = () => order(path, () => download(path, `run-${run.id}-${run.simulated ? "simulated-" : ""}${file}`));
    return button([icon("save"), text], save, { disabled: isUnderWay(path), "aria-label": `${text} of run ${run.id}` });
  });
}
