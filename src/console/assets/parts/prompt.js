// The bench's question to a person. It stands above every view.

import { post } from "../core/api.js";
import { h } from "../core/dom.js";
import { typedNumber } from "../core/format.js";
import { redraw } from "../core/state.js";
import { isUnderWay, order } from "./orders.js";
import { icon, numberField, submitted } from "./widgets.js";

/** A glove's second tap must not confirm a mounting that nobody has read. */
const READING_MS = 700;

let shown = 0;
let answerable = 0;

export function goToPrompt() {
  const prompt = document.getElementById("prompt");
  (prompt?.querySelector("input") ?? prompt)?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** @param {number} id */
function arrive(id) {
  shown = id;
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

/** @param {PendingPrompt} pending */
export function promptCard({ id, prompt }) {
  if (id !== shown) arrive(id);
  const path = `prompts/${id}`;
  const ready = id === answerable && !isUnderWay(path);
  /** @param {Record<string, string>} typed */
  const answer = (typed) => {
    const given = Object.entries(typed).filter(([, text]) => text !== "");
    const values = Object.fromEntries(given.map(([name, text]) => [name, typedNumber(text)]));
    return order(path, async () => {
      await post(path, { values });
      if (answerable === id) answerable = 0;
    });
  };
  return h(
    "form.prompt",
    {
      key: id,
      id: "prompt",
      tabindex: -1,
      "aria-label": "Prompt",
      onsubmit: submitted((typed) => ready && answer(typed)),
    },
    h("p.eyebrow", {}, icon("warning"), "The bench is waiting for you"),
    h("h2", {}, prompt.text),
    prompt.fields.length > 0 && h("div.fields", {}, prompt.fields.map(numberField)),
    h("button.primary", { "aria-disabled": !ready }, icon("tick"), prompt.fields.length > 0 ? "Send values" : "Done"),
  );
}
