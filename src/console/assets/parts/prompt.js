// The bench's question to a person. It stands above every view.

import { inWords, isQueried, post, sentFile } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital } from "../core/format.js";
import { redraw } from "../core/state.js";
import { isUnderWay, notify, order } from "./orders.js";
import {
  button,
  callout,
  disclosure,
  field,
  figures,
  icon,
  numberField,
  submitted,
  table,
  valuesOf,
} from "./widgets.js";

/** A glove's second tap must not confirm a mounting that nobody has read. */
const READING_MS = 700;

/** @type {Record<string, string>} */
const FILES = { plot: "Drop or paste the plot's text", sweep: "Drop the dielectric probe's file" };

/**
 * @typedef {object} Draft what this browser has done about the open prompt
 * @property {number} id
 * @property {{sent: SentFile, read: Outcome}} [file]
 * @property {string[]} [queries] of the values as they stand in the form
 * @property {string} [refusal]
 */

/** @type {Draft} */
let draft = { id: 0 };
let answerable = 0;

export function goToPrompt() {
  const prompt = document.getElementById("prompt");
  (prompt?.querySelector("input") ?? prompt)?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** @param {number} id */
function arrive(id) {
  draft = { id };
  setTimeout(() => {
    answerable = id;
    redraw();
  }, READING_MS);
  redraw(() => {
    // Someone who is using another control keeps it.
    const active = document.activeElement;
    if (active === document.body || active?.id === "main") goToPrompt();
  });
}

/** @param {SignalSetting} signal @returns {[string, string][]} */
const labelled = (signal) => [
  ["Mode", signal.mode],
  ["Rate", signal.rate],
  ["Bandwidth", `${signal.bandwidth_mhz} MHz${signal.ru_tones ? `, the central ${signal.ru_tones} tones` : ""}`],
  ["Channel", `${signal.channel}${signal.is_6_ghz ? " at 6 GHz" : ""}`],
  ["Frequency", `${signal.frequency_mhz} MHz`],
  ["Antenna", signal.antennas.map(({ antenna }) => antenna).join(" + ")],
  ["State", signal.state],
  ["Power", signal.antennas.map(({ power_dbm }) => `${power_dbm} dBm`).join(" + ")],
];

/** @param {PromptField} wanted */
const typedField = (wanted) => numberField({ ...wanted, takesUnit: true });

/** @param {SignalSetting[]} signals @param {PromptField[]} fields */
function powerTable(signals, fields) {
  const columns = fields.length / signals.length;
  const rows = signals.map((signal, index) => ({
    key: index,
    cells: [
      `Row ${index + 1}`,
      ...labelled(signal).map(([, value]) => value),
      h("div.fields", {}, fields.slice(index * columns, (index + 1) * columns).map(typedField)),
    ],
  }));
  return [
    h("p", {}, "Rows that you leave empty are asked for again."),
    table("Power readings", ["Row", ...labelled(signals[0]).map(([label]) => label), "Reading"], rows),
  ];
}

/** @param {PendingPrompt} pending */
function inputs({ prompt: { request, fields }, form }) {
  if (request.signals?.[1]) return powerTable(request.signals, fields);
  const read = draft.file?.read.values;
  /** @param {PromptField} it */
  const one = (it) =>
    read?.[it.name] === undefined
      ? typedField({ ...it, required: it.required || (form.subject.kind === "system-check" && isAsked(it)) })
      : field(it.label, h("input", { key: "read", readonly: true, value: read[it.name] }));
  const isAsked = (/** @type {PromptField} */ it) => form.asked.includes(it.name);
  const isShown = (/** @type {PromptField} */ it) => isAsked(it) || read?.[it.name] !== undefined;
  const others = fields.filter((it) => !isShown(it));
  const keyed = (/** @type {PromptField} */ it) => h("div", { key: it.name }, one(it));
  const reference =
    form.subject.kind === "scan" &&
    h(
      "div",
      { key: "reference" },
      field("File or plot number (optional)", h("input", { name: "reference", maxlength: 200, autocomplete: "off" })),
    );
  return [
    fields.length > 0 && h("div.fields", {}, fields.filter(isShown).map(keyed), reference),
    others.length > 0 && disclosure("More values", h("div.fields", {}, others.map(keyed))),
  ];
}

const showFindings = () => document.querySelector("#prompt .findings .callout")?.scrollIntoView({ block: "center" });

/** Shows what the daemon reads in it. Nothing is answered yet. @param {File} file */
async function offer(file) {
  const own = draft;
  try {
    const sent = await sentFile(file);
    /** @type {Outcome} */
    const read = await post(`prompts/${own.id}/preview`, { file: sent });
    const queries = read.queries.length > 0 ? read.queries : undefined;
    Object.assign(own, { file: { sent, read }, queries, refusal: undefined });
  } catch (error) {
    Object.assign(own, { file: undefined, queries: undefined, refusal: inWords(error) });
  }
  redraw(showFindings);
}

/** @param {string} kind */
function filePicker(kind) {
  /** @param {Event & {target: HTMLInputElement}} event */
  const onchange = ({ target }) => {
    const [file] = target.files ?? [];
    if (file) void offer(file).then(() => Reflect.set(target, "value", ""));
  };
  const remove = () => {
    draft = { id: draft.id };
    redraw(goToPrompt);
  };
  if (!draft.file)
    return h(
      "label.drop",
      { key: "picker" },
      h("strong", {}, FILES[kind]),
      h("span.quiet", {}, "or choose the file"),
      h("input", { type: "file", onchange }),
    );
  const { read } = draft.file;
  return h(
    "div.drop.filled.taken",
    { key: "file" },
    h(
      "div",
      {},
      read.echo.map((line) => h("p", {}, line)),
    ),
    button("Remove", remove),
  );
}

/** Text that is dropped or pasted, unless it is one value on its way into a field. @param {DataTransfer | null} data */
function fileOf(data) {
  const text = data?.getData("text/plain") ?? "";
  return data?.files[0] ?? (/SAR ?\(|\S\s*\n\s*\S/.test(text) ? new File([text], "") : null);
}

/** @param {Event} event @param {DataTransfer | null} data */
function receive(event, data) {
  const file = fileOf(data);
  if (!file) return;
  event.preventDefault();
  void offer(file);
}

/** After a stop, while no run is there to ask. */
export function switchOffCard() {
  const confirm = () => order("dut-off", () => post("manual", { command: "dut-off" }));
  return h(
    "section.prompt",
    { key: "switch-off", "aria-label": "Transmitter" },
    h("p.eyebrow", {}, icon("warning"), "RF may be on, and sarpilot cannot stop it"),
    h("h2", {}, "Switch the device's transmitter off"),
    button([icon("tick"), "It is off"], confirm, { class: "primary" }),
  );
}

/** @param {Record<string, string>} typed @param {boolean} confirm */
function send({ reference, ...values }, confirm) {
  const own = draft;
  const path = `prompts/${own.id}`;
  return order(path, async () => {
    try {
      /** @type {{echo: string[]}} */
      const { echo } = await post(path, { values, reference, file: own.file?.sent, confirm });
      // The card with the whole echo may lie below the next prompt, and out of sight.
      if (echo.length > 0) notify(echo[own.file ? 1 : 0] ?? echo[0]);
      if (answerable === own.id) answerable = 0;
    } catch (error) {
      own.queries = isQueried(error) ? inWords(error).split("\n") : undefined;
      own.refusal = own.queries ? undefined : inWords(error);
      redraw(showFindings);
    }
  });
}

/** @param {PendingPrompt} pending */
export function promptCard(pending) {
  const { id, prompt, form } = pending;
  if (id !== draft.id) arrive(id);
  const ready = id === answerable && !isUnderWay(`prompts/${id}`);
  const queries = draft.queries ?? (draft.refusal || draft.file ? [] : pending.queries);
  const insist = () => {
    const element = /** @type {HTMLFormElement} */ (document.getElementById("prompt"));
    if (element.reportValidity()) void send(valuesOf(element), true);
  };
  // Only the values that were queried can be confirmed.
  const oninput = () => {
    draft.queries = undefined;
    redraw();
  };
  const takes = Boolean(form.takes);
  return h(
    "form.prompt",
    {
      key: id,
      id: "prompt",
      class: form.details.length > 2 && "detailed",
      tabindex: -1,
      "aria-label": "Prompt",
      onsubmit: submitted((typed) => ready && send(typed, false)),
      oninput,
      ondragover: takes && ((/** @type {DragEvent} */ event) => event.preventDefault()),
      ondrop: takes && ((/** @type {DragEvent} */ event) => receive(event, event.dataTransfer)),
      onpaste: takes && ((/** @type {ClipboardEvent} */ event) => receive(event, event.clipboardData)),
    },
    h("p.eyebrow", {}, icon("warning"), "The bench is waiting for you"),
    h("h2", {}, form.title),
    form.details.length > 0 && figures(form.details.map(({ label, value }) => [label, value])),
    form.notes.length > 0 && h("p", {}, form.notes.join(" ")),
    h("div.stack", { key: "inputs" }, inputs(pending), form.takes && filePicker(form.takes)),
    h(
      "div.stack.findings",
      { key: "findings", role: "alert" },
      draft.refusal && callout("bad", h("p.lines", {}, capital(draft.refusal))),
      queries.length > 0 &&
        callout(
          "bad",
          h("strong", {}, "Look at this again"),
          queries.map((text) => h("p", {}, text)),
          draft.queries && button("These values are right", insist, { disabled: !ready }),
        ),
    ),
    h(
      "button.primary",
      { key: "send", "aria-disabled": !ready },
      icon("tick"),
      prompt.fields.length > 0 ? "Send values" : "Done",
    ),
  );
}
