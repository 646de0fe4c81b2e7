// Asks for a name, a reason or a confirmation. It is not a modal <dialog>, since that would
// disable the stop button along with the rest of the page.

import { inWords, isQueried } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital } from "../core/format.js";
import { personName, redraw, state } from "../core/state.js";
import { button, callout, field, submitted } from "./widgets.js";

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} text what will happen
 * @property {string} verb on the button
 * @property {Content} [fields] one named "person" sets the name for the journal
 * @property {boolean} [grave] it cannot be undone
 * @property {(values: Record<string, string>) => Promise<unknown>} act if it throws, the dialog stays; after a query, "confirm" may be among the values
 */

/** @type {(Question & {opener: Element | null, error?: string, queried?: boolean, busy?: boolean}) | null} */
let open = null;

export const isAsking = () => open !== null;

/** A person's own token already says who they are. */
export function nameField() {
  if (state.signedInAs) return h("p.quiet", {}, "Signed in as ", h("bdi", {}, state.signedInAs));
  return field(
    "Your name",
    h("input", { name: "person", value: personName.get(), required: true, pattern: ".*\\S.*", autocomplete: "name" }),
  );
}

export const reasonField = () =>
  field("Reason", h("input", { name: "reason", required: true, pattern: ".*\\S.*", autocomplete: "off" }));

/** @param {Question} question */
export function ask(question) {
  open = { ...question, opener: document.activeElement };
  redraw(() => {
    const inputs = [...document.querySelectorAll("input")].filter((input) => input.closest(".dialog"));
    (inputs.find((input) => input.inputMode || !input.value) ?? document.getElementById("dialog"))?.focus();
  });
}

export function dismiss() {
  const opener = open?.opener;
  open = null;
  redraw(() => opener instanceof HTMLElement && opener.focus());
}

/** @param {Record<string, string>} values */
async function carryOut(values) {
  const question = open;
  if (!question || question.busy) return;
  if (values.person) personName.set(values.person);
  question.busy = true;
  try {
    await question.act(values);
    if (open === question) dismiss();
  } catch (error) {
    question.error = inWords(error);
    question.queried = isQueried(error);
  }
  question.busy = false;
  redraw();
}

/** Only the values that were queried can be confirmed. @param {Event & {target: HTMLInputElement}} event */
function forgetQuery({ target }) {
  if (!open?.queried || ["confirm", "reason", "person"].includes(target.name)) return;
  Object.assign(open, { queried: false, error: undefined });
  redraw();
}

export function dialog() {
  if (!open) return null;
  return h(
    "div.veil",
    {},
    h(
      "div.dialog.card",
      {
        id: "dialog",
        role: "dialog",
        tabindex: -1,
        "aria-labelledby": "dialog-title",
        "aria-describedby": "dialog-text",
      },
      h("h2", { id: "dialog-title" }, open.title),
      h("p", { id: "dialog-text" }, open.text),
      h(
        "form.stack",
        { key: open.title, onsubmit: submitted(carryOut), oninput: forgetQuery },
        open.fields,
        h("div", { role: "alert" }, open.error && callout("bad", capital(open.error))),
        open.queried &&
          h("label.choice", {}, h("input", { type: "checkbox", name: "confirm" }), "These values are right"),
        h(
          "div.row.end",
          {},
          button("Go back", dismiss),
          h("button", { class: open.grave ? "danger" : "primary", "aria-disabled": Boolean(open.busy) }, open.verb),
        ),
      ),
    ),
  );
}
