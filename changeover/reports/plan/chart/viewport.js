// What part of a plan is on the canvas, and where. Lengths are in CSS pixels.

/** @typedef {import("./plan.js").Plan} Plan */
/** @typedef {import("./plan.js").Bar} Bar */

export const AXIS = 40;
export const HEADING = 24;
const RIGHT = 10;
const MACHINE = { least: 30, most: 76 };
const RESOURCE = 22;
const RIBBON = 12;
// Of the height, the most that resources take before the user scrolls to them.
const RESOURCE_SHARE = 0.36;

export class Viewport {
  from = 0;
  span = 1;
  whole = 1;
  left = 0;
  width = 1;
  height = 1;
  scroll = 0;
  lane = MACHINE.least;
  ribbon = 0;
  machines = 0;
  resources = 0;
  resource = RESOURCE;

  /** @param {Plan} plan @param {number} width @param {number} height @param {number} names the room for them */
  layOut(plan, width, height, names) {
    this.whole = plan.data.horizon * 1.01;
    this.left = names;
    this.width = Math.max(50, width - names - RIGHT);
    this.height = height;
    this.machines = plan.lanes.length;
    this.resources = plan.data.resources.length;
    this.ribbon = plan.lanes.some((lane) => lane.ribbons.length) ? RIBBON : 0;
    const room = height - AXIS - Math.min(this.resourcesHeight, RESOURCE_SHARE * height) - 2;
    this.lane = Math.min(MACHINE.most, Math.max(MACHINE.least + this.ribbon, Math.floor(room / this.machines)));
  }

  get resourcesHeight() {
    return this.resources && HEADING + this.resources * RESOURCE;
  }

  get contentHeight() {
    return AXIS + this.machines * this.lane + this.resourcesHeight;
  }

  get barHeight() {
    return Math.round((this.lane - this.ribbon) * (this.ribbon ? 0.72 : 0.68));
  }

  get right() {
    return this.left + this.width;
  }

  /** Ticks in a pixel. */
  get grain() {
    return this.span / this.width;
  }

  /** Show `span` ticks, with the time `fixed` at the part `share` of the width. @type {(fixed: number, share: number, span: number) => void} */
  look(fixed, share, span) {
    this.span = Math.min(this.whole, Math.max(span, 1));
    this.from = Math.min(this.whole - this.span, Math.max(0, fixed - share * this.span));
  }

  /** @param {number} time */
  x(time) {
    return this.left + (time - this.from) / this.grain;
  }

  /** The same, but never far outside the lanes, where a canvas loses precision. @param {number} time */
  near(time) {
    return Math.min(Math.max(this.x(time), this.left - 4), this.right + 4);
  }

  /** @param {number} x */
  timeAt(x) {
    return this.from + (x - this.left) * this.grain;
  }

  /** @param {number} start @param {number} end */
  shows(start, end = start) {
    return end >= this.from && start <= this.from + this.span;
  }

  /** @param {number} top @param {number} height */
  showsRow(top, height) {
    return top + height > AXIS && top < this.height;
  }

  /** @param {number} row */
  top(row) {
    return AXIS + row * this.lane - this.scroll;
  }

  /** @param {number} row */
  barTop(row) {
    return this.top(row) + Math.round((this.lane - this.ribbon - this.barHeight) * 0.55);
  }

  /** Where marks go that hang below a job and its mounted tools. @param {number} row */
  below(row) {
    return this.barTop(row) + this.barHeight + this.ribbon;
  }

  /** @param {number} index */
  resourceTop(index) {
    return this.top(this.machines) + HEADING + index * RESOURCE;
  }

  /** It may lie outside the machines. @param {number} y */
  rowAt(y) {
    return Math.floor((y - this.top(0)) / this.lane);
  }

  /** The job at a point, be it on its machine or on a resource. @param {Plan} plan @param {number} x @param {number} y */
  barAt(plan, x, y) {
    if (x < this.left - 3 || y < AXIS) return null;
    const [time, near, index] = [this.timeAt(x), 3 * this.grain, (y - this.resourceTop(0)) / RESOURCE];
    const level = 1 - (index % 1);
    const block = plan.data.resources[Math.floor(index)]?.blocks.find(
      ([start, end, low, high]) => time > start - near && time < end + near && low <= level && level <= high,
    );
    if (block) return plan.holder(block);
    let [nearest, least] = [/** @type {Bar | null} */ (null), near];
    for (const bar of plan.lanes[this.rowAt(y)]?.bars ?? []) {
      const outside = Math.max(0, (bar.setup ?? bar).start - time, time - (bar.blocked?.[0] ?? bar.end));
      // A job of no length wins over its neighbours, or it could never be pointed at.
      const distance = bar.start === bar.end && Math.abs(time - bar.start) < near ? -1 : outside;
      if (distance < least) [nearest, least] = [bar, distance];
    }
    return nearest;
  }
}
