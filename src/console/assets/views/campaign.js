// Campaign: one run's matrix, results and open steps.

import { h } from "../core/dom.js";
import {
  bandName,
  capital,
  cautions,
  faults,
  fixed,
  kindName,
  resultInWords,
  sar,
  separation,
  taskName,
} from "../core/format.js";
import { assessment, details, runs, typedResults } from "../core/records.js";
import { forecastTable } from "../parts/forecast.js";
import { acceptButton, downloads, runControls, skipButton, voidButton } from "../parts/orders.js";
import { correctButton, enterButton, enterFileButton, valuesInWords } from "../parts/typed.js";
import {
  badge,
  callout,
  card,
  disclosure,
  field,
  figures,
  ruleTag,
  runBadges,
  table,
  whenKnown,
} from "../parts/widgets.js";
import { matrixWithDetail } from "./cell.js";
import { awaitsAcceptance } from "./needs.js";
import { listedRuns } from "./queue.js";

/** @param {Status} status @param {number} [asked] */
export function campaignView(status, asked) {
  return whenKnown(runs(listedRuns()), ({ runs: all }) => {
    const id = asked ?? (status.run ?? status.last_run ?? all.at(0))?.id;
    if (id === undefined)
      return h(
        "section.card",
        {},
        h("h1", {}, "No run yet"),
        h("p", {}, h("a", { href: "#/queue" }, "Upload a device profile"), " to see its plan."),
      );
    return whenKnown(details(id), ({ run }) => [
      heading(run, all),
      whenKnown(assessment(id), (found) => body(run, found)),
    ]);
  });
}

/** @param {Run} run @param {Run[]} all */
function heading(run, all) {
  const choices = all.some(({ id }) => id === run.id) ? all : [...all, run];
  /** @param {Event & {target: HTMLSelectElement}} event */
  const onchange = ({ target }) => {
    location.hash = `#/campaign/${target.value}`;
  };
  const options = choices.map(({ id, name, state }) =>
    h("option", { key: id, value: id }, `${id}: ${name} (${state})`),
  );
  return h(
    "div.spread",
    {},
    h("div.row", {}, h("h1", {}, run.name), runBadges(run)),
    h("div.row.picker", {}, field("Run", h("select", { onchange, ".value": String(run.id) }, options)), downloads(run)),
  );
}

/** @param {Run} run @param {Assessment} found */
function body(run, found) {
  const { scans, forecast } = found;
  return [
    found.review.length > 0 &&
      callout(
        "warn",
        h("strong", {}, "It needs review."),
        found.review.map((text) => h("p", {}, text)),
      ),
    cautions(found).map((text) => callout("warn", text)),
    h("section.card", { key: "matrix" }, h("h2", {}, "Matrix"), matrixWithDetail(found, run.id)),
    h(
      "div.columns",
      { key: "results" },
      card(
        "Highest reported SAR",
        found.highest.length > 0 ? highestTable(found.highest) : h("p.empty", {}, "No SAR result yet."),
        found.highest_density.length > 0 && [
          h("h2", {}, "Highest incident power density"),
          densityTable(found.highest_density),
        ],
      ),
      h(
        "div.stack",
        {},
        card(
          "Scans",
          figures([
            ["Made", String(scans.made + scans.simultaneous)],
            ["Area only", String(scans.area)],
            ["Repeats", String(scans.repeats)],
            ...(scans.power_density > 0
              ? [/** @type {[string, string]} */ (["Power density", String(scans.power_density)])]
              : []),
            ["With no reduction", String(scans.without_reduction)],
          ]),
          h("p.quiet", {}, `Under ${found.rule_set}.`),
          h("div.row", {}, runControls(run)),
        ),
        forecast && card("Still to come", forecastTable(forecast)),
      ),
    ),
    h(
      "section.card",
      { key: "lists" },
      h(
        "div.spread",
        {},
        h("h2", {}, "In detail"),
        !["aborted", "cancelled"].includes(run.state) && enterFileButton(run),
      ),
      h("div", {}, resultList(run.id, found), typedList(run.id), planLists(found, run.id)),
    ),
  ];
}

