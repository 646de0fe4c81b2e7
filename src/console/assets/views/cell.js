// The matrix of a campaign, and what lies behind the selected cell.

import { h } from "../core/dom.js";
import { densityInWords, fixed, kindName, sar, separation, signalName } from "../core/format.js";
import { explanation, passes } from "../core/records.js";
import { redraw } from "../core/state.js";
import { recordedScan } from "../parts/heatmap.js";
import { voidButton } from "../parts/orders.js";
import { badge, button, disclosure, icon, ruleTag, ruleTitle, table, whenKnown } from "../parts/widgets.js";

/** @type {Record<string, [import("../parts/widgets.js").Tone, import("../parts/widgets.js").Icon, string]>} */
const LOOKS = {
  measured: ["good", "tick", "Measured"],
  near: ["warn", "up", "Near the SAR limit"],
  over: ["bad", "cross", "Over the SAR limit"],
  waived: ["plain", "dash", "Not needed"],
  required: ["info", "ring", "Required"],
  held: ["warn", "warning", "Held"],
  undecided: ["plain", "dots", "Undecided"],
  "not-applicable": ["plain", "off", "Does not apply"],
};

/** Above this share of the SAR limit, which is 1.2 W/kg over 1 g, the rules go on to every channel. */
const NEAR = 0.75;

/** Why a cell needs no scan. Any other rule reduces the testing on the strength of another scan. @type {Record<string, string>} */
const WAIVERS = { X1: "Excluded", X2: "Exempt", X3: "Excluded", H3: "Excluded", G2: "Too far" };

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** @type {{of: Run["id"] | string, row: number, column: number, entry?: number} | null} */
let selected = null;

/** @param {Cell} cell @param {MatrixColumn} column */
function lookOf({ status, reported_w_kg = 0 }, { limit_w_kg }) {
  // Either must show even while further scans are required there.
  if (reported_w_kg > limit_w_kg) return "over";
  return reported_w_kg > NEAR * limit_w_kg + 1e-9 ? "near" : status;
}

/** @param {Cell} cell @param {string} look */
const wordsOf = ({ rule = "" }, look) =>
  look === "waived" ? (WAIVERS[rule] ?? "Reduced") : (LOOKS[look] ?? LOOKS.undecided)[2];

/**
 * @param {Assessment} found
 * @param {number} [run] absent for a plan
 */
export function matrixWithDetail(found, run) {
  const { rows, columns } = found.matrix;
  const of = run ?? `${found.device} ${rows.length} ${columns.length}`;
  const chosen = selected?.of === of ? selected : null;

  /** @param {number} row @param {number} column */
  const cellButton = (row, column) => {
    const [cell, place] = [rows[row].cells[column], columns[column]];
    const look = lookOf(cell, place);
    const [, shape] = LOOKS[look] ?? LOOKS.undecided;
    const words = wordsOf(cell, look);
    const isOpen = look !== cell.status && cell.status !== "measured";
    const value = cell.reported_w_kg === undefined ? "" : sar(cell.reported_w_kg);
    const select = () => {
      selected = { of, row, column };
      redraw(() => document.getElementById("cell")?.scrollIntoView({ block: "nearest" }));
    };
    /** @param {KeyboardEvent} event */
    const onkeydown = (event) => {
      const move = ARROWS[event.key];
      if (!move) return;
      event.preventDefault();
      document.getElementById(`cell-${row + move[0]}-${column + move[1]}`)?.focus();
    };
    return button(look !== "not-applicable" && [icon(shape), value || (look !== "undecided" && words)], select, {
      id: `cell-${row}-${column}`,
      class: `cell ${look}${isOpen ? " open" : ""}`,
      tabindex: row === (chosen?.row ?? 0) && column === (chosen?.column ?? 0) ? 0 : -1,
      "aria-pressed": row === chosen?.row && column === chosen.column,
      "aria-label": `${cellName(rows[row], place)}: ${[words, value && `${value} W/kg`, isOpen && "more is required"].filter(Boolean).join(", ")}`,
      onkeydown,
    });
  };

  const exposures = [...new Set(columns.map((column) => column.exposure))].map((name) =>
    columns.filter((column) => column.exposure === name),
  );
  const starts = (/** @type {number} */ column) => ({
    class: columns[column].exposure !== columns[column - 1]?.exposure && "first",
  });
  const head = [
    h(
      "tr",
      {},
      h("td.corner", { rowspan: 2 }),
      exposures.map((group) =>
        h(
          "th.first.exposure",
          { scope: "colgroup", colspan: group.length },
          group[0].exposure,
          h("small", {}, ` SAR limit ${group[0].limit_w_kg.toFixed(1)}`),
        ),
      ),
    ),
    h(
      "tr",
      {},
      columns.map(({ position }, column) => h("th", { scope: "col", ...starts(column) }, position)),
    ),
  ];
  const body = rows.map(({ antenna, label, cells }, row) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, h("strong", {}, antenna), " ", h("span", {}, label)),
      cells.map((_, column) => h("td", starts(column), cellButton(row, column))),
    ),
  );
  return [
    h(
      "div.scroll",
      {},
      h(
        "table.matrix",
        { "aria-label": "Campaign matrix; the arrow keys move between cells" },
        h("thead", {}, head),
        h("tbody", {}, body),
      ),
    ),
    h(
      "p.row.legend.quiet",
      {},
      Object.entries(LOOKS).map(([look, [, shape, words]]) =>
        h("span.row.tight", {}, h(`span.cell.${look}`, {}, look !== "not-applicable" && icon(shape)), words),
      ),
    ),
    chosen
      ? detail(found, chosen, run)
      : h(
          "p.quiet",
          {},
          "A cell shows its highest reported SAR in W/kg, or why it needs no scan. Select one for its rule, numbers and plots.",
        ),
  ];
}

