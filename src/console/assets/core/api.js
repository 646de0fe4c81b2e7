// Requests to the daemon's public API.

import { personName, redraw, state, token } from "./state.js";

/** The daemon's own refusal, as opposed to its silence. */
export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.message);
    this.problem = problem;
  }
}

/** @param {unknown} error */
export function inWords(error) {
  if (!(error instanceof Refusal)) return "The daemon did not answer.";
  return error.problem.code === "unauthorized" ? "Sign in first." : error.message;
}

/** The values are doubtful, and can be confirmed. @param {unknown} error */
export const isQueried = (error) => error instanceof Refusal && error.problem.code === "queried";

/** Its bytes as they are, so that the journal has the hash of the lab's own file. @param {File} file @returns {Promise<SentFile>} */
export function sentFile(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, base64: String(reader.result).replace(/^[^,]*,?/, "") });
    reader.onerror = () => reject(new Refusal({ code: "invalid", message: `${file.name} cannot be read.` }));
    reader.readAsDataURL(file);
  });
}

/**
 * @param {string} path under /api/v1/
 * @param {RequestInit} [options]
 */
export async function request(path, options = {}) {
  const headers = new Headers(options.headers);
  if (token.get() && !headers.has("Authorization")) headers.set("Authorization", `Bearer ${token.get()}`);
  const response = await fetch(`api/v1/${path}`, { ...options, headers, cache: "no-store" });
  if (response.ok) return response;
  if (response.status === 401) {
    state.access = options.method === "POST" && state.status ? "reading" : "none";
    redraw();
  }
  const unexplained = { code: "failed", message: `The server answered with status ${response.status}.` };
  throw new Refusal(await response.json().catch(() => unexplained));
}

/**
 * @template T
 * @param {string} path
 * @param {number} [patienceMs]
 * @returns {Promise<T>}
 */
export async function get(path, patienceMs = 30_000) {
  return (await request(path, { signal: AbortSignal.timeout(patienceMs) })).json();
}

/**
 * @template T
 * @param {string} path
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function post(path, body = {}, signal = AbortSignal.timeout(60_000)) {
  const by = new URLSearchParams({ by: personName.get() });
  const headers = { "Content-Type": "application/json" };
  return (await request(`${path}?${by}`, { method: "POST", headers, body: JSON.stringify(body), signal })).json();
}

/**
 * Saves a file. A plain link could not carry the token.
 * @param {string} path
 * @param {string} name
 */
export async function download(path, name) {
  const bytes = await (await request(path)).arrayBuffer();
  const link = document.createElement("a");
  // With no type of its own, a report can never open as a page of this origin.
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
