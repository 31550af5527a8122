// The one copy of what is on show. Parts of the page subscribe to its topics and redraw.
import { Chart } from "../../reports/plan/chart/chart.js";
import { byId } from "../../reports/plan/chart/dom.js";
import { Plan } from "../../reports/plan/chart/plan.js";

/** @typedef {import("./types.js").Order} Order */
/** @typedef {"plan" | "data" | "compare"} Screen */
/** @typedef {"view" | "activity" | "selection" | "screen" | "search"} Topic */

export const chart = new Chart(byId("chart"));
chart.wordForMachine = "Line";

export const state = {
  /** @type {import("./types.js").View} */
  view: { revision: -1, store: "", draft: null, scenarios: [], scenario: null, plan: null },
  /** @type {Plan | null} */
  plan: null,
  /** @type {import("./types.js").Activity} */
  activity: { number: -1, revision: -1, solving: null, trials: 0 },
  /** @type {Screen} */
  screen: "plan",
  isConnected: true,
  // Whether a change has been sent, and is not yet confirmed.
  isSaving: false,
};

/** @type {[Topic, () => void][]} */
const subscribers = [];

/** @param {Topic[]} topics @param {() => void} redraw */
export const subscribe = (topics, redraw) => topics.forEach((topic) => subscribers.push([topic, redraw]));
/** @param {Topic} topic */
export const publish = (topic) => subscribers.forEach(([own, redraw]) => own === topic && redraw());

/** Whether the plan may be edited now. */
export const isIdle = () => state.isConnected && !state.activity.solving;

/** @param {import("./types.js").View} view */
export function receive(view) {
  if (view.revision <= state.view.revision) return;
  const [before, wasWhole] = [state.view, chart.view.from === 0 && chart.view.span >= (chart.plan?.data.makespan ?? 0)];
  state.view = view;
  state.plan = view.plan && new Plan(view.plan.chart);
  if (view.draft && !before.draft) state.screen = "data";
  else if (before.draft && !view.draft) state.screen = "plan";
  publish("screen");
  if (state.plan) chart.show(state.plan);
  else chart.selected = [];
  // An edit must not shift the chart under the pointer, but a new plan may be far shorter or longer.
  if (view.scenario?.data !== before.scenario?.data || (wasWhole && (state.activity.solving || !before.plan))) chart.reset();
  publish("view");
  publish("selection");
}

/** @param {Screen} screen */
export function show(screen) {
  state.screen = screen;
  publish("screen");
}

/** @param {Order[]} orders */
export function select(orders, reveal = false) {
  chart.selected = orders;
  if (reveal && orders.length) chart.reveal(orders[0]);
  chart.repaint();
  publish("selection");
}

/** @param {string} id */
export function selectById(id) {
  const order = state.plan?.byId.get(id);
  if (order) select([order], true);
}

/** The rows of the lines on which all of these may run. @param {Order[]} orders */
export function allowedRows(orders) {
  const sets = orders.flatMap(({ lines }) => (lines === undefined ? [] : [state.view.plan?.lineSets[lines] ?? []]));
  return (state.plan?.lanes ?? []).map((_, row) => row).filter((row) => sets.every((rows) => rows.includes(row)));
}
