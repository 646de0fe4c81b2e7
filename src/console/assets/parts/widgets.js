// The small pieces that every view is made of.

import { h } from "../core/dom.js";
import { capital, typedNumber } from "../core/format.js";
import { rules } from "../core/records.js";
import { redraw } from "../core/state.js";

const RING = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0";
const ICONS = {
  tick: "M5 13l4.5 4.5L19 7",
  cross: "M6 6l12 12M18 6L6 18",
  warning: "M12 3.5l9.5 17h-19zM12 10v4.5M12 17.5v.01",
  play: "M7 5l12 7-12 7z",
  pause: "M8 5v14M16 5v14",
  stop: "M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM8 12h8",
  ring: RING,
  clock: `${RING}M12 7v5l3 2`,
  question: `${RING}M9.5 9.5a2.5 2.5 0 1 1 3.5 2.3c-.7.4-1 1-1 1.7M12 17v.01`,
  dash: "M7 12h10",
  dots: "M6 12v.01M12 12v.01M18 12v.01",
  waves:
    "M12 12v.01M8.5 8.5a5 5 0 0 0 0 7M15.5 8.5a5 5 0 0 1 0 7M5.5 5.5a9.2 9.2 0 0 0 0 13M18.5 5.5a9.2 9.2 0 0 1 0 13",
  off: `${RING}M5.6 5.6l12.8 12.8`,
  flask: "M9 3h6M10 3v6l-5.5 10a1.4 1.4 0 0 0 1.2 2h12.6a1.4 1.4 0 0 0 1.2-2L14 9V3M7 15h10",
  pulse: "M3 12h4l3-8 4 16 3-8h4",
  grid: "M4 4h16v16H4zM4 12h16M12 4v16",
  sunrise: "M3 19h18M7 15a5 5 0 0 1 10 0M12 4v2.5M4.5 7.5l1.8 1.8M19.5 7.5l-1.8 1.8",
  list: "M9 6h11M9 12h11M9 18h11M4 6v.01M4 12v.01M4 18v.01",
  sliders: "M4 7h16M4 17h16M9 4v6M15 14v6",
  up: "M12 19V5M6 11l6-6 6 6",
  down: "M12 5v14M6 13l6 6 6-6",
  probe: "M6 12a6 6 0 1 0 12 0a6 6 0 1 0-12 0M12 2v6M12 16v6M2 12h6M16 12h6",
  diamond: "M12 6l6 6-6 6-6-6z",
  save: "M12 4v11M7 11l5 5 5-5M5 20h14",
};

/** @typedef {keyof typeof ICONS} Icon */
/** @typedef {"good" | "bad" | "warn" | "info" | "plain"} Tone */

/** @param {Icon} name */
export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: ICONS[name] }));

/** A colour always comes with a shape and a word. @param {Tone} tone @param {Icon} shape @param {string} text */
export const badge = (tone, shape, text) => h(`span.badge.${tone}`, {}, icon(shape), text);

/** @type {Record<string, [Tone, Icon]>} */
const LOOKS = {
  running: ["info", "play"],
  manual: ["info", "sliders"],
  starting: ["plain", "dots"],
  queued: ["plain", "clock"],
  paused: ["warn", "pause"],
  blocked: ["warn", "warning"],
  interrupted: ["warn", "warning"],
  latched: ["bad", "stop"],
  halted: ["bad", "warning"],
  finished: ["plain", "tick"],
  aborted: ["plain", "cross"],
  cancelled: ["plain", "cross"],
  pass: ["good", "tick"],
  fail: ["bad", "cross"],
  incomplete: ["plain", "dots"],
  "needs-review": ["warn", "question"],
};

/** @param {string} name a state of the daemon or of a run, or a verdict */
export function stateBadge(name) {
  const [tone, shape] = LOOKS[name] ?? ["plain", "ring"];
  return badge(tone, shape, capital(name.replace("-", " ")));
}

export const simulatedBadge = () => h("span.badge.simulated", {}, icon("flask"), "Simulated");

/** @param {Run} run */
export function runBadges(run) {
  const verdict = run.verdict && run.verdict !== "incomplete" && stateBadge(run.verdict);
  return h("span.row.tight", {}, stateBadge(run.state), verdict, run.simulated && simulatedBadge());
}

