// A new run: upload a profile, see its errors or its plan, then dry-run it or queue it.

import { inWords, post, Refusal } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital, cautions, counted } from "../core/format.js";
import { bench } from "../core/records.js";
import { redraw } from "../core/state.js";
import { forecastTable } from "../parts/forecast.js";
import { isUnderWay, notify, order } from "../parts/orders.js";
import { button, callout, card, disclosure, field, submitted } from "../parts/widgets.js";
import { planLists } from "./campaign.js";
import { matrixWithDetail } from "./cell.js";
import { forgetChoice, tuneUpView } from "./tune-up.js";

/** @typedef {{name: string, bytes: Uint8Array}} Upload */
/**
 * @typedef {object} Draft
 * @property {Upload} [profile]
 * @property {Upload} [table]
 * @property {TableOptions} [options] the table's, where the user has changed the profile's
 * @property {TuneUpReading} [reading]
 * @property {Source} [source] the profile with those options in it
 * @property {Plan} [plan]
 * @property {Problem} [problem]
 */

/** Replaced whole by each upload or correction, so that a late answer cannot land on newer files. @type {Draft} */
let draft = {};

/** @param {Uint8Array} bytes */
const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/** Windows editors save UTF-16 and Windows-1252 too. @param {Uint8Array} bytes */
function decode(bytes) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** @param {"profile" | "table"} part @param {File} file */
async function take(part, file) {
  const mostMib = bench().value?.limits.body_mib ?? Number.POSITIVE_INFINITY;
  // Base64 makes four bytes of three.
  const fits = (file.size * 4) / 3 < mostMib * 2 ** 20;
  const buffer = fits ? await file.arrayBuffer().catch(() => null) : null;
  /** @type {Draft} */
  const next = {
    profile: draft.profile,
    table: draft.table,
    [part]: buffer ? { name: file.name, bytes: new Uint8Array(buffer) } : undefined,
  };
  // Corrections belong to one table. A mended profile takes them over, unless it brings its own.
  if (part === "table") forgetChoice();
  else if (!(next.profile && decode(next.profile.bytes).includes("power_table_options"))) next.options = draft.options;
  if (!buffer)
    next.problem = {
      code: "invalid",
      message: fits ? `${file.name} cannot be read.` : `${file.name} is too large: an upload may have ${mostMib} MiB.`,
    };
  await examine(next);
}

/** Reads the table, then plans the profile. @param {Draft} next */
async function examine(next) {
  draft = next;
  redraw();
  if (next.problem) return;
  const { profile, table, options } = next;
  const attachments = table ? { [table.name]: base64(table.bytes) } : {};
  const device = { name: profile?.name ?? "", text: profile ? decode(profile.bytes) : "", attachments };
  if (profile) next.source = device;
  try {
    if (table) {
      next.reading = await post("tune-up", { device, table: table.name, options });
      device.text = next.reading?.profile ?? device.text;
      redraw();
    }
    if (profile && !next.reading?.refusal && draft === next) next.plan = await post("plan", { device });
  } catch (error) {
    const explained = error instanceof Refusal && error.problem.cause;
    next.problem = explained ? error.problem : { code: "failed", message: inWords(error) };
    // A correction that was turned down is not kept.
    if (options) next.options = next.reading?.options;
  }
  redraw();
}

/** @param {TableOptions} options */
const correct = (options) => examine({ profile: draft.profile, table: draft.table, reading: draft.reading, options });

/** @param {Source} source */
function save({ name, text }) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {Draft} shown */
function savePrompt({ profile, source, reading }) {
  if (!profile || !source || !reading?.profile || reading.profile !== source.text) return null;
  if (source.text === decode(profile.bytes)) return null;
  return h(
    "div.spread",
    {},
    h("p", {}, "The profile now says how this table is read. A run keeps its own copy; save it to replace yours."),
    button("Save the profile", () => save(source)),
  );
}

