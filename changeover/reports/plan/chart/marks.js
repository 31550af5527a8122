// What is drawn over the lanes: late jobs, deadlines, pins, broken rules, a replan, and the selection.
import { BLUE, GREEN, INK, NARROW, PURPLE, RED } from "./brush.js";
import { isLate, piecesOf } from "./plan.js";
import { AXIS } from "./viewport.js";

/** @typedef {import("./brush.js").Brush} Brush */
/** @typedef {import("./plan.js").Plan} Plan */
/** @typedef {import("./plan.js").Bar} Bar */

/** @param {Brush} brush @param {Plan} plan */
export function paintMarks(brush, plan) {
  const [{ view }, { replan, bound, makespan, end }] = [brush, plan.data];
  const height = view.contentHeight - view.scroll - AXIS;
  /** @type {(time: number, colour: string, dashes?: number[]) => void} */
  const upright = (time, colour, dashes) => brush.line([view.near(time), AXIS, view.near(time), AXIS + height], colour, 2, dashes);
  if (replan) {
    brush.box(0, replan.now, AXIS, height, "#ffffff80");
    brush.box(replan.now, replan.until, AXIS, height, "#3aa0e82e");
    upright(replan.now, BLUE);
  }
  if (bound !== null) upright(bound, BLUE, [6, 4]);
  if (makespan > end) upright(makespan, INK, [2, 3]);
  const path = plan.critical.flatMap((bar, index) => {
    const y = view.barTop(bar.row) + view.barHeight + 1.5;
    return [view.near(plan.critical[index - 1]?.end ?? bar.start), y, view.near(bar.end), y];
  });
  brush.line(path, INK, 2);
  for (const bar of plan.bars) {
    if (view.showsRow(view.top(bar.row), view.lane)) paintBadges(brush, bar);
    if (bar.was?.moved && view.shows(bar.was.start, bar.was.end)) {
      brush.box(bar.was.start, bar.was.end, view.top(bar.was.row) + view.lane - 4, 3, PURPLE);
    }
  }
}

/** @param {Brush} brush @param {Bar} bar */
function paintBadges(brush, bar) {
  const { view } = brush;
  const [top, left] = [view.barTop(bar.row), view.x(bar.start)];
  const bottom = view.below(bar.row);
  if (bar.deadline !== undefined && view.shows(bar.deadline)) {
    const x = view.x(bar.deadline);
    brush.polygon([x, bottom, x + 4, bottom + 6, x - 4, bottom + 6], bar.end > bar.deadline ? RED : INK);
  }
  if (!view.shows(bar.start, bar.end)) return;
  const [start, end] = piecesOf(bar).reduce((longest, own) => (own[1] - own[0] > longest[1] - longest[0] ? own : longest));
  const middle = (view.near(start) + view.near(end)) / 2;
  if (isLate(bar) && end - start < NARROW * view.grain) brush.box(start, end, top - 4, 3, RED);
  else if (isLate(bar)) brush.polygon([middle - 4, top - 6, middle + 4, top - 6, middle, top], RED);
  if (bar.pinned || bar.held) {
    const diamond = (/** @type {number} */ size) => [left + 5, top - size, left + 5 + size, top, left + 5, top + size, left + 5 - size, top];
    brush.polygon(diamond(6), INK);
    if (!bar.pinned) brush.polygon(diamond(3.5), "white");
  }
  if (bar.added) brush.line([left + 13, top - 1, left + 23, top - 1, left + 18, top - 1, left + 18, top - 6, left + 18, top + 4], GREEN, 3);
  if (bar.broken) {
    const x = Math.max(left, view.near(bar.end) - 7);
    brush.frame(bar.start, bar.end, top - 1, view.barHeight + 2, RED, 3, [5, 3]);
    brush.polygon([x - 6, top - 6, x + 6, top - 6, x + 6, top + 8, x - 6, top + 8], RED);
    brush.font(12, 700);
    brush.text("!", x, top + 1.5, "white");
  }
}

/** A frame around each job; for a single one also its due date, its old place and its neighbours in the route. @param {Brush} brush @param {Plan} plan @param {Bar[]} bars */
export function paintSelection(brush, plan, bars) {
  const { view } = brush;
  const middle = (/** @type {Bar} */ bar) => view.barTop(bar.row) + view.barHeight / 2;
  for (const bar of bars) brush.frame(bar.start, bar.end, view.barTop(bar.row) - 1, view.barHeight + 2, BLUE, 3);
  if (bars.length !== 1) return;
  const [bar] = bars;
  const [due, below] = [bar.deadline ?? bar.due, view.below(bar.row) + 4];
  if (due !== undefined) {
    brush.line([view.near(bar.end), below - 4, view.near(bar.end), below, view.near(due), below, view.near(due), below - 10], BLUE, 2);
  }
  if (bar.was) brush.frame(bar.was.start, bar.was.end, view.barTop(bar.was.row) - 3, view.barHeight + 6, PURPLE, 2, [5, 3]);
  for (const [before, after] of plan.links.filter((pair) => pair.includes(bar))) {
    const other = before === bar ? after : before;
    brush.line([view.near(before.end), middle(before), view.near(after.start), middle(after)], BLUE, 1.5);
    brush.frame(other.start, other.end, view.barTop(other.row), view.barHeight, BLUE, 2, [3, 2]);
  }
}
