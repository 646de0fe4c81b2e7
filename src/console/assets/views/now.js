// Now: what the bench is doing at this moment.

import { h } from "../core/dom.js";
import { capital, counted, duration, moment, roleName, sar, taskName } from "../core/format.js";
import { assessment, journal, passes } from "../core/records.js";
import { state } from "../core/state.js";
import { forecastTable } from "../parts/forecast.js";
import { liveScan, recordedScan } from "../parts/heatmap.js";
import { timeline } from "../parts/journal.js";
import { downloads, runControls } from "../parts/orders.js";
import { badge, callout, card, figures, icon, runBadges, runLink, whenKnown } from "../parts/widgets.js";

const LATEST_ENTRIES = 6;

/** @param {Status} status */
export function nowView(status) {
  const { run, last_run, live, dry_run } = status;
  const shown = run ?? last_run;
  const forecast = run && (live.forecast ?? assessment(run.id).value?.forecast);
  return h(
    "div.columns.now",
    {},
    h(
      "div.stack",
      {},
      run ? runCard(run, status, forecast) : idleCard(status),
      !run && last_run && lastRunCard(last_run),
      scanCard(live, shown),
      shown &&
        card(
          "Latest in the journal",
          whenKnown(journal(shown.id), (entries) => timeline(entries.slice(-LATEST_ENTRIES))),
        ),
    ),
    h(
      "div.stack",
      {},
      h("div.highest", {}, highestCard(status.highest, shown)),
      forecast && card("Still to come", forecastTable(forecast)),
      healthCard(live.health),
      dry_run &&
        card(
          "Dry run, beside the bench",
          h("p.spread", {}, runLink(dry_run.run), runBadges(dry_run.run)),
          h("p.quiet", {}, `${counted(dry_run.live.steps_done, "step")} done`),
        ),
    ),
  );
}

/** @param {Run} run @param {Status} status @param {Forecast | null | undefined} forecast */
function runCard(run, { live, latch }, forecast) {
  const { steps_done, seconds_spent: spent } = live;
  // The forecast stands beside it, and the two must agree.
  const left = forecast ? forecast.likely.bench_hours * 3600 : live.seconds_left;
  const resting = latch ? "Stopped" : run.state === "running" ? "Between steps" : capital(run.reason || run.state);
  return h(
    "section.card",
    { "aria-label": "Run on the bench" },
    h("p.spread", {}, runLink(run), runBadges(run)),
    h("h1.step", {}, live.step ?? (live.waiting ? "Waiting" : resting)),
    live.waiting && callout("warn", capital(live.waiting)),
    left !== null &&
      h("progress", {
        max: spent + left || 1,
        value: spent,
        "aria-label": "Share of the likely bench time that is spent",
      }),
    h(
      "div.spread",
      {},
      figures([
        ["Steps done", String(steps_done)],
        ["Elapsed", duration(spent)],
        ["Likely left", left === null ? "–" : duration(left)],
      ]),
      h("div.row", {}, runControls(run)),
    ),
  );
}

/** The scan under way, or else the run's latest. @param {Live} live @param {Run | null} run */
function scanCard({ scan }, run) {
  if (scan) return h("section.card.scan", {}, h("h2", {}, "Live scan"), liveScan(scan, state.areaPass));
  const entries = run && journal(run.id).value;
  const latest = entries?.findLast(
    ({ event }) => event.event === "measured" && event.measurement?.sar_w_kg !== undefined,
  );
  return (
    latest &&
    h(
      "section.card.scan",
      {},
      h("h2", {}, "Latest scan, as measured"),
      h("p", {}, latest.words),
      whenKnown(passes(latest.id), recordedScan),
    )
  );
}

/** @type {Record<string, string>} */
const WITHOUT_A_RUN = {
  starting: "Making the bench safe",
  latched: "Stopped",
  halted: "Halted",
  manual: "Manual step",
};

/** @param {Status} status */
function idleCard({ state: condition, live, queue: [next], blocked }) {
  return h(
    "section.card",
    {},
    h("h1.step", {}, live.step ?? WITHOUT_A_RUN[condition] ?? "The bench is idle"),
    next
      ? h("p", {}, "Next is ", runLink(next), next.start_at && `, not before ${moment(next.start_at)}`)
      : h("p.quiet", {}, "Nothing is queued."),
    h(
      "div.row",
      {},
      blocked.length > 0 &&
        h(
          "a.button.primary",
          { href: "#/morning" },
          icon("warning"),
          `${counted(blocked.length, "run needs", "runs need")} you`,
        ),
      h("a.button", { href: "#/queue", class: blocked.length === 0 && "primary" }, "Queue a run"),
    ),
  );
}

/** @param {Run} run */
function lastRunCard(run) {
  return card(
    "Last run",
    h("p.spread", {}, runLink(run), runBadges(run)),
    run.reason && h("p.lines", {}, capital(run.reason)),
    h("div.row", {}, downloads(run)),
  );
}

/** @param {Highest | null} highest @param {Run | null} run */
function highestCard(highest, run) {
  const title = "Highest reported SAR";
  if (!highest) return card(title, h("p.empty", {}, "No SAR result yet."));
  const { reported_w_kg: value, limit_w_kg: limit, grams, margin_w_kg: margin } = highest;
  const full = Math.max(limit * 1.15, value);
  const share = (/** @type {number} */ part) => `${(100 * part) / full}%`;
  return card(
    title,
    h(
      "p.spread",
      {},
      h("span", {}, h("strong.reading", {}, `${highest.unscaled ? "≥ " : ""}${sar(value)}`), ` W/kg, ${grams} g`),
      margin < 0
        ? badge("bad", "cross", "Over the limit")
        : badge("plain", "tick", `${Math.floor((100 * value) / limit)} % of the limit`),
    ),
    h(
      "svg.gauge",
      { role: "img", "aria-label": `The limit is ${limit.toFixed(1)} W/kg`, class: margin < 0 && "over" },
      h("rect.track", { y: 4, width: "100%", height: 12, rx: 6 }),
      h("rect.level", { y: 4, width: share(value), height: 12, rx: 6 }),
      h("line", { x1: share(limit), x2: share(limit), y2: 20 }),
      h("text", { y: 36 }, "0"),
      h("text", { x: share(limit), y: 36, "text-anchor": "middle" }, `limit ${limit.toFixed(1)}`),
    ),
    h("p.quiet", {}, `${run?.simulated ? "Simulated run" : "Run"} ${run?.id}: ${taskName(highest.task)}`),
    highest.unscaled && h("p.quiet", {}, "Not yet scaled: its power has not been read."),
  );
}

/** @param {Live["health"]} health */
function healthCard(health) {
  const rows = Object.entries(health).map(([role, trouble]) =>
    h(
      "li",
      { key: role, class: trouble && "troubled" },
      icon(trouble ? "warning" : "tick"),
      h("span", {}, roleName(role), trouble ? `: ${trouble}` : h("span.unseen", {}, " is well")),
    ),
  );
  return card("Instruments", rows.length > 0 ? h("ul.health", {}, rows) : h("p.empty", {}, "None has been asked yet."));
}