/** @param {Highest[]} highest */
function highestTable(highest) {
  const rows = highest.map((row, key) => ({
    key,
    cells: [
      `${bandName(row.band)}${row.simultaneous ? ", simultaneous" : ""}`,
      [row.exposure, row.task.position, row.task.variant].filter(Boolean).join(", "),
      h("strong", {}, `${row.unscaled ? "≥ " : ""}${sar(row.reported_w_kg)}`),
      `${row.limit_w_kg.toFixed(1)} (${row.grams} g)`,
      row.margin_w_kg < 0 ? badge("bad", "cross", "Over") : row.margin_db === null ? "–" : fixed(row.margin_db, 2),
    ],
  }));
  return table("Highest reported SAR", ["Band", "Where", "W/kg#", "SAR limit#", "Margin, dB#"], rows);
}

/** @param {HighestDensity[]} highest */
function densityTable(highest) {
  const rows = highest.map(({ task, reported_w_m2: value, limit_w_m2: limit }, key) => ({
    key,
    cells: [
      taskName(task),
      [value > limit && badge("bad", "cross", "Over"), " ", h("strong", {}, fixed(value, 3))],
      String(limit),
    ],
  }));
  return table("Highest incident power density", ["Scan", "W/m²#", "Limit#"], rows);
}

/** @param {string} title @param {Markup[]} items */
const list = (title, items) => items.length > 0 && disclosure(`${title} (${items.length})`, h("ul.items", {}, items));

/** @param {number} run @param {Assessment} found */
function resultList(run, { measured }) {
  /** @param {Measured} result */
  const item = (result) => {
    const accepted = result.accepted_by && `Accepted by ${result.accepted_by}: ${result.accepted_reason}`;
    const numbers = [
      resultInWords(result),
      separation(result),
      ...faults(result).map((fault) => `${capital(fault)}.`),
      accepted,
    ]
      .filter(Boolean)
      .join(" ");
    return h(
      "li",
      { key: result.entry },
      h(
        "div",
        {},
        h("p", {}, ruleTag(result.rule), `${kindName(result)}: ${taskName(result)}`),
        h("p.quiet", {}, numbers),
      ),
      awaitsAcceptance(result) && acceptButton(run, [result]),
      voidButton(run, result),
    );
  };
  return [
    list("Power readings", measured.filter((result) => !result.position).map(item)),
    list("Scans", measured.filter((result) => result.position).map(item)),
  ];
}

/** @param {number} run */
function typedList(run) {
  /** @param {TypedResult} it */
  const item = (it) =>
    h(
      "li",
      { key: it.entry },
      h("div", {}, h("p", {}, it.what), h("p.quiet", {}, valuesInWords(it))),
      correctButton(run, it),
    );
  return list("Typed values", (typedResults(run).value?.typed ?? []).map(item).reverse());
}

/**
 * What the rules ask for, waive and remark on.
 * @param {Assessment} found
 * @param {number} [run] absent for a plan
 */
export function planLists(found, run) {
  /** @param {string | null} rule @param {string} what @param {string} [why] */
  const text = (rule, what, why) =>
    h("div", {}, h("p", {}, ruleTag(rule), capital(what)), why && h("p.quiet", {}, why));
  const step = (/** @type {Step} */ it) =>
    h(
      "li",
      { key: `${it.description} ${it.rate}` },
      text(it.rule, it.description, `${separation(it)} ${it.held ?? it.reason}`),
      run !== undefined && enterButton(run, it),
      it.held ? badge("warn", "warning", "Held") : run !== undefined && skipButton(run, it),
    );
  return [
    list("Required next", found.required.map(step)),
    list(
      "Waived",
      found.waived.map((it) => h("li", {}, text(it.rule, it.what, it.reason))),
    ),
    list(
      "Simultaneous transmission",
      found.simultaneous.map((it) =>
        h("li", {}, text(it.rule, `${it.what}: ${it.exposure}, ${it.position}`, it.reason)),
      ),
    ),
    list(
      "Left out by the profile",
      found.not_tested.map((it) => h("li", {}, text(null, it))),
    ),
    list(
      "Notices",
      found.notices.map((it) => h("li", {}, text(null, it.message))),
    ),
  ];
}