/** @param {"profile" | "table"} part @param {string} text @param {string} accept */
function picker(part, text, accept) {
  /** @param {Event & {target: HTMLInputElement}} event */
  const onchange = async ({ target }) => {
    const file = target.files?.[0];
    if (file) await take(part, file);
    // Else choosing the same file again, once it is mended, would go unnoticed.
    target.value = "";
  };
  const name = draft[part]?.name;
  return h(
    "label.drop",
    { class: name && "filled" },
    h("strong", {}, text),
    h("span.quiet", {}, name ?? "Choose a file, or drop it here"),
    h("input", { type: "file", accept, onchange }),
  );
}

function clear() {
  draft = {};
  forgetChoice();
  redraw();
}

export function submitCard() {
  const { source, plan, problem, profile, table, reading, options } = draft;
  bench();
  return card(
    "New run",
    h(
      "div.fields",
      {},
      picker("profile", "Device profile", ".toml"),
      picker("table", "Tune-up table (optional)", ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods"),
    ),
    h("div", { role: "alert" }, problem && problemBox(problem, source)),
    reading && tuneUpView(reading, options ?? reading.options, correct),
    savePrompt(draft),
    source && !plan && !problem && !reading?.refusal && h("p.empty", {}, "Planning…"),
    source && plan && preview(source, plan),
    !plan && (profile || table) && h("div", {}, button("Clear", clear)),
  );
}

/** @param {Problem} problem @param {Source} [source] */
function problemBox({ message, file, line, cause, hint }, source) {
  const quoted = line && file === source?.name ? source?.text.split("\n")[line - 1] : null;
  return callout(
    "bad",
    file && h("strong", {}, line ? `${file}, line ${line}` : file),
    h("p.lines", {}, cause ? capital(cause) : message),
    quoted && h("pre", {}, quoted),
    hint && h("p.lines", {}, capital(hint)),
  );
}

/** @param {Source} device @param {Plan} found */
function preview(device, found) {
  const { forecast, obstacle } = found;
  /** @param {object} settings @returns {Promise<Run>} */
  const submit = (settings) => post("runs", { device, ...settings });
  const dryRun = () =>
    order("submit", async () =>
      notify(`Run ${(await submit({ dry_run: true })).id} is a dry run. Follow it in the history below.`),
    );
  /** @param {Record<string, string>} values */
  const queue = ({ start, stop }) =>
    order("submit", async () => {
      const run = await submit({
        stop_on_fail: Boolean(stop),
        start_at: start ? new Date(start).toISOString() : undefined,
      });
      notify(`Run ${run.id} is queued.`);
      clear();
    });
  const busy = isUnderWay("submit");
  const summary = `Under ${found.rule_set}: ${counted(found.required.length, "step")} to begin with. With no reduction it would take ${counted(found.scans.without_reduction, "scan")}.`;
  return h(
    "section.stack",
    { "aria-label": "Plan" },
    h("div", { role: "status" }, h("h3", {}, found.device), h("p.quiet", {}, summary)),
    obstacle &&
      callout("bad", h("strong", {}, "This bench cannot test it. A dry run still can."), h("p.lines", {}, obstacle)),
    [...found.review, ...cautions(found)].map((text) => callout("warn", text)),
    forecast && forecastTable(forecast),
    h("div", {}, disclosure("Matrix", h("div.stack", {}, matrixWithDetail(found))), planLists(found)),
    h(
      "form.row.launch",
      { key: "launch", onsubmit: submitted((values) => obstacle || queue(values)) },
      field("Not before (optional)", h("input", { type: "datetime-local", name: "start", max: "9998-12-31T23:59" })),
      h(
        "label.choice.grow",
        {},
        h("input", { type: "checkbox", name: "stop" }),
        "Stop at the first result over the limit",
      ),
      button("Clear", clear),
      button("Dry run", dryRun, { disabled: busy }),
      h("button.primary", { "aria-disabled": busy || Boolean(obstacle) }, "Queue the run"),
    ),
  );
}
