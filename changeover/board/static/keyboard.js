// Every edit from the keyboard.
import { byId, make } from "../../reports/plan/chart/dom.js";
import { redo, undo } from "./header.js";
import { pin } from "./inspector.js";
import { current, pickUp } from "./moving.js";
import { chart, isIdle, select, state } from "./state.js";
import { dialog, say } from "./widgets.js";

/** @typedef {import("./moving.js").Move} Move */

const KEYS = [
  ["Arrows", "Choose an order"],
  ["C", "Choose its whole campaign"],
  ["M or Enter", "Pick it up; Enter drops it, and Escape leaves it"],
  ["← →", "While moving: one place earlier or later; with Shift, a little in time"],
  ["↑ ↓", "While moving: the next allowed line"],
  ["P, L, U", "Pin to the time, pin to the line, unpin"],
  ["Ctrl+Z, Ctrl+Y", "Undo and redo"],
  ["+ − 0", "Zoom in, zoom out, whole plan"],
  ["/", "Search"],
];
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function showKeys() {
  const rows = KEYS.map(([keys, meaning]) => make("tr", {}, make("td", {}, make("kbd", {}, keys)), make("td", {}, meaning)));
  dialog("Keys", [make("table", { class: "keys" }, rows)], "Close", null);
}

/** To the next order on the line, or to the nearest on the next line that has any. @param {number} across @param {number} down */
function walk(across, down) {
  const [from, plan] = [chart.selected.at(across > 0 ? -1 : 0), state.plan];
  if (!plan) return;
  let next = from ? plan.lanes[from.row].bars[from.index + across] : plan.bars[0];
  if (from && down) {
    const lanes = down > 0 ? plan.lanes.slice(from.row + 1) : plan.lanes.slice(0, from.row).reverse();
    const distance = (/** @type {typeof from} */ order) => Math.abs(order.start + order.end - from.start - from.end);
    next = lanes.find((lane) => lane.bars.length)?.bars.reduce((best, order) => (distance(order) < distance(best) ? order : best)) ?? from;
  }
  if (!next) return;
  select([next], true);
  say(`${next.label} on ${plan.lanes[next.row].name}, ${plan.clock.moment(next.start)}`);
}

/** @param {Move} move @param {number} across @param {number} down @param {boolean} isFine */
function carry(move, across, down, isFine) {
  const row = down > 0 ? move.allowed.find((own) => own > move.row) : move.allowed.findLast((own) => own < move.row);
  const later = move.neighbours.find((order) => order.start + order.end > 2 * move.start)?.end;
  const earlier = move.neighbours.findLast((order) => order.start < move.start)?.start;
  const nudged = move.start + across * move.step;
  if (down) move.aim(row ?? move.row, move.start);
  else move.aim(move.row, isFine ? nudged : ((across > 0 ? later : earlier) ?? nudged));
  chart.reveal({ row: move.row, start: move.start, end: move.start + move.length });
  move.show();
}

/** @param {KeyboardEvent} event */
function onChartKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const [move, arrow, [first]] = [current, ARROWS[event.key], chart.selected];
  /** @type {Record<string, (() => unknown) | undefined>} */
  const actions = move
    ? { enter: () => move.drop(), escape: () => move.cancel() }
    : {
        enter: () => pickUp(chart.selected),
        m: () => pickUp(chart.selected),
        c: () => first && select(state.plan?.campaign(first) ?? []),
        p: () => pin("time"),
        l: () => pin("line"),
        u: () => pin("nothing"),
        escape: () => select([]),
      };
  const action = arrow ? () => (move ? carry(move, ...arrow, event.shiftKey) : walk(...arrow)) : actions[event.key.toLowerCase()];
  action?.();
  if (action || chart.zoomByKey(event)) event.preventDefault();
}

/** @param {KeyboardEvent} event */
function onPageKey(event) {
  const isTyping = event.target instanceof Element && event.target.closest("input, select, dialog");
  if (isTyping || state.screen !== "plan") return;
  const key = (event.ctrlKey || event.metaKey ? `ctrl ${event.shiftKey ? "shift " : ""}` : "") + event.key.toLowerCase();
  /** @type {Record<string, () => unknown>} */
  const edits = isIdle() ? { "ctrl z": undo, "ctrl y": redo, "ctrl shift z": redo } : {};
  const action = { ...edits, "/": () => byId("find").focus(), "?": showKeys }[key];
  if (action) event.preventDefault();
  action?.();
}

export function startKeyboard() {
  chart.host.addEventListener("keydown", onChartKey);
  chart.host.addEventListener("blur", () => current?.cancel());
  document.addEventListener("keydown", onPageKey);
}
