// An order or a campaign in the hand: where it would land, and what that would cost.
import { BLUE, GREEN, GREY, PURPLE, RED } from "../../reports/plan/chart/brush.js";
import { MINUTE } from "../../reports/plan/chart/clock.js";
import { byId, fill, make } from "../../reports/plan/chart/dom.js";
import { AXIS } from "../../reports/plan/chart/viewport.js";
import { change, complain, post } from "./api.js";
import { differenceOf } from "./figures.js";
import { allowedRows, chart, isIdle, select, state, subscribe } from "./state.js";
import { count, say, toast } from "./widgets.js";

/** @typedef {import("./types.js").Order} Order */
/** @typedef {import("../../reports/plan/chart/plan.js").Plan} Plan */

const NOT_HERE = "not on this line";
const SNAP_PIXELS = 7;
const SNAP_MINUTES = [1, 5, 15, 30, 60, 120, 240];
// Within this many pixels of an edge, a drag moves the view.
const EDGE = 16;

/** The move that is being made, if any. @type {Move | null} */
export let current = null;

export class Move {
  /** @type {import("./types.js").Preview | null} */
  #preview = null;
  #isAsking = false;
  #isDropped = false;
  #revision = state.view.revision;

  /** @param {Plan} plan @param {Order[]} orders in their sequence on one line */
  constructor(plan, orders) {
    this.plan = plan;
    this.orders = orders;
    this.allowed = allowedRows(orders);
    this.row = orders[0].row;
    this.start = orders[0].start;
    this.length = orders[orders.length - 1].end - this.start;
  }

  /** The other orders of the line that it is over. */
  get neighbours() {
    return this.plan.lanes[this.row].bars.filter((order) => !this.orders.includes(order));
  }

  /** A round length of time that is a few pixels wide. */
  get step() {
    const [{ clock }, least] = [this.plan, chart.view.grain * 3];
    const round = clock.scale.tick && SNAP_MINUTES.map((minutes) => (minutes * MINUTE) / clock.tick).find((ticks) => ticks >= least);
    return Math.max(1, Math.round(round || least));
  }

  /** The nearest edge of a neighbour, or else a round time. @param {number} time */
  snapped(time) {
    const edges = [this.orders[0].start, ...this.neighbours.flatMap((order) => [order.start, order.end])];
    const nearest = edges.reduce((best, edge) => (Math.abs(edge - time) < Math.abs(best - time) ? edge : best));
    return Math.abs(nearest - time) <= SNAP_PIXELS * chart.view.grain ? nearest : Math.round(time / this.step) * this.step;
  }

