// The lanes of machines and resources: closed time, jobs, setups, and who holds what.
import { CLOSED, GREY, INK, LINE, NARROW, RED } from "./brush.js";
import { isLate, lateness, piecesOf } from "./plan.js";
import { AXIS, HEADING } from "./viewport.js";

/** @typedef {import("./brush.js").Brush} Brush */
/** @typedef {import("./plan.js").Plan} Plan */
/** @typedef {import("./plan.js").Bar} Bar */
/** @typedef {{colouring: "family" | "lateness", matches: Set<Bar> | null}} Look */

const EDGE = "#1b263366";
const FADED = "#e9ecf0";
// A job that ends within this part of the plan's length before its due date is tight.
const TIGHT = 0.03;
export const BY_LATENESS = { late: "#f09a94", tight: "#f6d77a", "on time": "#a9d6b4", "no due date": "#ccd4dd" };

/** @param {Plan} plan @param {Look} look @param {Bar} bar */
function colourOf(plan, look, bar) {
  if (look.matches && !look.matches.has(bar)) return FADED;
  if (look.colouring === "family") return bar.colour;
  const late = lateness(bar);
  if (late === -Infinity) return BY_LATENESS["no due date"];
  return BY_LATENESS[late > 0 ? "late" : late > -TIGHT * plan.data.end ? "tight" : "on time"];
}

/** Closed time, and the lines between lanes. @param {Brush} brush @param {Plan} plan */
export function paintGround(brush, plan) {
  const { view } = brush;
  /** @type {(hours: number, top: number, height: number) => void} */
  const ground = (hours, top, height) => {
    if (!view.showsRow(top, height)) return;
    for (const [start, end] of plan.data.closed[hours]) if (view.shows(start, end)) brush.box(start, end, top, height, CLOSED);
    brush.line([view.left, top + height - 0.5, view.right, top + height - 0.5], LINE);
  };
  plan.lanes.forEach((lane, row) => ground(lane.hours, view.top(row), view.lane));
  plan.data.resources.forEach((lane, index) => ground(lane.hours, view.resourceTop(index), view.resource));
}

/** @param {Brush} brush @param {Plan} plan */
export function paintNames(brush, plan) {
  const { view, context } = brush;
  /** @type {(name: string, top: number, height: number, colour: string, room?: number) => void} */
  const write = (name, top, height, colour, room = view.left - 18) => {
    if (view.showsRow(top, height)) brush.text(brush.fitted(name, room), 12, top + height / 2 + 1, colour, "left");
  };
  brush.font(12, 600);
  plan.lanes.forEach((lane, row) => write(lane.name, view.top(row), view.lane, INK));
  brush.font(11);
  plan.data.resources.forEach((lane, index) => write(lane.name, view.resourceTop(index), view.resource, GREY));
  if (view.resources) {
    context.fillStyle = "#f6f8fa";
    context.fillRect(0, view.top(view.machines), view.right, HEADING);
    brush.font(11, 600);
    write("Tools and people", view.top(view.machines), HEADING, GREY, view.right);
  }
  context.fillStyle = "white";
  context.fillRect(0, 0, view.left, AXIS - 1);
}

/**
 * A thin bar joins the pieces of paused work.
 * @param {Brush} brush @param {import("./plan.js").Activity} activity @param {number} top @param {number} height
 * @param {{fill: string | CanvasPattern, label?: string, edge?: string, pointed?: boolean}} style
 */
function paintActivity(brush, activity, top, height, { fill, label, edge = EDGE, pointed }) {
  const { view } = brush;
  if (activity.pieces) brush.box(activity.start, activity.end, top + height / 2 - 2, 4, fill);
  for (const [start, end] of piecesOf(activity)) {
    if (!view.shows(start, end)) continue;
    const [left, right] = [view.near(start), view.near(end)];
    if (pointed && right - left > 4) {
      const corner = right - Math.min((right - left) / 3, 10);
      brush.polygon([left, top, corner, top, right, top + height / 2, corner, top + height, left, top + height], String(fill));
    } else {
      brush.box(start, end, top, height, fill);
      if (edge === RED && right - left >= NARROW) brush.frame(start, end, top, height, RED, 2);
      else if (right - left > 4) brush.frame(start, end, top, height, edge === RED ? EDGE : edge, 1);
    }
    if (label) brush.label(label, start, end, top, height, fill === FADED ? "#8b95a1" : INK);
  }
}

