// A plan as page_data.py sends it, with its cross references resolved. Times are in ticks.
import { Clock } from "./clock.js";

/** @typedef {[number, number]} Span */
/**
 * A job's processing or its setup. One that pauses has `pieces`, and `worked` is their sum.
 * @typedef {{start: number, end: number, pieces?: Span[], worked?: number}} Activity
 */
/**
 * @typedef {object} BarFields
 * @property {string} id
 * @property {string} label the id, with control characters spelled out
 * @property {number} row its machine's place among the lanes
 * @property {number} index its place on that machine
 * @property {string} colour
 * @property {Activity} [setup]
 * @property {boolean} [cleaning] whether the setup is a cleaning
 * @property {[number, string]} [blocked] until when it keeps the machine, and for which job
 * @property {string} [family]
 * @property {string} [product]
 * @property {number} [quantity]
 * @property {number} [release]
 * @property {number} [tail]
 * @property {number} [due]
 * @property {number} [deadline]
 * @property {boolean} [pinned]
 * @property {boolean} [held] pinned to its machine
 * @property {boolean} [frozen]
 * @property {boolean} [added]
 * @property {boolean} [broken]
 * @property {{row: number, start: number, end: number, moved: boolean}} [was]
 * @property {[string, string][]} [facts]
 * @property {Account} [why]
 */
/** @typedef {Activity & BarFields} Bar */
/** @typedef {[string, [string, string][], string]} Account an opening, lengths with causes, and a closing */
/**
 * @typedef {object} Lane
 * @property {string} id
 * @property {string} name
 * @property {string} short
 * @property {boolean} robot
 * @property {number} hours an index into `closed`
 * @property {Bar[]} bars
 * @property {[number, number, string][]} ribbons the mounted tools
 */
/**
 * From `low` to `high` as parts of the lane's height. Without a holder it is the total in use.
 * @typedef {[start: number, end: number, low: number, high: number, row?: number, index?: number, kind?: string]} Block
 */
/** @typedef {{id: string, name: string, hours: number, blocks: Block[], shortages: Block[]}} ResourceLane */
/**
 * @typedef {object} PlanData
 * @property {Lane[]} lanes
 * @property {ResourceLane[]} resources
 * @property {Span[][]} closed
 * @property {[number, number][]} critical
 * @property {[number, number, number, number][]} links precedences, as the row and index of both jobs
 * @property {number} end
 * @property {number} makespan
 * @property {number} horizon
 * @property {number | null} bound
 * @property {{now: number, until: number} | null} replan
 * @property {import("./clock.js").Scale} scale
 * @property {Record<string, string>} colours
 * @property {[string, string][]} families names and colours
 * @property {[string, string][]} marks the kinds of marks that occur, and their meanings
 */

export class Plan {
  /** @param {PlanData} data */
  constructor(data) {
    this.data = data;
    this.lanes = data.lanes;
    this.clock = new Clock(data.scale);
    data.lanes.forEach((lane, row) =>
      lane.bars.forEach((bar, index) => Object.assign(bar, { row, index, label: bar.label ?? bar.id })),
    );
    this.bars = data.lanes.flatMap((lane) => lane.bars);
    this.byId = new Map(this.bars.map((bar) => [bar.id, bar]));
    this.critical = data.critical.map(([row, index]) => data.lanes[row].bars[index]);
    this.links = data.links.map(([a, b, c, d]) => [data.lanes[a].bars[b], data.lanes[c].bars[d]]);
  }

  /** The job that holds a resource. @param {Block} block */
  holder([, , , , row, index]) {
    return row === undefined || index === undefined ? null : this.lanes[row].bars[index];
  }

  /** The jobs whose name or data holds the text; one of exactly that name comes first. @param {string} text */
  find(text) {
    const wanted = text.trim().toLowerCase();
    const words = (/** @type {Bar} */ bar) => [bar.label, bar.family, bar.product, ...(bar.facts ?? []).map(([, value]) => value)];
    const rank = (/** @type {Bar} */ bar) => Number(bar.label.toLowerCase() !== wanted);
    return this.bars
      .filter((bar) => words(bar).some((word) => word?.toLowerCase().includes(wanted)))
      .sort((one, other) => rank(one) - rank(other) || one.start - other.start);
  }

  /** The run of jobs of one family around a job. @param {Bar} bar */
  campaign(bar) {
    const { bars } = this.lanes[bar.row];
    let [first, last] = [bar.index, bar.index];
    while (bar.family && bars[first - 1]?.family === bar.family) first--;
    while (bar.family && bars[last + 1]?.family === bar.family) last++;
    return bars.slice(first, last + 1);
  }
}

/** Negative for a job that is early. @param {Bar} bar */
export const lateness = (bar) => bar.end - Math.min(bar.due ?? Infinity, bar.deadline ?? Infinity);
/** @param {Bar} bar */
export const isLate = (bar) => lateness(bar) > 0;
/** @param {Activity} activity @returns {Span[]} */
export const piecesOf = (activity) => activity.pieces ?? [[activity.start, activity.end]];
