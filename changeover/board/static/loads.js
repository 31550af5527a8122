// Load against capacity, by line and day.
import { HOUR, dayOf } from "../../reports/plan/chart/clock.js";
import { make } from "../../reports/plan/chart/dom.js";

/** @typedef {[open: number, taken: number, due: number]} Load */

/** @param {import("../../reports/plan/chart/plan.js").Plan} plan @param {{edges: number[], lanes: Load[][]}} loads */
export function loadTable({ clock, lanes: names }, { edges, lanes }) {
  const amount = (/** @type {number} */ ticks) => (clock.scale.tick ? Number(((ticks * clock.tick) / HOUR).toFixed(1)).toLocaleString("en") : clock.amount(ticks));
  const unit = clock.scale.tick ? " h" : "";
  /** @param {number} used @param {number} open */
  const cell = (used, open) => {
    if (!open && !used) return make("td", { class: "closed" }, "closed");
    const share = open ? used / open : 1;
    const text = `${amount(used)} of ${amount(open)}${unit}${used > open ? ", over" : ""}`;
    return make("td", { title: `${Math.round(100 * share)}%` }, make("div", { class: used > open ? "meter over" : "meter", style: `--share:${Math.min(100, 100 * share)}%` }, text));
  };
  const days = edges.slice(0, -1);
  const totals = days.map((_, day) => [0, 1, 2].map((part) => lanes.reduce((sum, loads) => sum + loads[day][part], 0)));
  const upTo = (/** @type {number} */ day, /** @type {number} */ part) => totals.slice(0, day + 1).reduce((sum, own) => sum + own[part], 0);
  const row = (/** @type {string} */ name, /** @type {HTMLElement[]} */ cells, title = "") => make("tr", { title }, make("th", { scope: "row" }, name), cells);
  const heading = (/** @type {number} */ start) => make("th", {}, clock.hasDates ? dayOf(clock.wall(start)) : `from ${clock.moment(start)}`);
  const table = make(
    "table",
    { class: "list loads" },
    make("thead", {}, make("tr", {}, make("th", {}, "Planned of open"), days.map(heading))),
    make(
      "tbody",
      {},
      lanes.map((loads, line) => row(names[line].name, loads.map(([open, taken]) => cell(taken, open)))),
      row("All lines", totals.map(([open, taken]) => cell(taken, open))),
      upTo(days.length, 2) > 0 &&
        row("Due by then", days.map((_, day) => cell(upTo(day, 2), upTo(day, 0))), "The work that is due by the end of the day, against all open time until then"),
    ),
  );
  return make("div", { class: "scroller", id: "loads", tabindex: 0 }, table);
}
