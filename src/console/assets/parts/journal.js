// Journal entries as a timeline.

import { h } from "../core/dom.js";
import { moment } from "../core/format.js";
import { icon } from "./widgets.js";

const SETBACKS = ["fault", "rejected", "held", "crashed", "clock-went-back"];
const ROUTINE = ["measured", "placed", "prompted", "answered", "connected", "liquid-checked", "system-checked"];
const SIGNED = ["submitted", "accepted", "voided", "corrected", "entered", "skipped", "released"];

/** @param {Entry} entry */
export const isSetback = ({ event }) => SETBACKS.includes(event.event) || Boolean(event.check?.problem);

/** @param {Entry} entry */
export const isNotable = (entry) => isSetback(entry) || !ROUTINE.includes(entry.event.event);

/** @param {Entry} entry */
const signature = ({ who, signed_in }) => h("span.quiet", {}, ` (${who}, ${signed_in ? "signed in" : "name typed"})`);

/** @param {Entry[]} entries oldest first; shown newest first */
export function timeline(entries) {
  const line = (/** @type {Entry} */ entry) =>
    h(
      "li",
      { key: entry.id, class: isSetback(entry) && "setback" },
      h("time", { datetime: entry.at }, moment(entry.at)),
      icon(isSetback(entry) ? "warning" : isNotable(entry) ? "dash" : "tick"),
      h("span", {}, entry.words, SIGNED.includes(entry.event.event) && signature(entry)),
    );
  return h("ol.timeline", {}, entries.map(line).reverse());
}
