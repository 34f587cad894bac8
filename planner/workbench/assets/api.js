// Requests to the server, and the state that the frame and the screens share.

import { confirm, toast } from "./widgets.js";
import { boot, hasPhrase, lang, say } from "./words.js";

const ROOT = new URL("../../", import.meta.url); // it holds the token
const POLL_MS = { running: 500, idle: 2000 };

export const address = (path) => new URL(path, ROOT).href;

// Classic scripts, such as "plotly.js" and "report/diagram.js", which run in this order.
export function loadScripts(...names) {
  const load = (name) =>
    new Promise((onload, reject) => {
      const onerror = () => reject(new ApiError(0, { key: "refused.offline" }));
      const properties = { src: address(`assets/${name}`), async: false, onload, onerror };
      document.head.append(Object.assign(document.createElement("script"), properties));
    });
  return Promise.all(names.map(load));
}

export class ApiError extends Error {
  constructor(status, { key = "refused.faults", values, faults = [], confirm = false }) {
    super(hasPhrase(key) ? say(key, values) : key);
    Object.assign(this, { status, key, faults, needsConfirming: confirm });
  }
}

export let state = { ...boot.state, isOffline: false };
const listeners = [];

// `listener(state, before)` is called after every poll and every change.
export const onState = (listener) => listeners.push(listener);

// `listener(state, cause)` is called when the instance or the plan has changed. The cause is the path that this page
// posted to, such as "undo", or "" if the change came from a search or from another tab.
export const onChange = (listener) =>
  onState((now, before, cause) => now.revision !== before.revision && listener(now, cause));

async function request(method, path, query = {}, body = undefined) {
  const url = new URL(`api/${path}`, ROOT);
  for (const [key, value] of Object.entries(query)) if (value != null) url.searchParams.set(key, value);
  const headers = { "X-Lang": lang, "X-Revision": state.revision };
  if (method === "POST") [headers["Content-Type"], body] = ["application/json", JSON.stringify(body)];
  const response = await fetch(url, { method, headers, body }).catch(() => null);
  const isJson = response?.headers.get("Content-Type")?.startsWith("application/json");
  if (!response || (!response.ok && !isJson)) throw new ApiError(0, { key: "refused.offline" });
  for (const note of JSON.parse(response.headers.get("X-Notes") ?? "[]")) toast(note, "caution");
  const answer = await (isJson ? response.json() : response.text());
  if (response.ok) return answer;
  const error = new ApiError(response.status, answer);
  if (!error.needsConfirming) throw error;
  if (!(await confirm(error.message))) throw Object.assign(error, { isCancelled: true });
  return request(method, path, { ...query, confirmed: true }, method === "POST" ? JSON.parse(body) : body);
}

// Changes and polls take turns, so that each change is sent with the revision that the last one made.
let queue = Promise.resolve();
function inTurn(task) {
  const result = queue.then(task);
  queue = result.catch(() => {});
  return result;
}

let timer;
async function refresh(cause) {
  const before = state;
  const now = await request("GET", "state").catch(() => null);
  state = now ? { ...now, isOffline: false } : { ...state, isOffline: true };
  keepPolling();
  for (const listener of listeners) listener(state, before, cause);
}

export function keepPolling() {
  clearTimeout(timer);
  timer = setTimeout(() => inTurn(() => refresh("")), POLL_MS[state.search?.status] ?? POLL_MS.idle);
}

let unanswered = 0;
function change(method, path, query, body) {
  unanswered++;
  return inTurn(async () => {
    let cause = "";
    try {
      const answer = await request(method, path, query, body);
      cause = path;
      return answer;
    } finally {
      unanswered--;
      await refresh(cause);
    }
  });
}

// A field sends its text when it is left. No change may be cut off by leaving the page.
export const afterChanges = (leave) => inTurn(leave);
export const go = (screen) => afterChanges(() => location.assign(address(screen)));
addEventListener("beforeunload", (event) => {
  document.activeElement?.blur();
  if (unanswered) event.preventDefault();
});

export const get = (path, query) => request("GET", path, query);
export const post = (path, body = {}, query = {}) => change("POST", path, query, body);
export const upload = (path, file, query = {}) => change("PUT", path, { name: file.name, ...query }, file);
