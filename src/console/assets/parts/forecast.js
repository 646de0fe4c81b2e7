// What is still to come: at best, likely and at worst.

import { h } from "../core/dom.js";
import { counted, moment } from "../core/format.js";
import { disclosure } from "./widgets.js";

/** @param {string} name @param {Estimate} estimate */
function column(name, { bench_hours, scans, placements, working_days, finish }) {
  return h(
    "div",
    { class: name === "Likely" && "likely" },
    h("dt", {}, name),
    h("dd.hours", {}, `${bench_hours.toFixed(1)} h`),
    h("dd", {}, counted(scans, "scan")),
    h("dd", {}, counted(placements, "mounting")),
    working_days !== null && h("dd", {}, `${working_days.toFixed(1)} working days`),
    h("dd", {}, `ends ${moment(finish)}`),
  );
}

/** @param {Forecast} forecast */
export function forecastTable({ best, likely, worst, assumes }) {
  return h(
    "div",
    { role: "group", "aria-label": "Forecast of bench hours" },
    h("dl.forecast", {}, column("Best", best), column("Likely", likely), column("Worst", worst)),
    assumes.length > 0 &&
      disclosure(
        "What this assumes",
        h(
          "ul.bullets",
          {},
          assumes.map((text) => h("li", {}, text)),
        ),
      ),
  );
}
