// The forms that replan from now: a rush order, a breakdown, overtime, or today's export.
import { HOUR, MINUTE } from "../../reports/plan/chart/clock.js";
import { make } from "../../reports/plan/chart/dom.js";
import { change } from "./api.js";
import { chart, state } from "./state.js";
import { choice, dialog, field, timeInput } from "./widgets.js";

/** @typedef {import("../../reports/plan/chart/dom.js").Child} Child */
/** @typedef {import("../../reports/plan/chart/plan.js").Plan} Plan */

// What a change must gain by default, in each unit of time: about an hour.
/** @type {Record<string, number>} */
const PRICES = { seconds: 3600, minutes: 60, hours: 1 };

// The last plan stays at hand while a replan has found none.
const planOnShow = () => /** @type {Plan} */ (chart.plan);
const pair = (/** @type {HTMLElement[]} */ ...fields) => make("div", { class: "pair" }, fields);

/** The real time if the plan is running, and else the time of the last replan. @param {Plan} plan */
function presentOf({ clock, data }) {
  const earliest = Math.max(data.replan?.now ?? 0, state.view.plan?.dataStart ?? 0);
  const real = clock.hasDates ? clock.ticksAt(Date.now() - new Date().getTimezoneOffset() * MINUTE) : 0;
  return real > earliest && real < data.end ? Math.ceil(real) : earliest;
}

/** @param {string} title @param {(Child | Child[])[]} content @param {string} verb @param {() => object} fields */
function askToReplan(title, content, verb, fields, present = presentOf(planOnShow())) {
  const [{ clock }, unit] = [planOnShow(), state.view.plan?.priceUnit];
  const now = timeInput(clock, present);
  const number = (/** @type {number} */ value) => make("input", { type: "number", min: 0, step: "any", value, required: true });
  const [freeze, price] = [number(0), number(PRICES[unit ?? ""] ?? 0)];
  const rest = make(
    "fieldset",
    {},
    make("legend", {}, "Replan"),
    field("From", now.element, "Work that has begun by then stays as it is."),
    pair(field(`Also keep the next (${clock.hasDates ? "hours" : (clock.scale.unit ?? "units")})`, freeze), field(`A move must gain${unit ? ` (${unit})` : ""}`, price)),
  );
  dialog(title, [...content, rest], verb, () =>
    change("replan", { replan: { now: now.moment(), freeze: Number(freeze.value), stability: Number(price.value) }, ...fields() }),
  );
}

export const replanFromNow = () => askToReplan("Replan from now", [], "Replan", () => ({}));

/** @param {string | number | null} start from when today's data can be planned */
export function replanWithDraft(start) {
  const plan = planOnShow();
  const begins = typeof start !== "string" ? (start ?? 0) * plan.clock.scale.ticks : plan.clock.hasDates ? plan.clock.ticksAt(Date.parse(`${start}Z`)) : 0;
  const words = make("p", {}, "The new data replaces the old. Your pins and additions stay, where they still fit.");
  askToReplan("Replan with today’s export", [words], "Replan", () => ({ takes_draft: true }), Math.max(begins, presentOf(plan)));
}

/** @param {number} index @param {string} text */
export const takeBack = (index, text) => askToReplan("Take this back?", [make("p", {}, text)], "Take back and replan", () => ({ drop: index }));

export function addRushOrder() {
  const plan = planOnShow();
  const model = () => plan.byId.get(like.value);
  const sizeOf = (/** @type {import("./types.js").Order} */ order) => order.quantity ?? (order.worked ?? order.end - order.start) / plan.clock.scale.ticks;
  const name = make("input", { required: true, maxlength: 60, placeholder: "Such as: RUSH-1" });
  // One order of each product stands for all of it.
  const kinds = new Map([...plan.bars, ...chart.selected].map((order) => [order.product ?? order.family ?? order.id, order]));
  const sorted = [...kinds].sort(([one], [other]) => one.localeCompare(other, "en", { numeric: true }));
  const like = choice(sorted.map(([kind, order]) => [order.id, kind === order.id ? order.label : `${kind}, like ${order.label}`]), chart.selected[0]?.id ?? "");
  const size = make("input", { type: "number", min: 0.001, step: "any", required: true });
  const [sizeField, due] = [field("", size), timeInput(plan.clock, null)];
  const weight = choice([[1, "Like any other"], [3, "High (counts 3 times)"], [10, "Top (counts 10 times)"]], 3);
  const follow = () => {
    const order = /** @type {import("./types.js").Order} */ (model());
    size.value = String(sizeOf(order) || 1);
    sizeField.children[0].textContent = order.quantity ? "Quantity" : `Run time (${plan.clock.scale.unit ?? "units"})`;
  };
  like.addEventListener("change", follow);
  follow();
  const content = [
    pair(field("Order", name), field("Priority", weight)),
    field("Product", like, "It takes that order’s lines, tools and steps, with run times in proportion."),
    pair(sizeField, field("Due", due.element)),
  ];
  askToReplan("Add a rush order", content, "Add and replan", () => {
    const ratio = Number(size.value) / (sizeOf(/** @type {import("./types.js").Order} */ (model())) || 1);
    return { add: { kind: "rush", name: name.value, like: like.value, size: ratio, due: due.moment(), weight: Number(weight.value) } };
  });
}

/** @param {"breakdown" | "overtime"} kind @param {string} title @param {string} who @param {[number, number]} span @param {(row: number) => boolean} isTicked */
function askForSpan(kind, title, who, span, isTicked) {
  const plan = planOnShow();
  const lanes = [...plan.lanes, ...plan.data.resources].filter((lane) => kind === "breakdown" || plan.data.closed[lane.hours].length);
  const boxes = lanes.map((lane, row) => make("input", { type: "checkbox", value: lane.id, checked: isTicked(row) }));
  const [start, end] = span.map((time) => timeInput(plan.clock, time));
  const ticks = make("div", { class: "ticks" }, boxes.map((box, row) => make("label", {}, box, lanes[row].name)));
  const content = [make("fieldset", {}, make("legend", {}, who), lanes.length ? ticks : "Nothing is ever closed in this plan."), pair(field("Begins", start.element), field("Ends", end.element))];
  askToReplan(title, content, "Add and replan", () => {
    const of = boxes.filter((box) => box.checked).map((box) => box.value);
    if (!of.length) throw new Error("Tick at least one line, tool or person.");
    return { add: { kind, of, start: start.moment(), end: end.moment() } };
  });
}

/** @param {Plan} plan @param {number} hours */
const ticksIn = ({ clock, data }, hours) => Math.ceil(clock.scale.tick ? (hours * HOUR) / clock.tick : data.end / 20);

export function addBreakdown() {
  const plan = planOnShow();
  const start = presentOf(plan);
  askForSpan("breakdown", "Add a breakdown", "What is down", [start, start + ticksIn(plan, 4)], (row) => row === chart.selected[0]?.row);
}

export function addOvertime() {
  const plan = planOnShow();
  const present = presentOf(plan);
  const [start, end] = plan.data.closed[plan.lanes[0].hours].find(([from]) => from > present) ?? [present, Infinity];
  askForSpan("overtime", "Add overtime", "Who works", [start, Math.min(end, start + ticksIn(plan, 8))], () => false);
}