  /** @param {number} row @param {number} start */
  aim(row, start) {
    start = Math.max(start, this.plan.data.replan?.now ?? 0);
    if (this.#isDropped || (row === this.row && start === this.start)) return;
    [this.row, this.start, this.#preview] = [row, start, null];
    this.show();
    this.#ask();
  }

  get #fields() {
    return { revision: this.#revision, jobs: this.orders.map(({ id }) => id), machine: this.plan.lanes[this.row].id, start: this.start };
  }

  get #isHome() {
    return this.row === this.orders[0].row && this.start === this.orders[0].start;
  }

  /** One question is under way at a time, and the next is about where the order is by then. */
  async #ask() {
    if (this.#isAsking || this.#isHome || !this.allowed.includes(this.row)) return;
    const asked = this.#fields;
    this.#isAsking = true;
    const answer = await post("preview", asked).catch((error) => ({ refusal: error.message }));
    this.#isAsking = false;
    if (current !== this || this.#isDropped) return;
    if (JSON.stringify(asked) !== JSON.stringify(this.#fields)) return void this.#ask();
    this.#preview = answer;
    this.show();
  }

  async drop() {
    if (this.#isDropped) return;
    this.#isDropped = true;
    if (!this.allowed.includes(this.row)) toast(this.#notHere, true);
    else if (!this.#isHome) await change("move", this.#fields).then(() => say(state.view.plan?.warning ?? "Moved."), complain);
    this.cancel();
  }

  cancel() {
    this.#isDropped = true;
    if (current !== this) return;
    current = null;
    byId("cost").hidden = true;
    chart.repaint();
  }

  get #notHere() {
    return `${this.#name} may not run on ${this.plan.lanes[this.row].name}.`;
  }

  get #name() {
    return this.orders.length > 1 ? `The campaign of ${count(this.orders.length, "order")}` : this.orders[0].label;
  }

  show() {
    const [{ view }, card, preview] = [chart, byId("cost"), this.#preview];
    const outcome = preview && "figures" in preview ? preview : null;
    const refusal = this.allowed.includes(this.row) ? preview && "refusal" in preview && preview.refusal : this.#notHere;
    const start = outcome?.places.find(([id]) => id === this.orders[0].id)?.[2] ?? this.start;
    const before = state.view.plan?.figures ?? [];
    fill(
      card,
      make("strong", {}, `${this.plan.lanes[this.row].name}, ${this.plan.clock.moment(start)}`),
      refusal && make("p", { class: "worse" }, refusal),
      !refusal && !outcome && make("p", {}, this.#isHome ? "Where it is now. Escape leaves it here." : "Working out the cost…"),
      outcome && [
        make("dl", {}, outcome.figures.flatMap((own, index) => [make("dt", {}, own.label), make("dd", {}, differenceOf(own, before[index].value))])),
        make("p", {}, outcome.others ? `Shifts ${count(outcome.others, "other order")}` : "No other order shifts"),
        ...outcome.problems.map((problem) => make("p", { class: "worse" }, `Breaks a rule: ${problem}`)),
      ],
    ).hidden = false;
    // It stands clear of the lane, so that it never hides the place of the drop.
    const [below, above] = [view.top(this.row + 1) + 6, view.top(this.row) - card.offsetHeight - 6];
    card.style.top = `${below + card.offsetHeight > view.height + 120 && above > 0 ? above : below}px`;
    card.style.left = `${Math.max(view.left, Math.min(view.x(this.start), view.right - card.offsetWidth))}px`;
    chart.repaint();
  }

  /** @param {import("../../reports/plan/chart/brush.js").Brush} brush */
  paint(brush) {
    const { view, context } = brush;
    const [preview, isAllowed] = [this.#preview, this.allowed.includes(this.row)];
    brush.font(11, 700);
    this.plan.lanes.forEach((_, row) => {
      const [top, may] = [Math.max(AXIS, view.top(row)), this.allowed.includes(row)];
      if (!view.showsRow(view.top(row), view.lane)) return;
      context.fillStyle = may ? GREEN : brush.pattern("stripes", "#d3d9e0", "#ffffff90");
      context.fillRect(may ? 0 : view.left, top, may ? 4 : view.width, view.top(row + 1) - top - 1);
      if (may || view.top(row) < AXIS) return;
      context.fillStyle = GREY;
      context.fillRect(view.left, top, brush.measure(NOT_HERE) + 12, 16);
      brush.text(NOT_HERE, view.left + 6, top + 9, "white", "left");
    });
    brush.clipped(AXIS, () => {
      for (const order of this.orders) brush.box(order.start, order.end, view.barTop(order.row), view.barHeight, "#ffffffb0");
      for (const [id, row, start, end] of preview && "places" in preview ? preview.places : []) {
        const isInHand = this.orders.some((order) => order.id === id);
        if (isInHand) brush.frame(start, end, view.barTop(row) - 3, view.barHeight + 6, BLUE, 2, [5, 3]);
        else brush.box(start + view.grain, end - view.grain, view.below(row) + 2, 3, PURPLE);
      }
      const [top, end] = [view.barTop(this.row), this.start + this.length];
      brush.box(this.start, end, top, view.barHeight, `${this.orders[0].colour}e6`);
      brush.frame(this.start, end, top, view.barHeight, isAllowed ? BLUE : RED, 2);
      brush.label(this.orders.length > 1 ? count(this.orders.length, "order") : this.#name, this.start, end, top, view.barHeight);
    });
  }
}

/** Take orders into the hand, or say why they stay. @param {Order[]} orders */
export function pickUp(orders) {
  const fixed = orders.find((order) => (order.pinned && !order.broken) || order.frozen);
  if (!state.plan || !orders.length || state.isSaving) return null;
  if (!isIdle()) toast("Stop the solve to edit the plan.");
  else if (fixed) toast(`${fixed.label} ${fixed.frozen ? "has begun or is frozen" : "is pinned to its start"}, so it stays where it is.`);
  else {
    current?.cancel();
    current = new Move(state.plan, orders);
    select(orders);
    current.show();
    return current;
  }
  return null;
}

export function startMoving() {
  chart.onPaint = (brush) => current?.paint(brush);
  chart.onGrab = (order, at, { shiftKey }) => {
    const move = pickUp(shiftKey ? (state.plan?.campaign(order) ?? []) : chart.selected.includes(order) ? chart.selected : [order]);
    if (!move) return null;
    const [{ view, host }, grip] = [chart, chart.view.timeAt(at.x) - move.start];
    const follow = (/** @type {{x: number, y: number}} */ { x, y }) => {
      chart.pan(x > view.right - EDGE ? 0.01 : x < view.left + EDGE ? -0.01 : 0);
      host.scrollTop += y > view.height - EDGE ? EDGE : y < AXIS ? -EDGE : 0;
      move.aim(Math.min(view.machines - 1, Math.max(0, view.rowAt(y))), move.snapped(view.timeAt(x) - grip));
    };
    return { move: follow, drop: () => move.drop(), cancel: () => move.cancel() };
  };
  // The plan under the hand has changed, perhaps in another tab.
  subscribe(["view"], () => current?.cancel());
}
