// A tune-up table with its reading laid over it. A click on a column says what it holds, and a click
// on a cell corrects it. Each becomes an option of the table, which the profile then keeps.

import { h } from "../core/dom.js";
import { capital, counted } from "../core/format.js";
import { redraw } from "../core/state.js";
import { badge, button, callout, field, numberField, submitted } from "../parts/widgets.js";

/** @typedef {(options: TableOptions) => unknown} Change */
/** @typedef {{reading: TuneUpReading, options: TableOptions, change: Change}} Context */

const POWERS = { limit: "Tune-up limit", target: "Target", tolerance: "Tolerance" };
/** @type {Record<string, string>} */
const ROLES = {
  ...POWERS,
  mode: "Mode",
  band: "Band",
  bandwidth: "Bandwidth",
  rate: "Rate",
  channel: "Channel",
  frequency: "Frequency",
  antenna: "Antenna",
  state: "Power state",
  ru: "Resource unit",
  labels: "Mixed labels",
  ignore: "Nothing of use",
};

/**
 * A column is chosen by its letter and the row that its table starts in, and a cell by its own row.
 * @type {{sheet: number, chosen?: {row: number, column: number, isCell: boolean}}}
 */
let view = { sheet: 0 };

export function forgetChoice() {
  view = { sheet: 0 };
}

/** @param {number} row @param {number} column @param {boolean} isCell */
function choose(row, column, isCell) {
  view.chosen = { row, column, isCell };
  redraw();
}

/** @param {number} row @param {number} column @param {boolean} isCell */
const isChosen = (row, column, isCell) =>
  view.chosen?.row === row && view.chosen.column === column && view.chosen.isCell === isCell;

/** @param {number} column */
const letters = (column) =>
  (column < 26 ? "" : String.fromCharCode(64 + Math.floor(column / 26))) + String.fromCharCode(65 + (column % 26));

/**
 * The options with the entries of one list that `drop` picks replaced by `entry`.
 * @param {TableOptions} options @param {"column" | "set" | "skip_row"} key
 * @param {(entry: string) => boolean} drop @param {string} [entry]
 */
function replaced(options, key, drop, entry) {
  return { ...options, [key]: [...(options[key] ?? []).filter((it) => !drop(it)), ...(entry ? [entry] : [])] };
}

/** @param {TuneUpReading} reading @param {TableOptions} options the latest, which `reading` may lag behind @param {Change} change */
export function tuneUpView(reading, options, change) {
  const context = { reading, options, change };
  const sheet = reading.sheets[view.sheet] ?? reading.sheets[0];
  const showSheet = (/** @type {number} */ place) => () => {
    view = { sheet: place };
    redraw();
  };
  const isRefused = (/** @type {ShownSheet} */ { rows }) => rows.some((row) => row.cells.some((it) => it.refusals[0]));
  return h(
    "section.stack.tune-up",
    { key: "tune-up", "aria-label": "Tune-up table as read" },
    h(
      "div.spread",
      {},
      h(
        "div.row",
        { role: "status" },
        reading.refusal ? badge("bad", "cross", "Refused") : badge("good", "tick", counted(reading.limits, "limit")),
        h("span.quiet", {}, "Click a column's letter to say what it holds, or a cell to correct it."),
      ),
      Object.keys(options).length > 0 && button("Undo all corrections", () => change({})),
    ),
    reading.refusal &&
      callout(
        "bad",
        h("p", {}, capital(reading.refusal)),
        reading.ways.map((way) => wayOut(way, change)),
      ),
    h(
      "div",
      {},
      reading.remarks.map((remark) => h("p.quiet", {}, capital(remark))),
    ),
    reading.sheets.length > 1 &&
      h(
        "div.row",
        { role: "group", "aria-label": "Sheets" },
        reading.sheets.map((it, place) =>
          button(`${it.name}${isRefused(it) ? " (refused)" : ""}`, showSheet(place), { "aria-pressed": it === sheet }),
        ),
      ),
    sheet && grid(sheet),
    sheet?.is_cut && h("p.quiet", {}, "Only the start of this sheet is shown. All of it is read."),
    sheet && editor(sheet, context),
  );
}

