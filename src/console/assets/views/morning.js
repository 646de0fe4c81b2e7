// Morning: what needs a person, what happened, and what was tried again.

import { h } from "../core/dom.js";
import { counted, duration, moment, roleName } from "../core/format.js";
import { assessment, journal, runs } from "../core/records.js";
import { redraw } from "../core/state.js";
import { isNotable, isSetback, timeline } from "../parts/journal.js";
import { downloads } from "../parts/orders.js";
import { button, figures, runBadges, runLink, whenKnown } from "../parts/widgets.js";
import { benchNeeds, runNeeds } from "./needs.js";
import { listedRuns } from "./queue.js";

/** From Friday's morning to Monday's. */
const RECENT_MS = 72 * 3600 * 1000;
const PAGE = 12;

/** @type {Record<string, (entry: Entry) => boolean>} */
const FILTERS = { Events: isNotable, "Faults and retries": isSetback, Everything: () => true };

/** How each run's journal is shown. @type {Map<number, {filter: string, most: number}>} */
const chosen = new Map();

/** @param {Status} status */
export function morningView(status) {
  return whenKnown(runs(listedRuns()), ({ runs: all }) => {
    const isRecent = (/** @type {Run} */ run) => Date.now() - Date.parse(run.start_at ?? run.submitted_at) < RECENT_MS;
    const started = all.filter((run) => run.state !== "queued" && run.state !== "cancelled" && isRecent(run));
    const candidates = [...started, ...status.blocked, status.last_run, status.run].flatMap((run) => run ?? []);
    const recent = [...new Map(candidates.map((run) => [run.id, run])).values()].sort((a, b) => b.id - a.id);
    const needs = [...benchNeeds(status), ...recent.flatMap((run) => runNeeds(run) ?? [])];
    const looking = recent.some((run) => run.state !== "aborted" && !assessment(run.id).value);
    const allWell = looking ? "Reading the journal…" : "Nothing needs you";
    return [
      h("h1", {}, needs.length > 0 ? `${counted(needs.length, "thing needs", "things need")} you` : allWell),
      h("div.stack", {}, needs),
      h("h2.title", {}, "What happened"),
      h("div.stack", {}, recent.length > 0 ? recent.map(story) : h("p.card.empty", {}, "No run has started yet.")),
    ];
  });
}

/** @param {Run} run */
function story(run) {
  return h(
    "section.card",
    { key: run.id, "aria-label": `What happened in run ${run.id}` },
    h("div.spread", {}, h("div.row", {}, h("h3", {}, runLink(run)), runBadges(run)), h("div.row", {}, downloads(run))),
    whenKnown(journal(run.id), (entries) => [totals(entries), retried(entries), entryList(run.id, entries)]),
  );
}

/** @param {Entry[]} entries @param {string[]} kinds */
const ofKind = (entries, ...kinds) => entries.filter(({ event }) => kinds.includes(event.event));

/** @param {Entry[]} entries */
function totals(entries) {
  const tally = entries.findLast((entry) => entry.tally)?.tally;
  return figures([
    ["Submitted", moment(entries[0].at)],
    ["Elapsed", duration(tally?.seconds ?? 0)],
    ["Results", String(ofKind(entries, "measured", "entered").length - ofKind(entries, "voided").length)],
    ["Checks", String(ofKind(entries, "liquid-checked", "system-checked").length)],
    ["Mountings", String(tally?.placements ?? 0)],
    ["Retries", String(tally?.retries ?? 0)],
  ]);
}

/** @param {Entry[]} entries */
function retried(entries) {
  const faults = ofKind(entries, "fault").map(({ event }) => event.instrument ?? "bench");
  /** @type {[number, string][]} */
  const others = [
    [ofKind(entries, "rejected").length, "rejected scan"],
    [entries.filter(({ event }) => event.check?.problem).length, "failed check"],
  ];
  const parts = [
    ...[...new Set(faults)].map(
      (role) => `${roleName(role)}: ${counted(faults.filter((other) => other === role).length, "fault")}`,
    ),
    ...others.filter(([count]) => count > 0).map(([count, what]) => counted(count, what)),
  ];
  const hiccups = entries.some(({ tally }) => tally?.retries);
  const smooth = hiccups ? "Each retry was settled within its step" : "Nothing had to be retried";
  return h("p", {}, parts.length > 0 ? `${parts.join(". ")}.` : `${smooth}, and no scan was rejected.`);
}

/** @param {number} run @param {Entry[]} entries */
function entryList(run, entries) {
  const { filter, most } = chosen.get(run) ?? { filter: "Events", most: PAGE };
  const choose = (/** @type {{filter: string, most: number}} */ choice) => () => {
    chosen.set(run, choice);
    redraw();
  };
  const matching = entries.filter(FILTERS[filter]);
  return [
    h(
      "div.segments",
      { role: "group", "aria-label": "Entries to show" },
      Object.keys(FILTERS).map((name) =>
        button(name, choose({ filter: name, most: PAGE }), { "aria-pressed": name === filter }),
      ),
    ),
    matching.length > 0 ? timeline(matching.slice(-most)) : h("p.quiet", {}, "None."),
    matching.length > most &&
      h("div", {}, button(`Show earlier entries (${matching.length - most})`, choose({ filter, most: most * 5 }))),
  ];
}
