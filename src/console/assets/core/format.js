// Numbers, times and tasks in words.

/** How a result is out of range (rule R3) or doubtful (rule R5). @param {Measured} result */
export const faults = (result) => [result.out_of_range, result.doubt].flatMap((fault) => fault ?? []);

/** The notices that are shown wherever the verdict is. @param {Assessment} found */
export const cautions = (found) => found.notices.filter((it) => it.beside_verdict).map((it) => it.message);

/** @type {Record<string, string>} */
const KINDS = {
  power: "Power reading",
  "chain-power": "Chain power reading",
  area: "Area scan",
  sar: "SAR scan",
  repeat: "Repeat scan",
  combined: "All-chains-on scan",
  volume: "Summed volume scans",
  pd: "Power density scan",
};

/** @type {Record<string, string>} */
const ROLES = { dut: "Device", sar_system: "SAR system" };

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} role */
export const roleName = (role) => ROLES[role] ?? capital(role);

/** @param {string} band */
export const bandName = (band) => (/^[\d.]+$/.test(band) ? `${band} GHz` : band);

/** @param {Task} task */
export const kindName = (task) => KINDS[task.kind] ?? task.kind;

/** @param {number} count @param {string} one @param {string} [many] */
export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

/** @param {number | undefined} value @param {number} decimals */
export const fixed = (value, decimals) => value?.toFixed(decimals) ?? "–";

/** Without its unit, W/kg. @param {number | undefined} value */
export const sar = (value) => fixed(value, 3);

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const CLOCK = new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
const DAY = new Intl.DateTimeFormat(undefined, { weekday: "short", day: "numeric", month: "short" });

/** In the browser's time zone, with the day unless it is today. @param {string | number} time */
export function moment(time) {
  const date = new Date(time);
  const today = date.toDateString() === new Date().toDateString();
  return today ? CLOCK.format(date) : `${DAY.format(date)}, ${CLOCK.format(date)}`;
}

/** @param {Signal} signal */
export const isAt6Ghz = (signal) => Boolean(signal.at_6_ghz);

/** @param {Signal} signal */
export function signalName(signal) {
  const { mode, bandwidth_mhz, channel, ru_tones } = signal;
  const isWifi = mode.startsWith("802.11");
  const width = isWifi && bandwidth_mhz !== 20 && `${bandwidth_mhz} MHz`;
  const parts = [!isWifi && "Bluetooth", mode, width, ru_tones && `RU ${ru_tones}`, `channel ${channel}`];
  return [...parts, isAt6Ghz(signal) && "at 6 GHz"].filter(Boolean).join(" ");
}

/** Only what tells one task from another, to send back. @param {Task} task @returns {Task} */
export function taskOf(task) {
  const { kind, antenna, state, mode, bandwidth_mhz, channel, rate, ru_tones, at_6_ghz } = task;
  const { exposure, position, with: others, radios, variant } = task;
  const signal = { mode, bandwidth_mhz, channel, rate, ru_tones, at_6_ghz };
  return { kind, antenna, state, ...signal, exposure, position, with: others, radios, variant };
}

/** The gap to set, and never an antenna's distance. @param {Step | Measured} scan */
export function separation({ kind, position, separation_mm: mm }) {
  if (!position) return "";
  if (mm === undefined) return "The profile gives no separation.";
  return kind === "pd" ? `In free space, at ${mm} mm.` : `Separation ${mm} mm.`;
}

/** Incident or absorbed; empty for a result that has neither. @param {Measured} it */
export function densityInWords(it) {
  const both = (/** @type {number} */ measured, /** @type {number | undefined} */ reported) =>
    `${fixed(measured, 3)} W/m² measured, ${fixed(reported, 3)} reported.`;
  if (it.pd_w_m2 !== undefined) return both(it.pd_w_m2, it.reported_w_m2);
  return it.apd_w_m2 === undefined ? "" : `Absorbed power density ${both(it.apd_w_m2, it.reported_apd_w_m2)}`;
}

/** What was measured, and what is reported. @param {Measured} it */
export function resultInWords(it) {
  if (it.kind === "pd") return densityInWords(it);
  if (it.sar_w_kg === undefined)
    return `${fixed(it.power_dbm, 2)} dBm, tune-up limit ${fixed(it.limit_dbm, 2)}; duty ${fixed(it.duty_pct, 1)} %.`;
  const scaled = it.kind === "area" ? "scaled; both are estimates" : "reported";
  return `${sar(it.sar_w_kg)} W/kg measured, ${sar(it.reported_w_kg)} ${scaled}. ${densityInWords(it)}`.trim();
}

/** Such as "Main, 802.11b channel 6, hotspot, back". @param {Task} task */
export function taskName(task) {
  const others = [...(task.with ?? []).map((other) => other.antenna), ...(task.radios ?? [])];
  const company = others.length > 0 && `with ${others.join(" and ")}`;
  const powerState = task.state !== "default" && `state ${task.state}`;
  const variant = task.variant && `variant ${task.variant}`;
  return [task.antenna, signalName(task), company, powerState, variant, task.exposure, task.position]
    .filter(Boolean)
    .join(", ");
}

/**
 * A number as a person types it, with a point or a comma; NaN for anything else.
 * A browser's own number field may drop a comma, and read "1,5" as 15.
 * @param {string} text
 */
export function typedNumber(text) {
  const plain = text.trim().replace(",", ".").replace("−", "-").replace(/\s*%$/, "");
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : Number.NaN;
}
