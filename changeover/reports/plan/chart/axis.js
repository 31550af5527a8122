// The time axis above the lanes, and the grid behind them.
import { GREY, INK, LINE } from "./brush.js";
import { DAY, HOUR, MINUTE, dayOf, timeOf } from "./clock.js";
import { AXIS } from "./viewport.js";

/** @typedef {import("./brush.js").Brush} Brush */
/** @typedef {import("./clock.js").Clock} Clock */

const WEEK = 7 * DAY;
// Day 0 of the clock is a Thursday.
const MONDAY = 4 * DAY;
const STEPS = [1e3, 5e3, 15e3, ...[1, 5, 15, 30].map((n) => n * MINUTE), ...[1, 2, 3, 6, 12].map((n) => n * HOUR), DAY];
const ROOM = { hour: 42, day: 74, weekday: 15, number: 90 };

/** @param {number} step @param {number} first @param {number} last */
function* multiples(step, first, last) {
  for (let index = Math.ceil(first / step); index * step <= last; index++) yield index * step;
}

/** @param {Brush} brush @param {Clock} clock */
export function paintAxis(brush, clock) {
  const { view } = brush;
  const bottom = Math.min(view.height, view.contentHeight - view.scroll);
  const rule = (/** @type {number} */ x, /** @type {number} */ top, colour = "#1b26330f") =>
    brush.line([Math.round(x) + 0.5, top, Math.round(x) + 0.5, bottom], colour);
  brush.clipped(0, () => (clock.hasDates ? paintDates : paintNumbers)(brush, clock, rule));
  brush.line([0, AXIS - 0.5, view.right, AXIS - 0.5], LINE);
}

/** @typedef {(brush: Brush, clock: Clock, rule: (x: number, top: number, colour?: string) => void) => void} Painter */

/** @type {Painter} */
function paintNumbers(brush, clock, rule) {
  const [{ view }, { ticks, unit }] = [brush, clock.scale];
  const least = (view.grain * ROOM.number) / ticks;
  const round = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least))).find((step) => step >= least);
  brush.font(11);
  brush.text(unit ? `time (${unit})` : "time", view.left + 4, 12, GREY, "left");
  for (const time of multiples(Math.max((round ?? least) * ticks, ticks === 1 ? 1 : 0), view.from, view.from + view.span)) {
    rule(view.x(time), AXIS - 16);
    brush.text(clock.amount(time), view.x(time) + 4, AXIS - 10, GREY, "left");
  }
}

/** Days, or weeks where days are too narrow, and below them the hours or the weekdays. @type {Painter} */
function paintDates(brush, clock, rule) {
  const { view } = brush;
  const [first, last, perPixel] = [clock.wall(view.from), clock.wall(view.from + view.span), view.grain * clock.tick];
  const x = (/** @type {number} */ wall) => view.x(clock.ticksAt(wall));
  const coarse = DAY / perPixel >= ROOM.day ? DAY : WEEK * Math.ceil((ROOM.day * perPixel) / WEEK);
  const fine = coarse > DAY ? DAY : (STEPS.find((step) => step >= ROOM.hour * perPixel) ?? DAY);
  brush.font(10);
  for (const wall of fine / perPixel >= ROOM.weekday ? multiples(fine, first, last) : []) {
    rule(x(wall), AXIS - 16);
    if (coarse > DAY) brush.text(dayOf(wall).slice(0, DAY / perPixel > 30 ? 3 : 1), x(wall + DAY / 2), AXIS - 10, GREY);
    else if (fine < DAY) brush.text(timeOf(wall), x(wall) + 3, AXIS - 10, GREY, "left");
  }
  brush.font(12, 600);
  for (const since of multiples(coarse, first - MONDAY - coarse, last - MONDAY)) {
    const wall = since + MONDAY;
    const left = Math.max(x(wall), view.left);
    rule(x(wall), 4, "#1b26332b");
    // The date of the first day stays in view for as long as it has room.
    if (x(wall + coarse) - left > brush.measure(dayOf(wall)) + 6) brush.text(dayOf(wall), left + 5, 13, INK, "left");
  }
}