/** @param {Measured} scan */
const scanName = (scan) =>
  [kindName(scan), signalName(scan), scan.variant && `variant ${scan.variant}`].filter(Boolean).join(", ");

/** @param {MatrixRow} row @param {MatrixColumn} column */
const cellName = (row, column) => `${row.antenna}, ${row.label}, ${column.exposure}, ${column.position}`;

/** @param {Assessment} found @param {NonNullable<typeof selected>} chosen @param {number} [run] */
function detail(found, chosen, run) {
  const [row, column] = [found.matrix.rows[chosen.row], found.matrix.columns[chosen.column]];
  const cell = row.cells[chosen.column];
  const [{ antenna, band, dsss }, { exposure, position }] = [row, column];
  const here = found.measured.filter(
    (scan) =>
      scan.antenna === antenna &&
      scan.band === band &&
      (scan.mode === "802.11b") === dsss &&
      scan.exposure === exposure &&
      scan.position === position &&
      !scan.with &&
      !scan.radios,
  );
  const scans = here.filter((scan) => scan.kind !== "pd");
  const densities = here.filter((scan) => scan.kind === "pd" || scan.apd_w_m2 !== undefined);
  const placed = [...found.measured, ...found.required].find(
    (it) => it.exposure === exposure && it.position === position && it.kind !== "pd",
  );
  const look = lookOf(cell, column);
  const [tone, shape] = LOOKS[look] ?? LOOKS.undecided;
  /** @param {Explanation} reasoning */
  const steps = ({ chains }) =>
    h(
      "ol.items",
      {},
      chains.flatMap(({ links }) => links).map(({ rule, text }) => h("li", {}, h("p", {}, ruleTag(rule), text))),
    );
  return h(
    "section.detail.stack",
    { id: "cell", "aria-label": "Selected cell" },
    h("div.spread", {}, h("h3", {}, cellName(row, column)), badge(tone, shape, wordsOf(cell, look))),
    h(
      "div",
      { "aria-live": "polite" },
      cell.rule && h("p", {}, h("strong", {}, `Rule ${cell.rule}: ${ruleTitle(cell.rule) ?? ""}`)),
      h("p", {}, cell.note),
      placed && h("p.quiet", {}, separation(placed)),
    ),
    run !== undefined && scans.length > 0 && h("div.stack", {}, results(run, scans, chosen)),
    densities.length > 0 &&
      h(
        "ul.items",
        { key: "densities", "aria-label": "Power density" },
        densities.map((it) => h("li", {}, h("p", {}, `${scanName(it)}: ${densityInWords(it)}`))),
      ),
    run !== undefined &&
      cell.status !== "not-applicable" &&
      disclosure(
        "The reasoning, step by step",
        whenKnown(explanation(run, { antenna, band, exposure, position }), steps),
      ),
  );
}

/** @param {number} run @param {Measured[]} scans @param {{entry?: number}} chosen */
function results(run, scans, chosen) {
  const weight = (/** @type {Measured} */ scan) => (scan.kind === "area" ? -1 : (scan.reported_w_kg ?? 0));
  const plotted =
    scans.find((scan) => scan.entry === chosen.entry) ??
    scans.reduce((best, scan) => (weight(scan) > weight(best) ? scan : best));
  const rows = scans.map((scan) => {
    const plot = () => {
      chosen.entry = scan.entry;
      redraw();
    };
    const cells = [
      h("div.wraps", {}, ruleTag(scan.rule), scanName(scan)),
      sar(scan.sar_w_kg),
      `${fixed(scan.scale?.power_dbm, 2)} / ${fixed(scan.limit_dbm, 2)}`,
      fixed(scan.scale?.power_factor, 3),
      fixed(scan.scale?.duty_factor, 3),
      scan.kind === "area" ? `estimate ${sar(scan.reported_w_kg)}` : h("strong", {}, sar(scan.reported_w_kg)),
      h(
        "div.row.tight.end",
        {},
        scans.length > 1 && button("Plot", plot, { "aria-pressed": scan === plotted }),
        voidButton(run, scan),
      ),
    ];
    return { key: scan.entry, cells };
  });
  const headings = [
    "Scan",
    "Measured, W/kg#",
    "Power / tune-up, dBm#",
    "× power#",
    "× duty#",
    "Reported, W/kg#",
    "Actions#",
  ];
  return [
    table("Scans at this position", headings, rows),
    scans.length > 1 && h("p.quiet", {}, plotted.reason),
    whenKnown(passes(plotted.entry), recordedScan),
  ];
}
