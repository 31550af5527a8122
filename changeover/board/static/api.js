// Talking to the server. Addresses are relative, so each of them carries the page's token.
import { make } from "../../reports/plan/chart/dom.js";
import { publish, receive, state } from "./state.js";
import { toast } from "./widgets.js";

const STALE = 409;

/** @param {string} path @param {RequestInit} [options] */
async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("The board does not answer. Is `changeover board` still running?");
  });
  if (response.ok) return response;
  if (response.status === STALE) await refresh();
  const text = await response.text();
  throw new Error(text.startsWith("{") ? JSON.parse(text).error : text);
}

/** @param {string} path @returns {Promise<any>} */
export const get = async (path) => (await request(path)).json();

/** @param {string} path @param {object} fields @returns {Promise<any>} */
export async function post(path, fields = {}) {
  const body = JSON.stringify({ revision: state.view.revision, ...fields });
  return (await request(path, { method: "POST", body, headers: { "Content-Type": "application/json" } })).json();
}

/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let waiting = 0;

/** Changes go out one after the other, so that quick keys are not taken for another tab. @param {() => Promise<any>} send */
function inTurn(send) {
  const count = (/** @type {number} */ by) => {
    state.isSaving = (waiting += by) > 0;
    publish("activity");
  };
  count(1);
  const done = queue.then(send).then(({ view, activity }) => (hear(activity), receive(view))).finally(() => count(-1));
  queue = done.catch(() => {});
  return done;
}

/** Change the board. It throws the server's reason if that is refused. @param {string} action @param {object} [fields] */
export const change = (action, fields) => inTurn(() => post(action, fields));

/** The same, where there is no form to show a refusal in. @param {string} action @param {object} [fields] */
export const act = (action, fields) => change(action, fields).catch(complain);

/** @param {Error} error */
export const complain = (error) => toast(error.message, true);

/** @param {File[]} files @param {boolean} isLater whether they are a later export of the data on show */
export function upload(files, isLater) {
  return inTurn(async () => {
    const query = new URLSearchParams(files.flatMap((file) => [["name", file.name], ["size", String(file.size)]]));
    query.set("revision", String(state.view.revision));
    if (isLater) query.set("later", "");
    return (await request(`upload?${query}`, { method: "POST", body: new Blob(files) })).json();
  }).catch(complain);
}

/** @param {string} name */
export async function download(name) {
  toast("Preparing the file…");
  try {
    const response = await request(`download/${name}`);
    const saved = decodeURIComponent(response.headers.get("Content-Disposition")?.split("''")[1] ?? name);
    const link = make("a", { href: URL.createObjectURL(await response.blob()), download: saved });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    toast(`Downloaded ${saved}`);
  } catch (error) {
    complain(/** @type {Error} */ (error));
  }
}

async function refresh() {
  receive(await get("board"));
}

let latest = state.activity;
let isFetching = false;

/** A solve counts as running from the first word of it until its last plan is on the screen. @param {import("./types.js").Activity} activity */
async function hear(activity) {
  if (activity.number >= latest.number) latest = activity;
  if (latest.solving) state.activity = latest;
  publish("activity");
  if (isFetching) return;
  isFetching = true;
  while (latest.revision > state.view.revision && state.isConnected) await (waiting ? queue : refresh().catch(() => link(false)));
  isFetching = false;
  state.activity = latest;
  publish("activity");
}

/** @param {boolean} isConnected */
function link(isConnected) {
  state.isConnected = isConnected;
  publish("activity");
}

/** Follow the board. A hidden tab lets go, since a browser has few connections to spare. */
export function connect() {
  /** @type {EventSource | null} */
  let source = null;
  const follow = () => {
    source?.close();
    if (document.hidden && state.view.revision >= 0) return;
    source = new EventSource("api/events");
    source.onerror = () => link(false);
    source.onmessage = ({ data }) => (link(true), hear(JSON.parse(data)));
  };
  document.addEventListener("visibilitychange", follow);
  follow();
}
