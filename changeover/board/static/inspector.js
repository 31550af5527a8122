// The panel beside the chart: the chosen order, or else the state of the plan.
import { accountOf, factsOf } from "../../reports/plan/chart/details.js";
import { byId, fill, make } from "../../reports/plan/chart/dom.js";
import { isLate, lateness } from "../../reports/plan/chart/plan.js";
import { act, change, get } from "./api.js";
import { showKeys } from "./keyboard.js";
import { takeBack } from "./replanning.js";
import { allowedRows, chart, isIdle, select, selectById, state, subscribe } from "./state.js";
import { button, choice, count, dialog, field, iconButton, redraw, timeInput } from "./widgets.js";

/** @typedef {import("./types.js").Order} Order */
/** @typedef {import("../../reports/plan/chart/plan.js").Plan} Plan */

const MOST_LATE = 5;

/** @param {"time" | "line" | "nothing"} to */
export const pin = (to) => chart.selected.length && isIdle() && act("pin", { jobs: chart.selected.map(({ id }) => id), to });

/** @param {Plan} plan @param {Order[]} orders @param {string} title */
function askWhere(plan, orders, title) {
  const line = choice(allowedRows(orders).map((row) => [plan.lanes[row].id, plan.lanes[row].name]), plan.lanes[orders[0].row].id);
  const start = timeInput(plan.clock, orders[0].start);
  const content = [field("Line", line), field("Start", start.element, "It starts then, or as soon after as it can.")];
  dialog(`Move ${title}`, content, "Move", () => change("move", { jobs: orders.map(({ id }) => id), machine: line.value, start: Math.max(0, start.ticks()) }));
}

/** @param {string} heading @param {(HTMLElement | false)[]} content */
const section = (heading, ...content) => make("section", {}, make("h3", {}, heading), content);

/** @param {Order} order */
function reasons(order) {
  const [box, { revision }] = [make("div", { id: "why" }, make("p", { class: "quiet" }, "Looking…")), state.view];
  const none = make("p", { class: "quiet" }, "This cannot be worked out for the plan as it is.");
  // Whoever walks along a line with the keys is not to queue a question for each order.
  setTimeout(async () => {
    const answer = box.isConnected && (await get(`order?${new URLSearchParams({ job: order.id })}`).catch(() => null));
    if (answer && revision === state.view.revision) fill(box, answer.why ? accountOf(answer.why) : none);
  }, 150);
  return section(isLate(order) ? "Why it is late" : "What it waits for", box);
}

/** @param {Plan} plan @param {Order[]} orders */
function ofOrders(plan, orders) {
  const [[first], last, isSingle] = [orders, orders[orders.length - 1], orders.length === 1];
  const title = isSingle ? first.label : `${count(orders.length, "order")} of ${first.family}`;
  const [disabled, campaign] = [!isIdle() || orders.some((order) => order.frozen), plan.campaign(first)];
  const late = Math.max(...orders.map(lateness));
  const problems = state.view.scenario?.problems.filter(({ jobs }) => orders.some(({ id }) => jobs.includes(id))) ?? [];
  return [
    make("div", { class: "title" }, make("i", { style: `background:${first.colour}` }), make("h2", {}, title), iconButton("close", "Close", () => select([]))),
    late > -Infinity && make("p", { class: late > 0 ? "tag worse" : "tag better" }, late > 0 ? `${isSingle ? "" : "Up to "}${plan.clock.length(late)} late` : "On time"),
    ...problems.map(({ message }) => make("p", { class: "error" }, message)),
    make(
      "div",
      { class: "actions" },
      button("Move…", () => askWhere(plan, orders, title), { disabled: disabled || orders.some((order) => order.pinned && !order.broken) }),
      button("Pin to time", () => pin("time"), { disabled: disabled || orders.every((order) => order.pinned) }),
      orders.some((order) => order.held) ? button("Unpin", () => pin("nothing"), { disabled: !isIdle() }) : button("Pin to line", () => pin("line"), { disabled }),
    ),
    campaign.length > orders.length && button(`Choose its campaign of ${campaign.length}`, () => select(campaign), { class: "link" }),
    isSingle && isLate(first) && reasons(first),
    section("Details", isSingle ? factsOf(plan, first, "Line") : make("p", {}, `${plan.lanes[first.row].name}, ${plan.clock.moment(first.start)} to ${plan.clock.moment(last.end)}`)),
    isSingle && !isLate(first) && reasons(first),
  ];
}

/** @param {Plan | null} plan @param {import("./types.js").Scenario} scenario */
function ofPlan(plan, { amendments, goal }) {
  const [late, aims] = [plan?.bars.filter(isLate).sort((one, other) => lateness(other) - lateness(one)) ?? [], new Map(goal.aims)];
  const pins = amendments.filter(([kind]) => kind === "pin");
  const additions = amendments.flatMap(([kind, text], index) =>
    kind === "pin" ? [] : make("li", {}, make("span", {}, text), iconButton("close", `Take back: ${text}`, () => takeBack(index, text), !isIdle() || !chart.plan)),
  );
  const proof = (/** @type {number} */ rank) => !state.activity.solving && state.view.plan?.proof[rank];
  const lateOne = (/** @type {Order} */ order) =>
    make("li", {}, button(order.label, () => selectById(order.id), { class: "link" }), make("span", { class: "worse" }, `${plan?.clock.length(lateness(order))} late`));
  return [
    make("div", { class: "title" }, make("h2", {}, plan ? `${count(plan.bars.length, "order")} on ${count(plan.lanes.length, "line")}` : "No plan yet")),
    section("What matters", make("ol", { id: "aims" }, goal.levels.map((level, rank) => make("li", {}, aims.get(level), proof(rank) && make("small", {}, proof(rank)))))),
    late.length > 0 && section(late.length > MOST_LATE ? "The latest orders" : "Late orders", make("ul", { class: "rows" }, late.slice(0, MOST_LATE).map(lateOne))),
    amendments.length > 0 && section("Your additions", make("ul", { class: "rows", id: "additions" }, additions, pins.length > 0 && make("li", {}, count(pins.length, "pinned order")))),
    plan && section(
      "Editing",
      make("p", { class: "quiet" }, "Click an order to see why it runs when it does. Drag it to move it, or hold Shift to drag its whole campaign."),
      button("All keys", showKeys, { class: "link" }),
    ),
  ];
}

export function startInspector() {
  let wasIdle = true;
  const draw = () => {
    const [{ plan }, { scenario }] = [state, state.view];
    wasIdle = isIdle();
    if (scenario) redraw(byId("inspector"), plan && chart.selected.length ? ofOrders(plan, chart.selected) : ofPlan(plan, scenario));
  };
  subscribe(["selection"], draw);
  subscribe(["activity"], () => wasIdle !== isIdle() && draw());
}
