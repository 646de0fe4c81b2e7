// The manual panel: single steps, under the same limits and journal as a run.

import { inWords, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital, moment, roleName, typedNumber } from "../core/format.js";
import { bench } from "../core/records.js";
import { redraw, state } from "../core/state.js";
import { liveScan } from "../parts/heatmap.js";
import { order } from "../parts/orders.js";
import { button, callout, card, field, icon, numberField, valuesOf, whenKnown } from "../parts/widgets.js";

const WIFI = ["b", "g", "a", "n", "ac", "ax", "be"].map((letters) => `802.11${letters}`);
const MODES = [...WIFI, "BR", "EDR", "LE", "LE 2M"];
const BANDS = ["2.4 or 5 GHz", "6 GHz"];
const UNITS = ["full", 26, 52, 106, 242, 484, 996];
const MOST_REPLIES = 6;

/** The fields as last used, kept while another view is shown. @type {Record<string, string>} */
let typed = {
  mode: "802.11b",
  channel: "6",
  dbm: "10",
  bandwidth: "auto",
  seconds: "5",
  jog: "1",
  duty: "100",
  width: "75",
  length: "150",
  phantom: "flat",
};

/** @type {{name: string, cancel: AbortController} | null} */
let underWay = null;

/** Newest first. @type {(ManualReply & {key: number, name: string, at: number})[]} */
let replies = [];

/** @param {string} name */
const number = (name) => typedNumber(typed[name]);

function transmit() {
  const isWifi = WIFI.includes(typed.mode);
  const bandwidth_mhz = isWifi && typed.bandwidth !== "auto" ? number("bandwidth") : undefined;
  return {
    mode: typed.mode,
    channel: number("channel"),
    dbm: number("dbm"),
    bandwidth_mhz,
    band: isWifi && typed.band === "6 GHz" ? "6" : undefined,
    ru_tones: isWifi && typed.tones !== "full" ? number("tones") : undefined,
    port: typed.port ? number("port") : undefined,
  };
}

/** @param {string} name @param {() => object} command */
async function perform(name, command) {
  const form = document.forms.namedItem("manual");
  if (underWay || !form?.reportValidity()) return;
  typed = valuesOf(form);
  const cancel = new AbortController();
  underWay = { name, cancel };
  redraw();
  /** @type {ManualReply} */
  const reply = await post("manual", command(), cancel.signal).catch((error) => ({
    text: cancel.signal.aborted ? "Cancelled." : inWords(error),
    ok: false,
  }));
  replies = [{ ...reply, name, at: Date.now(), key: (replies.at(0)?.key ?? 0) + 1 }, ...replies].slice(0, MOST_REPLIES);
  underWay = null;
  redraw();
}

/** @param {string} name @param {() => object} command @param {Props} [props] */
const commandButton = (name, command, props) =>
  button(name, () => perform(name, command), { ...props, disabled: underWay !== null });

/** @param {string} name @param {string} label @param {number} min @param {number} max */
const numeric = (name, label, min, max) => numberField({ name, label, min, max, value: typed[name] });

/** @param {string} name @param {string} label @param {(string | number)[]} choices */
function select(name, label, choices) {
  return (
    choices.length > 0 &&
    field(
      label,
      h(
        "select",
        { name },
        choices.map(String).map((choice) => h("option", { selected: choice === typed[name] }, choice)),
      ),
    )
  );
}

/** @param {Status} status */
export function manualView({ manual, live, state: condition }) {
  // Its own command makes the bench busy too, and must not take the focus away.
  const barred = !manual.allowed && !underWay && condition !== "manual";
  const stop = (/** @type {string} */ command) => () => order(command, () => post("manual", { command }));
  const onsubmit = (/** @type {Event} */ event) => event.preventDefault();
  return [
    h(
      "div.spread",
      {},
      h("h1", {}, "Manual panel"),
      h(
        "div.row",
        {},
        button([icon("off"), "RF off"], stop("dut-stop")),
        button([icon("pause"), "Halt the robot"], stop("robot-stop")),
      ),
    ),
    !manual.allowed &&
      !underWay &&
      callout("warn", h("strong", {}, "The panel is disabled. "), capital(manual.why_not ?? "")),
    h(
      "div.columns.manual",
      {},
      h(
        "form",
        { name: "manual", onsubmit },
        h(
          "fieldset.stack",
          { disabled: barred || state.stale, "aria-label": "Manual commands" },
          whenKnown(bench(), panels),
        ),
      ),
      h(
        "div.stack.replies",
        { tabindex: 0, role: "region", "aria-label": "Outcome" },
        underWay &&
          h(
            "div.card",
            {},
            h(
              "div.spread",
              {},
              h("strong", {}, `${underWay.name}…`),
              button("Cancel", () => underWay?.cancel.abort()),
            ),
          ),
        live.scan && card("Live scan", liveScan(live.scan, null)),
        replyCard(),
      ),
    ),
  ];
}

