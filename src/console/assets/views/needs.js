// What needs a person, each with the buttons that settle it.

import { h } from "../core/dom.js";
import { capital, cautions, counted, faults, fixed, roleName, sar, taskName } from "../core/format.js";
import { assessment, typedResults } from "../core/records.js";
import { acceptButton, retryButton, runControls, skipButton, voidButton } from "../parts/orders.js";
import { correctButton, enterButton } from "../parts/typed.js";
import { callout, disclosure, ruleTag, runBadges, runLink } from "../parts/widgets.js";

/** A longer list is folded, so that one run does not bury the next. */
const MOST_UNFOLDED = 4;

/** @param {Measured} result */
export const awaitsAcceptance = (result) => Boolean(result.out_of_range ?? result.doubt) && !result.accepted_by;

/**
 * The needs of the bench itself. Their buttons are in the banners and the prompt.
 * @param {Status} status
 * @returns {Markup[]}
 */
export function benchNeeds({ latch, trouble, live }) {
  const unwell = Object.entries(live.health).map(([role, why]) => why && `${roleName(role)}: ${why}`);
  const texts = [
    latch && "The emergency stop is latched. Check the bench, then release it.",
    trouble && capital(trouble),
    live.prompt && "A prompt is waiting for its answer, above.",
    live.waiting && `The run is waiting: ${live.waiting}`,
    ...unwell,
  ];
  return texts.flatMap((text) => (text ? [callout("warn", text)] : []));
}

/** @param {string} title @param {Markup[]} items */
function group(title, items) {
  if (items.length === 0) return null;
  const list = h("ul.items", {}, items);
  return items.length > MOST_UNFOLDED ? disclosure(title, list) : h("div", {}, h("h3", {}, title), list);
}

/**
 * A card for the run, unless it needs nobody.
 * @param {Run} run
 */
export function runNeeds(run) {
  if (run.state === "aborted" || run.state === "cancelled") return null;
  const { value: found, error } = assessment(run.id);
  const readings = found?.measured.filter(awaitsAcceptance) ?? [];
  const held = found?.required.filter((step) => step.held) ?? [];
  const over = found?.highest.filter((row) => row.margin_w_kg < 0) ?? [];
  const dense = found?.highest_density.filter((row) => row.reported_w_m2 > row.limit_w_m2) ?? [];
  const causes = [...new Set(held.map((step) => step.held ?? ""))];
  // The daemon gives one cause in several places; it is shown once.
  const isOfAReading = (/** @type {string} */ text) =>
    readings.some((it) => faults(it).some((fault) => text.includes(fault)));
  const points = found?.review.filter((text) => !isOfAReading(text) && !causes.includes(text)) ?? [];
  const review = [...points, ...(found ? cautions(found) : [])];
  const reasons = run.reason.split("\n").filter((line) => line && !causes.some((cause) => line.includes(cause)));
  const stopped = ["paused", "blocked", "interrupted"].includes(run.state);
  if (!stopped && !error && readings.length + held.length + over.length + dense.length + review.length === 0)
    return null;

  const typed = (readings.length > 0 && typedResults(run.id).value?.typed) || [];
  const title = readings.some((it) => it.doubt)
    ? `${counted(readings.length, "result")} to void or accept`
    : `${counted(readings.length, "reading")} out of range`;
  const reading = (/** @type {Measured} */ it) =>
    h(
      "li",
      { key: it.entry },
      h(
        "div",
        {},
        h("p", {}, ruleTag(it.out_of_range ? "R3" : "R5"), h("strong", {}, taskName(it))),
        h("p", {}, `${capital(faults(it).join(", and "))}.`),
      ),
      typed.filter(({ entry }) => entry === it.entry).map((old) => correctButton(run.id, old)),
      acceptButton(run.id, [it]),
      voidButton(run.id, it),
    );
  const step = (/** @type {Step} */ it) =>
    h(
      "li",
      { key: `${it.description} ${it.rate}` },
      h("div", {}, h("p", {}, ruleTag(it.rule), it.description)),
      enterButton(run.id, it),
      skipButton(run.id, it),
    );
  return h(
    "section.card.needy",
    { key: run.id, "aria-label": `What run ${run.id} needs` },
    h("div.spread", {}, h("h2.title", {}, runLink(run)), runBadges(run)),
    stopped && reasons.length > 0 && h("p.lines", {}, capital(reasons.join("\n"))),
    error && callout("bad", error),
    h(
      "div.stack",
      {},
      over.map((row) =>
        callout(
          "bad",
          `Over the limit of ${row.limit_w_kg.toFixed(1)}: ${sar(row.reported_w_kg)} W/kg at ${taskName(row.task)}.`,
        ),
      ),
      dense.map((row) =>
        callout(
          "bad",
          `Over the limit of ${row.limit_w_m2}: ${fixed(row.reported_w_m2, 3)} W/m² at ${taskName(row.task)}.`,
        ),
      ),
      review.map((text) => callout("warn", text)),
    ),
    group(title, readings.map(reading)),
    h(
      "div",
      {},
      causes.map((cause) => {
        const steps = held.filter((it) => it.held === cause);
        return disclosure(
          `${counted(steps.length, "step is", "steps are")} held. ${capital(cause)}`,
          h("ul.items", {}, steps.map(step)),
        );
      }),
    ),
    h(
      "div.row",
      {},
      readings.length > 1 && acceptButton(run.id, readings),
      (run.state === "blocked" || readings.length + held.length > 0) && retryButton(run),
      runControls(run),
    ),
  );
}
