// Plots of a scan's points: a map seen from above, and SAR against depth.

import { h } from "../core/dom.js";
import { capital, sar } from "../core/format.js";
import { viridis } from "./viridis.js";
import { callout, icon } from "./widgets.js";

const FRAME = { left: 48, top: 24, width: 250, height: 250 };
const KEY_STEPS = 50;

/** The round step that divides `span` into about `parts`. @param {number} span @param {number} parts */
function roundStep(span, parts) {
  const magnitude = 10 ** Math.floor(Math.log10(span / parts));
  return magnitude * ([1, 2, 5].find((factor) => factor * magnitude >= span / parts) ?? 10);
}

/** @param {number} from @param {number} to @param {number} parts */
function ticks(from, to, parts) {
  const step = roundStep(to - from, parts);
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, place) => Number(((first + place) * step).toPrecision(6)));
}

/** A round top for the SAR scale, so that the colours seldom shift during a scan. @param {number} highest */
function ceiling(highest) {
  const step = roundStep(Math.max(highest, 0.001), 6);
  return Math.ceil(Math.max(highest, 0.001) / step) * step;
}

/** @param {Point[]} points */
const strongest = (points) => points.reduce((best, point) => (point[3] > best[3] ? point : best));

/** @param {Point} point */
const columnOf = ([x, y]) => `${Math.round(x * 10)} ${Math.round(y * 10)}`;

/** The grid's step along one axis, or Infinity while it has one line. @param {number[]} values */
function pitch(values) {
  const lines = [...new Set(values)].sort((a, b) => a - b);
  return Math.min(
    ...lines
      .slice(1)
      .map((line, place) => line - lines[place])
      .filter((gap) => gap > 0.5),
  );
}

/** @param {number} x @param {number} y @param {string} anchor @param {string | number} text */
const label = (x, y, anchor, text) => h("text", { x, y, "text-anchor": anchor }, String(text));

/** @param {number} top the SAR at the top of the scale */
function colourKey(top) {
  const x = FRAME.left + FRAME.width + 14;
  const y = (/** @type {number} */ share) => FRAME.top + FRAME.height * (1 - share);
  const bands = Array.from({ length: KEY_STEPS }, (_, step) =>
    h("rect", {
      x,
      y: y((step + 1) / KEY_STEPS),
      width: 12,
      height: FRAME.height / KEY_STEPS,
      fill: viridis((step + 0.5) / KEY_STEPS),
    }),
  );
  const values = ticks(0, top, 6).map((value) => label(x + 17, y(value / top) + 4, "start", value));
  return h("g", {}, h("g.tiles", {}, bands), label(x, FRAME.top - 11, "start", "W/kg"), values);
}

/**
 * Each tile is one measured point, or the highest of a column of them. Nothing is interpolated.
 * @param {Point[]} points not empty
 * @param {boolean} [live] marks the last point as the probe's position
 */
function heatMap(points, live = false) {
  const tiles = [...new Map([...points].sort((a, b) => a[3] - b[3]).map((point) => [columnOf(point), point])).values()];
  const axes = [0, 1].map((axis) => tiles.map((tile) => tile[axis]));
  const pitches = axes.map(pitch);
  const steps = pitches.map((step) => [step, ...pitches, 5].find(Number.isFinite) ?? 5);
  const spans = axes.map((values, axis) => Math.max(...values) - Math.min(...values) + steps[axis]);
  const [midX, midY] = axes.map((values) => (Math.max(...values) + Math.min(...values)) / 2);
  const side = Math.max(...spans);
  const scale = FRAME.width / side;
  const toX = (/** @type {number} */ x) => FRAME.left + FRAME.width / 2 + (x - midX) * scale;
  const toY = (/** @type {number} */ y) => FRAME.top + FRAME.height / 2 - (y - midY) * scale;
  const [width, height] = steps.map((step) => step * scale);
  const at = (/** @type {Point} */ [x, y]) => ({ transform: `translate(${toX(x)} ${toY(y)})` });
  const peak = strongest(points);
  const top = ceiling(peak[3]);
  const bottom = FRAME.top + FRAME.height;
  const words = `Heat map of ${points.length} points. The highest is ${sar(peak[3])} W/kg at x ${peak[0].toFixed(1)}, y ${peak[1].toFixed(1)} mm.`;
  const crosshair = "M-14 0h8M6 0h8M0-14v8M0 6v8M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0";
  const tile = (/** @type {Point} */ point) => {
    const [x, y, , value] = point;
    const box = { x: toX(x) - width / 2, y: toY(y) - height / 2, width: width + 0.3, height: height + 0.3 };
    const tip = `${sar(value)} W/kg at x ${x.toFixed(1)}, y ${y.toFixed(1)} mm`;
    return h("rect", { ...box, fill: viridis(value / top) }, h("title", {}, tip));
  };
  return h(
    "svg.plot",
    { viewBox: "0 0 366 314", role: "img", "aria-label": words },
    h("rect.ground", { x: FRAME.left, y: FRAME.top, width: FRAME.width, height: FRAME.height }),
    h("g.tiles", {}, tiles.map(tile)),
    h("path.peak", { ...at(peak), d: "M0-6l6 6-6 6-6-6z" }),
    live && h("g.probe", at(points[points.length - 1]), h("path.halo", { d: crosshair }), h("path", { d: crosshair })),
    h(
      "g",
      {},
      ticks(midX - side / 2, midX + side / 2, 7).map((x) => label(toX(x), bottom + 16, "middle", x)),
    ),
    h(
      "g",
      {},
      ticks(midY - side / 2, midY + side / 2, 7).map((y) => label(FRAME.left - 7, toY(y) + 4, "end", y)),
    ),
    label(FRAME.left + FRAME.width / 2, bottom + 34, "middle", "x, mm"),
    label(FRAME.left - 7, FRAME.top - 11, "end", "y, mm"),
    colourKey(top),
  );
}