/** @param {Bench} known */
function panels({ ports, phantoms, workspace, meter_due, probe_due }) {
  const scan = (/** @type {boolean} */ area_only) => () => ({
    command: "scan",
    transmit: transmit(),
    duty_pct: number("duty"),
    outline_mm: [number("width"), number("length")],
    phantom: typed.phantom,
    area_only,
  });
  return [
    card(
      "Transmitter",
      h(
        "div.fields",
        {},
        select("mode", "Mode", MODES),
        select("band", "Wi-Fi band", BANDS),
        numeric("channel", "Channel", 0, 233),
        select("bandwidth", "Bandwidth, MHz", ["auto", 20, 40, 80, 160, 320]),
        select("tones", "Resource unit, tones", UNITS),
        numeric("dbm", "Power, dBm", -20, 30),
        select("port", "Port", ports),
        numeric("seconds", "Time, s", 0.01, 3600),
      ),
      h(
        "div.row",
        {},
        commandButton("Transmit", () => ({ command: "dut-tx", transmit: transmit(), seconds: number("seconds") })),
        h(
          "p.quiet",
          {},
          "The meter and the scan use this signal too. To read power, the device must be on the cables.",
        ),
      ),
    ),
    card(
      "Meter",
      h(
        "div.row",
        {},
        commandButton("Read power", () => ({ command: "meter-read", transmit: transmit() })),
        commandButton("Zero the sensor", () => ({ command: "meter-zero" })),
        commandButton("Select the port", () => ({ command: "switch-select", port: number("port") })),
        commandButton("Check all instruments", () => ({ command: "check" })),
      ),
      h("p.quiet", {}, `Calibration is due on ${meter_due} for the meter, and on ${probe_due} for the probe.`),
    ),
    workspace && robotCard(workspace),
    card(
      "Single scan",
      h(
        "div.fields",
        {},
        numeric("width", "Outline x, mm", 1, 1000),
        numeric("length", "Outline y, mm", 1, 1000),
        numeric("duty", "Duty, %", 1, 100),
        select("phantom", "Phantom", phantoms),
      ),
      h(
        "div.row",
        {},
        commandButton("Area scan", scan(true)),
        commandButton("Area and zoom scan", scan(false)),
        workspace &&
          commandButton("Read the probe", () => ({
            command: "probe-read",
            transmit: transmit(),
            duty_pct: number("duty"),
          })),
      ),
      h("p.quiet", {}, "It scans whatever is under the phantom. No manual result counts in a run."),
    ),
  ];
}

/** @param {NonNullable<Bench["workspace"]>} workspace */
function robotCard({ min_mm, max_mm }) {
  const axes = ["x", "y", "z"];
  const jogs = axes.map((name, axis) =>
    [1, -1].map((sign) => {
      const move = () => ({
        command: "robot-move",
        relative: true,
        to_mm: axes.map((_, other) => (other === axis ? sign * number("jog") : 0)),
      });
      return commandButton(`${name} ${sign > 0 ? "+" : "−"}`, move, {
        "aria-label": `Jog ${name} ${sign > 0 ? "plus" : "minus"}`,
      });
    }),
  );
  return card(
    "Robot",
    h(
      "div.row.launch",
      {},
      h("div.jog", {}, jogs),
      select("jog", "Jog, mm", [0.1, 1, 5, 10]),
      commandButton("Read position", () => ({ command: "robot-where" })),
      commandButton("Home", () => ({ command: "robot-home" })),
    ),
    h(
      "p.quiet",
      {},
      `Workspace, mm: ${axes.map((name, axis) => `${name} from ${min_mm[axis]} to ${max_mm[axis]}`).join(", ")}.`,
    ),
  );
}

/** @param {ManualReply} reply */
function replyText({ text, values }) {
  if (!values?.instruments) return h("p.lines", {}, capital(text));
  /** @param {string} what @param {string} fine @param {string | null} problem */
  const line = (what, fine, problem) =>
    h(
      "p.check",
      { class: problem && "failed" },
      icon(problem ? "warning" : "tick"),
      h("span", {}, h("strong", {}, `${what}: `), problem ?? fine),
    );
  return [
    values.instruments.map(({ role, identity: it, problem }) =>
      line(roleName(role), `${it?.maker} ${it?.model}, ${it?.serial}`, problem),
    ),
    values.calibrations?.map(({ what, due, problem }) => line(capital(what), `calibration due ${due}`, problem)),
  ];
}

function replyCard() {
  const item = (/** @type {typeof replies[number]} */ reply) =>
    h(
      "li",
      { key: reply.key, class: !reply.ok && !reply.values?.instruments && "failed" },
      h(
        "div",
        {},
        h("p.quiet", {}, icon(reply.ok ? "tick" : "warning"), ` ${reply.name}, ${moment(reply.at)}`),
        replyText(reply),
      ),
    );
  const clear = () => {
    replies = [];
    redraw();
  };
  return h(
    "section.card",
    { class: (replies.length === 0 || underWay !== null) && "waiting" },
    h("div.spread", {}, h("h2", {}, "Replies"), replies.length > 0 && button("Clear", clear)),
    h("div", { role: "log", "aria-label": "Replies" }, h("ul.items", {}, replies.map(item))),
    replies.length === 0 && h("p.empty", {}, "None yet."),
  );
}