/** @param {Run} run */
export const runLink = (run) => h("a", { href: `#/campaign/${run.id}` }, `Run ${run.id}: `, h("bdi", {}, run.name));

/** @param {string | null | undefined} id */
export function ruleTag(id) {
  return id && h("abbr.tag", { title: ruleTitle(id) }, id);
}

/** @param {string} id */
export const ruleTitle = (id) => rules().value?.rules.find((rule) => rule.id === id)?.title;

/**
 * A disabled button keeps the focus, so that an update never throws a keyboard user out.
 * @param {Content} content
 * @param {() => unknown} act
 * @param {Props} [props]
 */
export function button(content, act, { disabled, ...props } = {}) {
  return h(
    "button",
    { type: "button", ...props, "aria-disabled": disabled ? true : null, onclick: disabled ? null : act },
    content,
  );
}

/** @param {Content} title @param {Content[]} content */
export const card = (title, ...content) => h("section.card", {}, h("h2", {}, title), content);

/** @param {Tone} tone @param {Content[]} content */
export const callout = (tone, ...content) =>
  h(`div.callout.${tone}`, {}, icon(tone === "good" ? "tick" : "warning"), h("div", {}, content));

/** @param {string} summary @param {Content[]} content */
export const disclosure = (summary, ...content) => h("details", {}, h("summary", {}, summary), content);

/** @param {[string, string][]} pairs each a name and its value */
export function figures(pairs) {
  return h(
    "dl.figures",
    {},
    pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );
}

/**
 * @param {string} name for screen readers
 * @param {string[]} headings one that ends in "#" is over numbers
 * @param {{key: string | number, cells: Content[]}[]} rows
 */
export function table(name, headings, rows) {
  const align = (/** @type {number} */ place) => ({ class: headings[place].endsWith("#") && "number" });
  const head = headings.map((text, place) => h("th", { scope: "col", ...align(place) }, text.replace(/#$/, "")));
  const body = rows.map(({ key, cells }) =>
    h(
      "tr",
      { key },
      cells.map((cell, place) => h("td", { ...align(place), "data-heading": headings[place].replace(/#$/, "") }, cell)),
    ),
  );
  return h(
    "div.scroll",
    { tabindex: 0, role: "region", "aria-label": name },
    h("table.data", { class: headings.length > 5 && "wide" }, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)),
  );
}

/**
 * Shows a record once it has come, and says so if it could not be fetched or refreshed.
 * @template T
 * @param {import("../core/records.js").Known<T>} known
 * @param {(value: T) => Content} show
 * @returns {Content}
 */
export function whenKnown({ value, error }, show) {
  if (value === undefined) return error ? callout("bad", error) : h("p.empty", {}, "Loading…");
  return [error && callout("warn", `This may be out of date. ${error}`), show(value)];
}

/** @param {string} text @param {Content} control */
export const field = (text, control) => h("label.field", {}, h("span", {}, text), control);

/**
 * A field that holds its form back until it has a number in range.
 * With `takesUnit`, the text goes to the daemon as it is, which knows the field's units.
 * @param {{name: string, label: string, min: number, max: number, required?: boolean, value?: string, takesUnit?: boolean}} wanted
 */
export function numberField({ name, label, min, max, required = true, value, takesUnit }) {
  /** @param {Event & {target: HTMLInputElement}} event */
  const oninput = ({ target }) => {
    const number = typedNumber(takesUnit ? target.value.replace(/^\s*<|[a-z°℃%][^,.]*$/gi, "") : target.value);
    const fine = (number >= min && number <= max) || (!required && target.value.trim() === "");
    target.setCustomValidity(fine ? "" : `Enter a number from ${min} to ${max}.`);
  };
  // A phone's decimal keypad has no minus.
  const inputmode = min < 0 ? "text" : "decimal";
  return field(
    required ? label : `${label} (optional)`,
    h("input", { name, value, required, inputmode, autocomplete: "off", oninput }),
  );
}

/** @param {HTMLFormElement} form @returns {Record<string, string>} */
export function valuesOf(form) {
  return Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));
}

/**
 * A form's `onsubmit`.
 * @param {(values: Record<string, string>) => unknown} act
 */
export function submitted(act) {
  return (/** @type {Event & {target: HTMLFormElement}} */ event) => {
    event.preventDefault();
    act(valuesOf(event.target));
    redraw();
  };
}