/** @param {Brush} brush @param {Plan} plan @param {Look} look */
export function paintMachines(brush, plan, look) {
  const [{ view }, { colours }] = [brush, plan.data];
  const [setup, cleaning] = [brush.pattern("stripes", GREY, "white"), brush.pattern("crosses", "white", colours.cleaning)];
  plan.lanes.forEach((lane, row) => {
    if (!view.showsRow(view.top(row), view.lane)) return;
    const [top, height] = [view.barTop(row), view.barHeight];
    // What ends within the pixels drawn so far is left out, so that the work is bounded by the screen.
    let drawn = -Infinity;
    brush.font(11);
    for (const bar of lane.bars) {
      const freeAt = bar.blocked?.[0] ?? bar.end;
      if (!view.shows((bar.setup ?? bar).start, freeAt) || (view.x(freeAt) <= drawn && !look.matches?.has(bar))) continue;
      const fill = colourOf(plan, look, bar);
      // A short job that blocks its machine for long has more room for its name there.
      const isBrief = freeAt - bar.end > bar.end - bar.start;
      if (bar.setup && bar.setup.end - bar.setup.start >= view.grain / 2) {
        if (lane.robot) brush.box(bar.setup.start, bar.setup.end, top + height / 2 - 3, 6, GREY);
        else paintActivity(brush, bar.setup, top, height, { fill: bar.cleaning ? cleaning : setup });
      }
      if (bar.blocked) {
        const held = { start: bar.end, end: freeAt };
        paintActivity(brush, held, top + Math.round(height / 5), Math.round(height * 0.6), { fill: brush.pattern("dots", "#1b263380", fill) });
      }
      paintActivity(brush, bar, top, height, { fill, label: isBrief ? "" : bar.label, edge: isLate(bar) ? RED : EDGE, pointed: lane.robot });
      if (isBrief) brush.label(bar.label, bar.end, freeAt, top, height);
      drawn = view.x(bar.start) + 1;
    }
    brush.font(9);
    for (const [start, end, label] of lane.ribbons) {
      paintActivity(brush, { start, end }, top + height, view.ribbon - 1, { fill: colours.mounted, label, edge: "#1b26332b" });
    }
  });
}

/** A box bears the name of the machine where the resource is. @param {Brush} brush @param {Plan} plan @param {Look} look */
export function paintResources(brush, plan, look) {
  const [{ view }, { colours }] = [brush, plan.data];
  const [full, absent] = [view.resource - 5, brush.pattern("stripes", "#b4bcc6", CLOSED)];
  brush.font(10);
  plan.data.resources.forEach((lane, index) => {
    const floor = view.resourceTop(index) + 2 + full;
    if (!view.showsRow(view.resourceTop(index), view.resource)) return;
    for (const [start, end, low] of lane.shortages) if (view.shows(start, end)) brush.box(start, end, floor - full, full * (1 - low), absent);
    const drawn = new Map();
    for (const block of lane.blocks) {
      const [start, end, low, high, , , kind = "load"] = block;
      if (!view.shows(start, end) || view.x(end) <= (drawn.get(low) ?? -Infinity)) continue;
      const bar = plan.holder(block);
      const activity = (kind === "work" ? bar : kind === "setup" && bar?.setup) || { start, end };
      const fill = bar && kind === "work" ? colourOf(plan, look, bar) : colours[kind];
      const style = bar ? { fill, label: plan.lanes[bar.row].short } : { fill, edge: fill };
      paintActivity(brush, activity, floor - Math.round(full * high), Math.max(1, Math.round(full * (high - low))), style);
      drawn.set(low, view.x(start) + 1);
    }
  });
}