/** @param {TuneUpReading["ways"][number]} way @param {Change} change */
function wayOut({ when, outcome, needs_tolerance, options }, change) {
  /** @param {Record<string, string>} values */
  const apply = ({ db }) => change(db ? { ...options, tolerance_db: Number(db.replace(",", ".")) } : options);
  return h(
    "form.row.way",
    { key: when, "aria-label": capital(when), onsubmit: submitted(apply) },
    h("span.grow", {}, needs_tolerance ? `${capital(when)}:` : `${capital(when)}, the table has ${outcome}.`),
    needs_tolerance && numberField({ name: "db", label: "Upper tolerance (dB)", min: 0, max: 6 }),
    h("button", {}, "Read it so"),
  );
}

/** @param {ShownSheet} sheet */
function grid(sheet) {
  const rows = sheet.rows.flatMap((row, place) => {
    const columns = place === 0 && sheet.columns.length > 0 ? sheet.columns : row.columns;
    return [columns.length > 0 && columnBar(columns, row.number), cellRow(row)].filter(Boolean);
  });
  return h(
    "div.scroll.sheet",
    { tabindex: 0, role: "region", "aria-label": sheet.name ?? "Cells" },
    h("table", {}, h("tbody", {}, rows)),
  );
}

/** @param {ShownColumn[]} columns @param {number} row */
function columnBar(columns, row) {
  const head = (/** @type {ShownColumn} */ { letter, role, meaning }, /** @type {number} */ column) =>
    h(
      "th",
      { scope: "col" },
      button([h("strong", {}, letter), h("span", {}, meaning)], () => choose(row, column, false), {
        class: !role || role === "ignore" ? "plain" : role in POWERS ? "good" : "info",
        "aria-label": `Column ${letter}: ${meaning}`,
        "aria-pressed": isChosen(row, column, false),
      }),
    );
  return h("tr.letters", { key: `columns ${row}` }, h("td"), columns.map(head));
}

/** @param {ShownRow} row */
function cellRow({ number, cells, is_header, is_skipped }) {
  const cell = (/** @type {ShownCell} */ { text, limits, notes, refusals }, /** @type {number} */ column) => {
    // A note begins by quoting what stands right above it here.
    const note = notes.slice(0, 1).map((it) => it.replace(/^".*" is /, ""));
    const said = refusals.length > 0 ? ["Refused"] : limits.length > 0 || is_header ? limits : note;
    return h(
      "td",
      {},
      button([h("bdi", {}, text), said.map((line) => h("small", {}, line))], () => choose(number, column, true), {
        class: refusals.length > 0 ? "bad" : limits.length > 0 ? "good" : notes.length > 0 && !is_header && "warn",
        title: [...refusals, ...notes].join("\n") || null,
        "aria-label": `Cell ${letters(column)}${number}: ${[text || "empty", ...said].join("; ")}`,
        "aria-pressed": isChosen(number, column, true),
        tabindex: text || said.length > 0 ? null : -1,
      }),
    );
  };
  return h(
    "tr",
    { key: number, class: is_skipped ? "skipped" : is_header && "header" },
    h("th", { scope: "row" }, String(number)),
    cells.map(cell),
  );
}

/** @param {ShownSheet} sheet @param {Context} context */
function editor(sheet, context) {
  if (!view.chosen) return null;
  const { row: number, column, isCell } = view.chosen;
  const row = sheet.rows.find((it) => it.number === number);
  if (isCell) return row?.cells[column] && cellEditor(sheet, row, column, context);
  // Assigning a column can reveal a header further down, and the letters move there.
  const bars = sheet.rows.filter((it) => it.columns.length > 0);
  const columns = (bars.find((it) => it.number >= number) ?? bars.at(-1))?.columns ?? sheet.columns;
  return columns[column] && columnEditor(columns[column], context);
}

