// What views read from the API. Each call returns at once with what is known, and fetches in
// the background if the journal has moved on since.

import { get, inWords, Refusal } from "./api.js";
import { redraw, state } from "./state.js";

/**
 * @template T
 * @typedef {{value?: T, error?: string}} Known
 */

/** The others of the browser's six connections stay free for orders. */
const MOST_AT_ONCE = 2;
const REST_MS = 700;
const RETRY_MS = 5000;
const MOST_KEPT = 100;

/** In the order of their last use. @type {Map<string, Known<unknown> & {version?: string, resting?: boolean}>} */
const kept = new Map();
let underWay = 0;

/**
 * @template T
 * @param {string} path
 * @param {string} version a change of this calls for a new fetch
 * @param {(earlier: T | undefined) => Promise<T>} [load]
 * @returns {Known<T>}
 */
function record(path, version, load = () => get(path)) {
  const known = kept.get(path) ?? {};
  kept.delete(path);
  kept.set(path, known);
  if (kept.size > MOST_KEPT) kept.delete([...kept.keys()][0]);

  const refresh = async () => {
    underWay += 1;
    known.resting = true;
    try {
      Object.assign(known, { value: await load(/** @type {T} */ (known.value)), error: undefined, version });
    } catch (error) {
      known.error = inWords(error);
    }
    underWay -= 1;
    redraw();
    const wake = () => {
      known.resting = false;
      redraw();
    };
    setTimeout(wake, known.error ? RETRY_MS : REST_MS);
  };
  if (known.version !== version && !known.resting && underWay < MOST_AT_ONCE && !state.stale) void refresh();
  return /** @type {Known<T>} */ (known);
}

/** @param {number | null} run null for the list of runs */
const versionOf = (run) => `${state.connections}:${state.newestEntry.get(run)}`;

/** @returns {Known<Bench>} */
export const bench = () => record("bench", `${state.connections}`);

/** @returns {Known<{rules: {id: string, title: string}[]}>} */
export const rules = () => record("rules", "");

/** Newest first. @param {number} most @returns {Known<{runs: Run[]}>} */
export const runs = (most) => record("runs", `${versionOf(null)}:${most}`, () => get(`runs?most=${most}`));

/** @param {number} run @returns {Known<{run: Run}>} */
export const details = (run) => record(`runs/${run}`, versionOf(run));

/** @param {number} run @returns {Known<Assessment>} */
export const assessment = (run) => record(`runs/${run}/assessment`, versionOf(run));

/** @param {number} run @returns {Known<{typed: TypedResult[]}>} */
export const typedResults = (run) => record(`runs/${run}/typed`, versionOf(run));

/** @param {number} run @param {Record<string, string>} query @returns {Known<Explanation>} */
export const explanation = (run, query) =>
  record(`runs/${run}/explanation?${new URLSearchParams(query)}`, versionOf(run));

/** @param {number} entry @returns {Known<{passes: Pass[]}>} */
export const passes = (entry) => record(`entries/${entry}/passes`, `${state.connections}`);

/** All of a run's entries, oldest first. Only the new ones are fetched. @param {number} run @returns {Known<Entry[]>} */
export function journal(run) {
  const path = `runs/${run}/entries`;
  const sameConnection = kept.get(path)?.version?.startsWith(`${state.connections}:`);
  return record(path, versionOf(run), async (/** @type {Entry[] | undefined} */ earlier) => {
    // After a break, the daemon at this address may have another store.
    let entries = (sameConnection && earlier) || [];
    for (;;) {
      /** @type {{entries: Entry[], more: boolean, unreadable: number[]}} */
      const page = await get(`${path}?after=${entries.at(-1)?.id ?? 0}`);
      // The views count a run's entries, so a part of them must not pass for the whole.
      if (page.unreadable.length > 0) {
        const message = `Journal entry ${page.unreadable[0]} cannot be read. “sarpilot journal ${run}” shows the others.`;
        throw new Refusal({ code: "store", message });
      }
      entries = entries.concat(page.entries);
      if (!page.more) return entries;
    }
  });
}