/**
 * SAR against depth under the highest point, if that column has more than one point.
 * @param {Point[]} points not empty
 */
function depthPlot(points) {
  const peak = strongest(points);
  const column = points.filter((point) => columnOf(point) === columnOf(peak)).sort((a, b) => a[2] - b[2]);
  const deepest = column[column.length - 1][2];
  if (deepest <= Math.max(column[0][2], 0)) return null;
  const [top, width, bottom] = [ceiling(peak[3]), FRAME.width + 50, FRAME.top + FRAME.height];
  const toX = (/** @type {number} */ depth) => FRAME.left + (depth / deepest) * width;
  const toY = (/** @type {number} */ value) => bottom - (value / top) * FRAME.height;
  const words = `SAR against depth: from ${sar(column[0][3])} to ${sar(column[column.length - 1][3])} W/kg at ${deepest.toFixed(1)} mm.`;
  return h(
    "svg.plot",
    { viewBox: "0 0 366 314", role: "img", "aria-label": words },
    ticks(0, top, 6).map((value) => [
      h("path.rule", { d: `M${FRAME.left} ${toY(value)}h${width}` }),
      label(FRAME.left - 7, toY(value) + 4, "end", value),
    ]),
    ticks(0, deepest, 7).map((depth) => label(toX(depth), bottom + 16, "middle", depth)),
    h("polyline.curve", { points: column.map(([, , depth, value]) => `${toX(depth)},${toY(value)}`).join(" ") }),
    column.map(([, , depth, value]) => h("circle.dot", { cx: toX(depth), cy: toY(value), r: 3.5 })),
    label(FRAME.left + width / 2, bottom + 34, "middle", "depth, mm"),
    label(FRAME.left - 7, FRAME.top - 11, "end", "W/kg"),
  );
}

/** @param {string} caption @param {Content} plot */
const figure = (caption, plot) => plot && h("figure", {}, h("figcaption", {}, caption), plot);

/** @type {Record<string, string>} */
const PASSES = { area: "Area scan", zoom: "Zoom scan, highest over depth", volume: "Volume scan, highest over depth" };

/** @param {string} kind */
const passName = (kind) => PASSES[kind] ?? kind;

/**
 * The scan under way.
 * @param {Scan} scan
 * @param {Scan | null} areaPass the same step's
 */
export function liveScan({ kind, points, planned_points }, areaPass) {
  const last = points.at(-1);
  if (!last) return h("p.empty", {}, "The probe is on its way to the first point.");
  const [x, y, depth] = last.map((value) => value.toFixed(1));
  const earlier =
    kind !== "area" && areaPass?.points.length ? figure(passName("area"), heatMap(areaPass.points)) : null;
  return h(
    "div.stack",
    {},
    h(
      "div.plots",
      {},
      earlier,
      figure(passName(kind), heatMap(points, true)),
      !earlier && figure("Under the highest point", depthPlot(points)),
    ),
    h("progress", { max: planned_points, value: points.length, "aria-label": "Points of this pass" }),
    h(
      "p.spread.quiet",
      {},
      h("span", {}, icon("probe"), ` Probe at x ${x}, y ${y}, depth ${depth} mm: ${sar(last[3])} W/kg`),
      h("span", {}, icon("diamond"), ` Highest ${sar(strongest(points)[3])} W/kg`),
      h("span", {}, `Point ${points.length} of ${Math.max(planned_points, points.length)}`),
    ),
  );
}

/** The plots of each list of passes. A recorded scan never changes. @type {WeakMap<Pass[], Content>} */
const drawn = new WeakMap();

/** A scan from the journal. @param {{passes: Pass[]}} scan */
export function recordedScan({ passes }) {
  if (!drawn.has(passes)) drawn.set(passes, drawPasses(passes));
  return drawn.get(passes);
}

/** @param {Pass[]} passes */
function drawPasses(passes) {
  const kept = passes.filter((pass) => !pass.rejected && pass.points.length > 0);
  const figures = kept.map((pass) => {
    const points = pass.points.map(({ at_mm, sar_w_kg }) => /** @type {Point} */ ([...at_mm, sar_w_kg]));
    return [
      figure(passName(pass.kind), heatMap(points)),
      pass.kind !== "area" && figure("Under the highest point", depthPlot(points)),
    ];
  });
  return [
    kept.length > 0 ? h("div.plots", {}, figures) : h("p.empty", {}, "This result came without its points."),
    passes.map(({ kind, rejected }) => rejected && callout("warn", `${capital(kind)} pass rejected: ${rejected}`)),
  ];
}
