// Ticks as people read them. The wall clock is handled as if it were UTC, so that no browser shifts it.

/**
 * @typedef {object} Scale
 * @property {number} ticks in one unit
 * @property {string | null} unit
 * @property {number | null} tick its length in milliseconds
 * @property {number | null} origin the wall clock at time 0
 * @property {[number, number][]} jumps when the wall clock is changed, and by how many ticks
 */

export const MINUTE = 6e4;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export class Clock {
  /** @param {Scale} scale */
  constructor(scale) {
    this.scale = scale;
    this.hasDates = scale.origin !== null;
    this.origin = scale.origin ?? 0;
    this.tick = scale.tick ?? 1;
  }

  /** @param {number} ticks */
  wall(ticks) {
    const jumped = this.scale.jumps.reduce((sum, [at, by]) => (at <= ticks ? sum + by : sum), 0);
    return Math.round(this.origin + (ticks + jumped) * this.tick);
  }

  /** The inverse of `wall`. @param {number} wall */
  ticksAt(wall) {
    const even = (wall - this.origin) / this.tick;
    return this.scale.jumps.reduce((ticks, [at, by]) => (at <= ticks ? Math.max(at, ticks - by) : ticks), even);
  }

  /** A number in the plan's unit. @param {number} ticks */
  amount(ticks) {
    return String(Number((ticks / this.scale.ticks).toFixed(this.scale.ticks > 3600 ? 9 : 4)));
  }

  /** Such as "3 h 20 min". @param {number} ticks */
  length(ticks) {
    if (this.scale.tick === null) return this.amount(ticks);
    const total = Math.round(Math.abs(ticks) * this.tick);
    const parts = { h: Math.floor(total / HOUR), min: Math.floor((total % HOUR) / MINUTE), s: (total % MINUTE) / 1000 };
    const words = Object.entries(parts).flatMap(([unit, number]) => (number ? `${number.toLocaleString("en")} ${unit}` : []));
    return (ticks < 0 ? "−" : "") + (words.join(" ") || "0 min");
  }

  /** Such as "Mon 11 Jan 06:00". @param {number} ticks */
  moment(ticks) {
    if (!this.hasDates) return `${this.amount(ticks)} ${this.scale.unit ?? ""}`.trim();
    const wall = this.wall(ticks);
    return `${dayOf(wall)} ${timeOf(wall)}`;
  }
}

/** @param {number} wall */
export const dayOf = (wall) => new Date(wall).toUTCString().slice(0, 11).replace(",", "");
/** @param {number} wall */
export const timeOf = (wall) => new Date(wall).toISOString().slice(11, wall % MINUTE ? 19 : 16);
