// Values that a person gives away from a prompt: corrections, and results that were measured elsewhere.

import { get, post, Refusal, sentFile } from "../core/api.js";
import { h } from "../core/dom.js";
import { isAt6Ghz, taskOf, typedNumber } from "../core/format.js";
import { journal } from "../core/records.js";
import { ask, nameField, reasonField } from "./dialog.js";
import { notify, order } from "./orders.js";
import { button, disclosure, field, numberField } from "./widgets.js";

/** The file that is chosen in the open dialog. */
function chosenFile() {
  const input = /** @type {HTMLInputElement | null} */ (document.querySelector("#dialog input[type=file]"));
  const [file] = input?.files ?? [];
  return file && sentFile(file);
}

/** @param {{echo: string[]}} reply */
const tell = ({ echo }) => notify(["Recorded in the journal.", ...echo.slice(0, 1)].join(" "));

/** @param {string} [value] */
const referenceField = (value) =>
  field(
    "File or plot number (optional)",
    h("input", { name: "reference", value, maxlength: 200, autocomplete: "off" }),
  );

/** @param {number} run @param {TypedResult} old */
function askToCorrect(run, { entry, what, fields, values, reference, takes }) {
  /** @param {PromptField} it */
  const input = (it) =>
    numberField({ ...it, required: it.name in values, value: values[it.name]?.toString(), takesUnit: true });
  const others = fields.filter((it) => !(it.name in values));
  ask({
    title: "Correct this",
    text: `${what}.\nNothing is measured again. The journal and the report keep both values, with your name and reason.`,
    fields: [
      h("div.fields", {}, fields.filter((it) => it.name in values).map(input)),
      takes &&
        disclosure(
          "More values, or another file",
          h(
            "div.stack",
            {},
            others.length > 0 && h("div.fields", {}, others.map(input)),
            takes === "plot" && referenceField(reference ?? undefined),
            field("Take the values from a file", h("input", { type: "file" })),
          ),
        ),
      nameField(),
      reasonField(),
    ],
    verb: "Correct",
    act: async (typed) => {
      const changed = fields.filter(({ name }) => typed[name] && typed[name] !== values[name]?.toString());
      const reply = await post(`runs/${run}/corrections`, {
        entry,
        values: Object.fromEntries(changed.map(({ name }) => [name, typed[name]])),
        reference: typed.reference === reference ? undefined : typed.reference,
        file: await chosenFile(),
        reason: typed.reason,
        confirm: Boolean(typed.confirm),
      });
      tell(reply);
    },
  });
}

/** @param {number} run @param {TypedResult} old */
export const correctButton = (run, old) =>
  button("Correct…", () => askToCorrect(run, old), { "aria-label": `Correct ${old.what}` });

/** What the run's latest typed values came to, and the way to correct them. @param {Run} run */
export function echoCard(run) {
  const latest = journal(run.id).value?.findLast(({ event }) => event.echo);
  if (!latest) return null;
  const isCorrection = latest.event.event === "corrected";
  const correctThat = () =>
    order("correct", async () => {
      /** @type {{typed: TypedResult[]}} */
      const { typed } = await get(`runs/${run.id}/typed`);
      const own = typed.filter(({ entry }) => (isCorrection ? entry === latest.event.entry : entry > latest.id));
      if (own.length === 1) askToCorrect(run.id, own[0]);
      else if (own.length > 1) askWhich(run.id, own);
      else throw new Refusal({ code: "conflict", message: "Those values are not a result of the run." });
    });
  return h(
    "section.card.echo",
    { key: "echo", "aria-label": "Latest values" },
    h(
      "div.spread",
      {},
      h("h2", {}, isCorrection ? "After the correction" : "Latest values"),
      button("Correct that…", correctThat),
    ),
    h(
      "div",
      { "aria-live": "polite" },
      latest.event.echo?.map((line) => h("p", {}, line)),
    ),
  );
}

/** @param {number} run @param {TypedResult[]} rows of one table */
function askWhich(run, rows) {
  const options = rows.map((row, index) => h("option", { value: index }, `${row.what}: ${valuesInWords(row)}`));
  ask({
    title: "Correct a reading",
    text: "That answer held several.",
    fields: field("Reading", h("select", { name: "row" }, options)),
    verb: "Next",
    act: async ({ row }) => askToCorrect(run, rows[Number(row)]),
  });
}

/** @param {TypedResult} result */
export function valuesInWords({ fields, values }) {
  const given = fields.filter(({ name }) => name in values);
  return given.map(({ name, label }) => `${label.replace(/ \(.*/, "")}: ${values[name]}`).join("; ");
}

/** @param {Step} step @returns {PromptField[]} */
function fieldsOf(step) {
  /** @param {string} name @param {string} label @param {number} min @param {number} max */
  const wanted = (name, label, min, max, required = true) => ({ name, label, min, max, required });
  const drift = wanted("drift_db", "Power drift, dB", -100, 100, false);
  if (!step.position)
    return [
      wanted("power_dbm", "Burst power at the antenna's port, dBm", -100, 50),
      wanted("duty_pct", "Duty cycle, %", 2, 100),
    ];
  if (step.kind === "pd") return [wanted("pd_w_m2", "Measured power density, W/m²", 0, 20000), drift];
  const how = step.kind === "volume" ? "Reported" : "Measured";
  const sar = wanted("sar_w_kg", `${how} ${step.grams}-g SAR, W/kg`, 0, 1000);
  if (step.kind === "area") return [sar];
  const absorbed = wanted("apd_w_m2", "Absorbed power density, W/m²", 0, 20000, false);
  return [sar, drift, ...(isAt6Ghz(step) ? [absorbed] : [])];
}

/** @param {number} run @param {Step} step */
export function enterButton(run, step) {
  const fields = fieldsOf(step);
  const question = {
    title: "Enter this result",
    text: `${step.description}.\nThe report will mark it as entered by hand, with your name and reason.`,
    fields: [
      h("div.fields", {}, fields.map(numberField)),
      step.position && referenceField(),
      nameField(),
      reasonField(),
    ],
    verb: "Enter",
  };
  /** @param {Record<string, string>} typed */
  const act = (typed) => {
    const values = fields.filter(({ name }) => typed[name]).map(({ name }) => [name, typedNumber(typed[name])]);
    const result = { ...taskOf(step), ...Object.fromEntries(values), reference: typed.reference || undefined };
    return post(`runs/${run}/results`, {
      results: [result],
      reason: typed.reason,
      confirm: Boolean(typed.confirm),
    }).then(tell);
  };
  return button("Enter…", () => ask({ ...question, act }), { "aria-label": `Enter ${step.description}` });
}

/** @param {Run} run */
export function enterFileButton(run) {
  /** @param {Record<string, string>} typed */
  const act = async ({ reason, confirm }) =>
    tell(await post(`runs/${run.id}/results`, { file: await chosenFile(), reason, confirm: Boolean(confirm) }));
  return button("Enter results…", () =>
    ask({
      title: `Enter results in run ${run.id}`,
      text: "Give a results file or your own table, as CSV or a workbook. For one result, press Enter… beside its step.",
      fields: [field("Results file", h("input", { type: "file", required: true })), nameField(), reasonField()],
      verb: "Enter",
      act,
    }),
  );
}
