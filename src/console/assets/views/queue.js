// Queue and history.

import { post } from "../core/api.js";
import { h } from "../core/dom.js";
import { moment } from "../core/format.js";
import { runs } from "../core/records.js";
import { redraw } from "../core/state.js";
import { ask, nameField } from "../parts/dialog.js";
import { downloads, notify, order } from "../parts/orders.js";
import { button, card, icon, runBadges, runLink, whenKnown } from "../parts/widgets.js";
import { submitCard } from "./submit.js";

/** The most that the API lists at once. */
const MOST_RUNS = 1000;
let listed = 25;

/** How far back the lists of runs go. */
export const listedRuns = () => listed;

/** @param {Status} status */
export function queueView({ queue }) {
  return [
    h("h1", {}, "Queue and history"),
    submitCard(),
    card(
      "Queue",
      queue.length > 0
        ? h(
            "ol.items",
            { "aria-label": "Queue" },
            queue.map((_, place) => queued(queue, place)),
          )
        : h("p.empty", {}, "Nothing is waiting."),
    ),
    card(
      "History",
      whenKnown(runs(listed), (known) => history(known.runs)),
    ),
  ];
}

/** @param {Run} run @param {string} note */
const about = (run, note) => h("div", {}, h("p.row", {}, runLink(run), runBadges(run)), h("p.quiet", {}, note));

/** @param {Run[]} queue @param {number} place */
function queued(queue, place) {
  const run = queue[place];
  /** @param {"up" | "down"} way @param {number} to */
  const mover = (way, to) => {
    const ids = queue
      .map(({ id }) => id)
      .toSpliced(place, 1)
      .toSpliced(to, 0, run.id);
    const move = () => order("reorder", () => post("queue", { order: ids }));
    return button(icon(way), move, {
      "aria-label": `Move run ${run.id} ${way}`,
      disabled: to < 0 || to >= queue.length,
    });
  };
  const startNow = () =>
    order(`start ${run.id}`, () =>
      post("resume", { run: run.id }).then(() => notify(`Run ${run.id} starts as soon as the bench is free.`)),
    );
  const cancel = () =>
    ask({
      title: `Cancel run ${run.id}`,
      text: `${run.name} leaves the queue. To run it later, upload it again.`,
      fields: nameField(),
      verb: "Cancel the run",
      grave: true,
      act: () => post(`runs/${run.id}/cancel`),
    });
  return h(
    "li",
    { key: run.id },
    h("span.place", { "aria-hidden": true }, String(place + 1)),
    about(run, run.start_at ? `Not before ${moment(run.start_at)}` : "Starts when the bench is free"),
    h(
      "span.row.tight",
      {},
      run.start_at && button("Start now", startNow, { "aria-label": `Start now: run ${run.id}` }),
      mover("up", place - 1),
      mover("down", place + 1),
      button("Cancel…", cancel, { "aria-label": `Cancel run ${run.id}` }),
    ),
  );
}

/** @param {Run[]} all */
function history(all) {
  const past = all.filter((run) => run.state !== "queued");
  const showMore = () => {
    listed = Math.min(listed * 4, MOST_RUNS);
    redraw();
  };
  const item = (/** @type {Run} */ run) =>
    h(
      "li",
      { key: run.id },
      about(run, [`Submitted ${moment(run.submitted_at)}`, run.reason.split("\n")[0]].filter(Boolean).join(" · ")),
      run.state !== "cancelled" && h("span.row.tight", {}, downloads(run)),
    );
  return [
    past.length > 0
      ? h("ul.items", { "aria-label": "History" }, past.map(item))
      : h("p.empty", {}, "No run has started yet."),
    all.length >= listed && listed < MOST_RUNS && h("div", {}, button("Show older runs", showMore)),
  ];
}