/** @param {ShownColumn} column @param {Context} context */
function columnEditor({ letter, name, header, role, assignment }, { reading, options, change }) {
  const isOwn = (/** @type {string} */ entry) => entry === assignment || entry.startsWith(`${name}=`);
  const [first, ...rest] = (options.column?.findLast(isOwn) ?? "").split(/, ?(?=[a-z]+=)/);
  const held = first ? first.slice(first.lastIndexOf("=") + 1) : role;
  const details = Object.fromEntries(rest.map((part) => [part.split("=")[0], part.slice(part.indexOf("=") + 1)]));
  /** @param {string} next @param {Record<string, string>} more */
  const assign = (next, more = {}) => {
    const given = Object.entries(next in POWERS ? { ...details, ...more } : {}).filter(([, value]) => value);
    const entry = [`${name}=${next}`, ...given.map(([key, value]) => `${key}=${value}`)].join(",");
    change(replaced(options, "column", isOwn, entry));
  };
  /** @param {string} key @param {string} text @param {string[]} names none, for free text */
  const detail = (key, text, names, placeholder = "As the table says") => {
    const value = details[key] ?? "";
    /** @param {Event & {target: HTMLInputElement}} event */
    const onchange = ({ target }) => assign(held ?? "limit", { [key]: target.value.trim() });
    const choices = [...new Set(["", ...names, value])].map((it) => h("option", { value: it }, it || placeholder));
    const props = { key: `${name} ${key}`, ".value": value, onchange };
    return field(text, names.length > 0 ? h("select", props, choices) : h("input", { ...props, placeholder }));
  };
  return h(
    "div.stack.editor",
    { key: `column ${letter}`, role: "group", "aria-label": `What column ${letter} holds` },
    h("strong", {}, `Column ${letter}`, header && [", ", h("q", {}, header), ","], " holds"),
    h(
      "div.row",
      {},
      Object.entries(ROLES).map(([key, text]) => button(text, () => assign(key), { "aria-pressed": key === held })),
      first && button("What its header says", () => change(replaced(options, "column", isOwn))),
    ),
    held !== null &&
      held in POWERS &&
      h(
        "div.fields",
        {},
        detail("antenna", "For the antenna", reading.antennas),
        detail("state", "In the power state", reading.profile ? reading.states : []),
        detail("unit", "Unit", ["dBm", "mW", "W"]),
        detail("for", "For a mode, band or channel", [], "Such as 802.11b"),
      ),
  );
}

/** @param {ShownSheet} sheet @param {ShownRow} row @param {number} column @param {Context} context */
function cellEditor(sheet, row, column, { options, change }) {
  const { text, limits, notes, refusals } = row.cells[column];
  const prefix = sheet.name === null ? "" : `${sheet.name}!`;
  const [name, rowName] = [`${letters(column)}${row.number}`, `${prefix}${row.number}`];
  const isOwn = (/** @type {string} */ entry) => entry.startsWith(`${prefix}${name}=`);
  const isOwnRow = (/** @type {string} */ entry) => entry === rowName;
  /** @param {Record<string, string>} values */
  const set = (values) => change(replaced(options, "set", isOwn, `${prefix}${name}=${values.text}`));
  return h(
    "form.stack.editor",
    { key: `cell ${prefix}${name} ${text}`, "aria-label": `Correct cell ${name}`, onsubmit: submitted(set) },
    h("strong", {}, `Cell ${name}`),
    [...refusals, ...notes, ...limits].map((line) => h("p", {}, capital(line))),
    h(
      "div.row.way",
      {},
      field("Read it as", h("input", { name: "text", value: text, autocomplete: "off" })),
      h("button", {}, "Correct the cell"),
      options.set?.some(isOwn) && button("Read it as it stands", () => change(replaced(options, "set", isOwn))),
      !row.is_skipped && button("Leave the row out", () => change(replaced(options, "skip_row", isOwnRow, rowName))),
      options.skip_row?.some(isOwnRow) &&
        button("Take the row back", () => change(replaced(options, "skip_row", isOwnRow))),
    ),
  );
}
